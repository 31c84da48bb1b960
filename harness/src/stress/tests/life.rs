//! Hunts in small channels and rings. Each specimen in `queues` adds a test of one finding.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::{Arc, Condvar, Mutex};
use std::task::{Context, Poll};
use std::{mem, thread};

use fifolab_check::{Options, check, format};

use super::*;
use crate::scenario::Defect;
use crate::{About, Adapter, Capacities, Contract, Tracked};

/// Long enough to tell a hang on a busy machine, which the watchdog allows for anyway.
const PATIENCE: Duration = Duration::from_millis(300);

/// A bounded buffer that has only blocking calls.
struct Buffer {
    capacity: usize,
    items: Mutex<VecDeque<Tracked>>,
    changed: Condvar,
}

/// With `wakes_producers` false, a pop forgets to announce the room that it made.
fn blocking(wakes_producers: bool) -> Subject {
    let open = |shape: crate::Shape| {
        shape.share(Buffer {
            capacity: shape.capacity,
            items: Mutex::default(),
            changed: Condvar::new(),
        })
    };
    let adapter = Adapter::new(About::new("buffer", Capacities::Any), open)
        .push(|it, item| {
            let is_full = |items: &mut VecDeque<_>| items.len() == it.capacity;
            it.changed
                .wait_while(it.items.lock().unwrap(), is_full)
                .unwrap()
                .push_back(item);
            it.changed.notify_all();
        })
        .pop(move |it| {
            let mut items = it
                .changed
                .wait_while(it.items.lock().unwrap(), |it| it.is_empty())
                .unwrap();
            if wakes_producers {
                it.changed.notify_all();
            }
            items.pop_front()
        });
    Subject::unmeasured(adapter)
}

#[test]
fn a_queue_with_only_blocking_calls_passes() {
    briefly(blocking(true)).assert_holds();
}

#[test]
fn a_lost_wake_up_is_named_and_its_counterexample_fails_the_checker() {
    let found = finding(Stress::new(blocking(false)).patience(PATIENCE)).finding;
    assert_eq!(found.defect, Defect::LostWakeUp, "{found:?}");
    assert!(found.stacks.unwrap().contains("in push"));
    let saved = format::read(found.counterexample.unwrap().as_bytes()).unwrap();
    assert!(
        check(&saved.history, &Options::default())
            .unwrap()
            .violation()
            .is_some()
    );
}

#[test]
fn a_rendezvous_channel_passes() {
    let about = About::new("rendezvous", Capacities::Only(vec![0])).single_consumer();
    let open =
        |shape: crate::Shape| shape.clone_producers(std::sync::mpsc::sync_channel(shape.capacity));
    let adapter = Adapter::new(about, open)
        .push(|tx, item| tx.send(item))
        .pop(|rx| rx.recv())
        .cloneable_producers()
        .closes_on_drop();
    briefly(Subject::unmeasured(adapter)).assert_holds();
}

/// An unbounded queue that hands what is left inside to `dispose` when it is dropped.
fn disposing(dispose: impl Fn(VecDeque<Tracked>) + Send + Sync + 'static) -> Subject {
    struct Disposing(
        Mutex<VecDeque<Tracked>>,
        Arc<dyn Fn(VecDeque<Tracked>) + Send + Sync>,
    );

    impl Drop for Disposing {
        fn drop(&mut self) {
            self.1(mem::take(self.0.get_mut().unwrap()));
        }
    }

    let dispose = Arc::new(dispose);
    let open = move |shape: crate::Shape| shape.share(Disposing(Mutex::default(), dispose.clone()));
    let adapter = Adapter::new(About::new("disposing", Capacities::Unbounded), open)
        .try_push(|it, item| it.0.lock().unwrap().push_back(item))
        .try_pop(|it| it.0.lock().unwrap().pop_front());
    Subject::unmeasured(adapter)
}

#[test]
fn items_that_are_never_dropped_are_a_leak_that_names_one() {
    let found = finding(Stress::new(disposing(|items| {
        items.into_iter().for_each(mem::forget)
    })))
    .finding;
    assert_eq!(found.defect, Defect::Leak);
    assert!(
        found.message.starts_with("item ") && found.message.ends_with("it never came out"),
        "{found:?}"
    );
}

#[test]
fn items_that_are_dropped_late_are_no_leak() {
    // Each queue's items are dropped along with a later queue, as an epoch collector would.
    let garbage = Mutex::new(VecDeque::new());
    let deferring = disposing(move |items| {
        let mut garbage = garbage.lock().unwrap();
        garbage.push_back(items);
        let excess = garbage.len().saturating_sub(1);
        garbage.drain(..excess);
    });
    let report = briefly(deferring).run();
    assert!(report.holds(), "{report}");
}

