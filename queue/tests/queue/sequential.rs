//! On one thread, each queue answers as `VecDeque` does, and as crossbeam's queues do.

use std::collections::VecDeque;
use std::iter;

use crossbeam_queue::{ArrayQueue, SegQueue};
use fifolab_queue::{Bounded, HerlihyWing, Unbounded};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Copy, Debug)]
enum Op {
    Push,
    PushMut,
    ForcePush,
    Pop,
    PopMut,
    PushBatch(usize),
    PopBatch(usize),
}

/// Long batches carry the queues over laps and blocks.
fn ops() -> impl Strategy<Value = Vec<Op>> {
    let single =
        prop::sample::select(&[Op::Push, Op::PushMut, Op::ForcePush, Op::Pop, Op::PopMut][..]);
    let count = || prop_oneof![4 => 0..6usize, 1 => 0..600usize];
    let op = prop_oneof![4 => single, 1 => count().prop_map(Op::PushBatch), 1 => count().prop_map(Op::PopBatch)];
    prop::collection::vec(op, 0..120)
}

/// What a call hands back (items refused, evicted or popped), then `len`, `is_empty` and `is_full`.
type Answer = (Vec<u32>, usize, bool, bool);

trait Queue: IntoIterator<Item = u32> + Sized {
    fn answer(&mut self, op: Op, items: Vec<u32>) -> Answer;

    /// Every answer, and the items left at the end.
    fn run(mut self, ops: &[Op]) -> (Vec<Answer>, Vec<u32>) {
        let mut fresh = 0..;
        let answer = |&op| {
            let count = if let Op::PushBatch(count) = op {
                count
            } else {
                1
            };
            self.answer(op, fresh.by_ref().take(count).collect())
        };
        (ops.iter().map(answer).collect(), self.into_iter().collect())
    }
}

/// A `VecDeque` that holds at most this many items.
struct Reference(VecDeque<u32>, usize);

impl Queue for Reference {
    fn answer(&mut self, op: Op, mut items: Vec<u32>) -> Answer {
        let Self(queue, capacity) = self;
        let back = match op {
            Op::Push | Op::PushMut | Op::PushBatch(_) => {
                queue.extend(items.drain(..items.len().min(*capacity - queue.len())));
                items
            }
            Op::ForcePush => {
                queue.extend(items);
                queue
                    .drain(..queue.len().saturating_sub(*capacity))
                    .collect()
            }
            Op::Pop | Op::PopMut => Vec::from_iter(queue.pop_front()),
            Op::PopBatch(max) => queue.drain(..max.min(queue.len())).collect(),
        };
        (
            back,
            queue.len(),
            queue.is_empty(),
            queue.len() == *capacity,
        )
    }
}

impl IntoIterator for Reference {
    type Item = u32;
    type IntoIter = std::collections::vec_deque::IntoIter<u32>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// Gives crossbeam's queues our batch methods, item by item.
trait Batches {
    fn offer(&self, item: u32) -> bool;
    fn poll(&self) -> Option<u32>;

    fn push_batch(&self, items: &mut Vec<u32>) -> usize {
        let count = items.iter().take_while(|&&item| self.offer(item)).count();
        items.drain(..count).count()
    }

    fn pop_batch(&self, into: &mut Vec<u32>, max: usize) -> usize {
        iter::from_fn(|| self.poll())
            .take(max)
            .map(|item| into.push(item))
            .count()
    }
}

impl Batches for ArrayQueue<u32> {
    fn offer(&self, item: u32) -> bool {
        self.push(item).is_ok()
    }

    fn poll(&self) -> Option<u32> {
        self.pop()
    }
}

impl Batches for SegQueue<u32> {
    fn offer(&self, item: u32) -> bool {
        self.push(item);
        true
    }

    fn poll(&self) -> Option<u32> {
        self.pop()
    }
}

/// Implements [`Queue`] for each type from the calls that differ between bounded and unbounded.
macro_rules! queues {
    ($($type:ty),*: |$queue:ident, $item:ident| $push:expr, $push_mut:expr, $force_push:expr, $is_full:expr) => {$(
        impl Queue for $type {
            fn answer(&mut self, op: Op, mut items: Vec<u32>) -> Answer {
                let ($queue, $item) = (self, items.first().copied().unwrap_or_default());
                let before = items.len();
                let back = match op {
                    Op::Push => Vec::from_iter($push),
                    Op::PushMut => Vec::from_iter($push_mut),
                    Op::ForcePush => Vec::from_iter($force_push),
                    Op::Pop => Vec::from_iter($queue.pop()),
                    Op::PopMut => Vec::from_iter($queue.pop_mut()),
                    Op::PushBatch(_) => {
                        assert_eq!($queue.push_batch(&mut items), before - items.len());
                        items
                    }
                    Op::PopBatch(max) => {
                        assert_eq!($queue.pop_batch(&mut items, max), items.len() - before);
                        assert_eq!(items.remove(0), $item, "a batch pop appends");
                        items
                    }
                };
                (back, $queue.len(), $queue.is_empty(), $is_full)
            }
        }
    )*};
}

fn never_refused(push: impl FnOnce()) -> Option<u32> {
    push();
    None
}

queues!(Bounded<u32>, ArrayQueue<u32>: |queue, item|
    queue.push(item).err(), queue.push_mut(item).err(), queue.force_push(item), queue.is_full());
queues!(Unbounded<u32>, SegQueue<u32>: |queue, item|
    never_refused(|| queue.push(item)), never_refused(|| queue.push_mut(item)),
    never_refused(|| queue.push(item)), false);

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1990),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bounded_answers_as_vec_deque_and_array_queue_do(
        capacity in prop_oneof![3 => 1..10usize, 1 => 1..700usize],
        ops in ops(),
    ) {
        let queue = Bounded::new(capacity);
        prop_assert_eq!(queue.capacity(), capacity);
        let ours = queue.run(&ops);
        prop_assert_eq!(&ours, &Reference(VecDeque::new(), capacity).run(&ops));
        prop_assert_eq!(&ours, &ArrayQueue::new(capacity).run(&ops));
    }

    #[test]
    fn unbounded_answers_as_vec_deque_and_seg_queue_do(ops in ops()) {
        let ours = Unbounded::new().run(&ops);
        prop_assert_eq!(&ours, &Reference(VecDeque::new(), usize::MAX).run(&ops));
        prop_assert_eq!(&ours, &SegQueue::new().run(&ops));
    }

    #[test]
    fn herlihy_wing_answers_as_vec_deque_does_until_its_slots_run_out(
        slots in 0..60usize,
        enqueues in prop::collection::vec(any::<bool>(), 0..150),
    ) {
        let (queue, mut reference) = (HerlihyWing::new(slots), VecDeque::new());
        let mut item = 0;
        for enqueue in enqueues {
            if enqueue {
                prop_assert_eq!(queue.enqueue(item), if item < slots { Ok(()) } else { Err(item) });
                reference.extend((item < slots).then_some(item));
                item += 1;
            } else {
                prop_assert_eq!(queue.try_dequeue(), reference.pop_front());
            }
        }
    }
}
