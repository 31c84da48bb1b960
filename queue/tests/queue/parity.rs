//! Changing one `use` line is the whole migration: the same tests compile and pass on both sides.

/// Fails to compile if the type has the trait, for the call is then ambiguous.
macro_rules! lacks {
    ($type:ty: $bound:path) => {{
        trait Probe<Which> {
            fn probe() {}
        }
        impl<T> Probe<()> for T {}
        impl<T: $bound> Probe<u8> for T {}
        <$type>::probe();
    }};
}

macro_rules! drop_in {
    ($module:ident, $($import:tt)*) => {
        mod $module {
            use std::cell::Cell;
            use std::fmt::Debug;
            use std::panic::{RefUnwindSafe, UnwindSafe};
            use std::rc::Rc;

            $($import)*

            /// `Send`, and none of `Sync`, `Debug`, `Default` and `RefUnwindSafe`.
            struct Plain(#[expect(dead_code)] Cell<u8>);

            #[test]
            fn the_traits_ask_only_that_items_be_send() {
                fn has<Q>()
                where
                    Q: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug,
                    Q: IntoIterator<Item = Plain, IntoIter: Send>,
                {
                }
                has::<ArrayQueue<Plain>>();
                has::<SegQueue<Plain>>();
                lacks!(ArrayQueue<Rc<u8>>: Send);
                lacks!(ArrayQueue<Rc<u8>>: Sync);
                lacks!(SegQueue<Rc<u8>>: Send);
                lacks!(SegQueue<Rc<u8>>: Sync);
                assert!(SegQueue::<Plain>::default().is_empty());
                assert!(format!("{:?}", ArrayQueue::<Plain>::new(1)).ends_with(" { .. }"));
                assert!(format!("{:?}", SegQueue::<Plain>::new()).ends_with(" { .. }"));
            }

            #[test]
            fn the_bounded_methods_have_these_signatures() {
                type Queue = ArrayQueue<char>;
                let new: fn(usize) -> Queue = Queue::new;
                let push: fn(&Queue, char) -> Result<(), char> = Queue::push;
                let push_mut: fn(&mut Queue, char) -> Result<(), char> = Queue::push_mut;
                let force_push: fn(&Queue, char) -> Option<char> = Queue::force_push;
                let pop: fn(&Queue) -> Option<char> = Queue::pop;
                let pop_mut: fn(&mut Queue) -> Option<char> = Queue::pop_mut;
                let counts: [fn(&Queue) -> usize; 2] = [Queue::len, Queue::capacity];
                let tests: [fn(&Queue) -> bool; 2] = [Queue::is_empty, Queue::is_full];

                let mut queue = new(2);
                assert_eq!((push(&queue, 'a'), push_mut(&mut queue, 'b')), (Ok(()), Ok(())));
                assert_eq!(counts.map(|count| count(&queue)), [2, 2]);
                assert_eq!(tests.map(|test| test(&queue)), [false, true]);
                assert_eq!(force_push(&queue, 'c'), Some('a'));
                assert_eq!((pop(&queue), pop_mut(&mut queue)), (Some('b'), Some('c')));
            }

            #[test]
            fn the_unbounded_methods_have_these_signatures() {
                type Queue = SegQueue<char>;
                let push: fn(&Queue, char) = Queue::push;
                let push_mut: fn(&mut Queue, char) = Queue::push_mut;
                let pop: fn(&Queue) -> Option<char> = Queue::pop;
                let pop_mut: fn(&mut Queue) -> Option<char> = Queue::pop_mut;
                let len: fn(&Queue) -> usize = Queue::len;
                let is_empty: fn(&Queue) -> bool = Queue::is_empty;

                let mut queue = Queue::new();
                push(&queue, 'a');
                push_mut(&mut queue, 'b');
                assert_eq!((len(&queue), is_empty(&queue)), (2, false));
                assert_eq!((pop(&queue), pop_mut(&mut queue)), (Some('a'), Some('b')));
            }

            #[test]
            fn an_unbounded_queue_can_be_a_static() {
                static QUEUE: SegQueue<u8> = SegQueue::new();
                QUEUE.push(7);
                assert_eq!(QUEUE.pop(), Some(7));
            }

            #[test]
            fn items_may_borrow_and_need_not_be_send() {
                let text = String::from("borrowed");
                let (bounded, unbounded) = (ArrayQueue::new(1), SegQueue::new());
                bounded.push(Rc::new(text.as_str())).unwrap();
                unbounded.push(bounded.pop().unwrap());
                assert_eq!(*unbounded.pop().unwrap(), "borrowed");
            }

            #[test]
            #[should_panic(expected = "capacity must be non-zero")]
            fn a_capacity_of_zero_panics() {
                ArrayQueue::<u8>::new(0);
            }

            #[test]
            #[should_panic(expected = "capacity")]
            fn an_impossible_capacity_panics() {
                ArrayQueue::<u8>::new(usize::MAX);
            }
        }
    };
}

drop_in!(crossbeam, use crossbeam_queue::{ArrayQueue, SegQueue};);
drop_in!(
    fifolab,
    use fifolab_queue::{Bounded as ArrayQueue, Unbounded as SegQueue};
);

#[test]
fn herlihy_wing_crosses_threads_only_with_items_that_can() {
    use fifolab_queue::HerlihyWing;

    fn shared<Q: Send + Sync>(queue: Q) -> Q {
        queue
    }
    lacks!(HerlihyWing<std::rc::Rc<u8>>: Send);
    lacks!(HerlihyWing<std::rc::Rc<u8>>: Sync);
    let queue = shared(HerlihyWing::<std::cell::Cell<u8>>::new(3));
    assert_eq!(format!("{queue:?}"), "HerlihyWing { slots: 3, .. }");
}