/// A queue whose push is a future that owns its item. If it `LEAKS`, it has no destructor for it.
fn sending<const LEAKS: bool>() -> Subject {
    type Items = Arc<Mutex<VecDeque<Tracked>>>;
    struct Sending<'a, const LEAKS: bool>(&'a Items, Option<Tracked>);

    impl<const LEAKS: bool> Future for Sending<'_, LEAKS> {
        type Output = ();

        fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
            self.0.lock().unwrap().extend(self.1.take());
            Poll::Ready(())
        }
    }

    impl<const LEAKS: bool> Drop for Sending<'_, LEAKS> {
        fn drop(&mut self) {
            if LEAKS {
                mem::forget(self.1.take());
            }
        }
    }

    fn send<const LEAKS: bool>(items: &mut Items, item: Tracked) -> Sending<'_, LEAKS> {
        Sending(items, Some(item))
    }

    let about = About::new("sending", Capacities::Unbounded);
    let adapter = Adapter::new(about, |shape| shape.share(Mutex::default()))
        .push_async(send::<LEAKS>)
        .try_pop(|items: &mut Items| items.lock().unwrap().pop_front());
    Subject::unmeasured(adapter)
}

#[test]
fn a_future_that_is_never_polled_must_still_drop_its_item() {
    briefly(sending::<false>()).assert_holds();
    let found = finding(Stress::new(sending::<true>())).finding;
    assert_eq!(found.defect, Defect::Leak, "{found:?}");
}

/// A ring of integers that only overwrites. If `drops_newest`, it drops the wrong end.
fn overwriting(drops_newest: bool) -> Subject {
    let open = |shape: crate::Shape| shape.share((shape.capacity, Mutex::new(VecDeque::new())));
    let adapter = Adapter::of_integers(About::new("ring", Capacities::Any), open)
        .overwrite(move |ring, item| {
            let mut items = ring.1.lock().unwrap();
            if items.len() == ring.0 {
                _ = if drops_newest {
                    items.pop_back()
                } else {
                    items.pop_front()
                };
            }
            items.push_back(item);
        })
        .try_pop(|ring| ring.1.lock().unwrap().pop_front());
    Subject::unmeasured(adapter)
}

#[test]
fn a_ring_of_integers_may_overwrite_only_its_oldest() {
    briefly(overwriting(false)).assert_holds();
    assert!(
        finding(Stress::new(overwriting(true)))
            .finding
            .counterexample
            .is_some()
    );
}

#[test]
fn each_capacity_is_opened_through_its_own_variant() {
    let variant = |declared: usize, real: usize| {
        let about = About::new("fixed", Capacities::Only(vec![declared]));
        let adapter = Adapter::new(about, move |shape| {
            shape.share(fifolab_queue::Bounded::new(real))
        })
        .try_push(|queue, item| queue.push(item))
        .try_pop(|queue| queue.pop());
        Subject::unmeasured(adapter)
    };
    briefly(Subject::by_capacity([variant(2, 2), variant(3, 3)])).assert_holds();
    let found = finding(Stress::new(Subject::by_capacity([
        variant(2, 2),
        variant(3, 4),
    ])));
    assert!(found.round.ends_with("capacity 3"), "{found:?}");
}

#[test]
fn a_hang_saves_its_history_and_shows_each_threads_call() {
    let open = |shape: crate::Shape| shape.share(Mutex::new(Vec::new()));
    let adapter = Adapter::new(About::new("stuck", Capacities::Unbounded), open)
        .try_push(|it, item| it.lock().unwrap().push(item))
        .try_pop(|_| -> Option<Tracked> {
            loop {
                thread::park();
            }
        });
    let found = finding(Stress::new(Subject::unmeasured(adapter)).patience(PATIENCE)).finding;
    assert_eq!(found.defect, Defect::Hang);
    assert!(found.stacks.unwrap().contains("in pop"));
    let saved = format::read(found.history.unwrap().as_bytes()).unwrap();
    assert!(saved.history.operations().any(|it| it.is_pending()));
}

#[test]
fn an_adapter_with_no_way_to_pop_is_unknown_and_says_why() {
    let about = About::new("half", Capacities::Unbounded).promises(Contract::Fifo);
    let adapter = Adapter::new(about, |shape| shape.share(())).try_push(|_, _| ());
    let report = briefly(Subject::unmeasured(adapter)).run();
    assert!(
        !report.holds() && report.to_string().contains("no way to pop"),
        "{report}"
    );
}
