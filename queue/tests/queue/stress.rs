//! Many threads at once, at the real block size and with the real pauses, which loom runs without.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use fastrand::Rng;
use fifolab_queue::Bounded;

use crate::fifo::{Fifo, for_each_queue};
use crate::tracked::{Ledger, Tracked};

const PRODUCERS: usize = 3;
const CONSUMERS: usize = 3;

for_each_queue!(each_item_arrives_once_in_its_producers_order_and_is_dropped_once);

fn each_item_arrives_once_in_its_producers_order_and_is_dropped_once<Q: Fifo<Tracked>>() {
    // A tiny ring needs a switch of threads for every few items, which is slow on a busy core.
    for (capacity, each) in [(1, 200), (5, 1000), (300, 30_000)] {
        let ledger = Ledger::new(PRODUCERS * each);
        let queue = Q::sized(capacity, PRODUCERS * each);
        let mut arrived = race(&queue, &ledger, each, |mut items| {
            while !items.is_empty() {
                match items.len() {
                    1 => items = Vec::from_iter(queue.offer(items.remove(0)).err()),
                    _ => queue.offer_many(&mut items),
                }
                if !items.is_empty() {
                    thread::yield_now();
                }
            }
        });
        arrived.sort_unstable();
        assert!(
            arrived.into_iter().eq(0..PRODUCERS * each),
            "capacity {capacity}"
        );
        assert_eq!(ledger.faults(), [], "capacity {capacity}");
    }
}

#[test]
fn each_forced_item_is_either_evicted_or_popped() {
    const EACH: usize = 20_000;
    for capacity in [1, 2, 7] {
        let ledger = Ledger::new(PRODUCERS * EACH);
        let queue = Bounded::new(capacity);
        let evicted = AtomicUsize::new(0);
        let popped = race(&queue, &ledger, EACH, |items| {
            evicted.fetch_add(
                items
                    .into_iter()
                    .filter_map(|item| queue.force_push(item))
                    .count(),
                Release,
            );
            assert!(queue.len() <= capacity);
        });
        assert_eq!(popped.len() + evicted.into_inner(), PRODUCERS * EACH);
        assert_eq!(ledger.faults(), [], "capacity {capacity}");
    }
}

/// Has each producer `send` its items in runs of random length, and returns the ids that the
/// consumers got.
fn race(
    queue: &impl Fifo<Tracked>,
    ledger: &Arc<Ledger>,
    each: usize,
    send: impl Fn(Vec<Tracked>) + Sync,
) -> Vec<usize> {
    let finished = AtomicBool::new(false);
    let produce = |producer: usize| {
        let mut rng = Rng::with_seed(producer as u64);
        let mut items = (producer * each..(producer + 1) * each).map(|id| ledger.item(id));
        while items.len() > 0 {
            send(items.by_ref().take(run_length(&mut rng)).collect());
        }
    };
    thread::scope(|scope| {
        let (produce, finished) = (&produce, &finished);
        let consumer =
            |seed| scope.spawn(move || consume(queue, Rng::with_seed(seed as u64), finished));
        let consumers: Vec<_> = (0..CONSUMERS).map(consumer).collect();
        let producers: Vec<_> = (0..PRODUCERS)
            .map(|producer| scope.spawn(move || produce(producer)))
            .collect();
        // Set here, so that the consumers stop even if a producer panics.
        let endings: Vec<_> = producers
            .into_iter()
            .map(|producer| producer.join())
            .collect();
        finished.store(true, Release);
        endings.into_iter().for_each(Result::unwrap);
        let got = consumers
            .into_iter()
            .map(|consumer| consumer.join().unwrap());
        got.inspect(|ids| assert_in_producers_order(ids, each))
            .flatten()
            .collect()
    })
}

fn consume(queue: &impl Fifo<Tracked>, mut rng: Rng, finished: &AtomicBool) -> Vec<usize> {
    let (mut ids, mut items) = (Vec::new(), Vec::new());
    loop {
        let no_more_are_coming = finished.load(Acquire);
        match run_length(&mut rng) {
            1 => items.extend(queue.poll()),
            max => queue.poll_many(&mut items, max),
        }
        match items[..] {
            [] if no_more_are_coming => return ids,
            [] => thread::yield_now(),
            _ => ids.extend(items.drain(..).map(|item| item.id)),
        }
    }
}

/// Mostly single items, and now and then a batch that spans blocks.
fn run_length(rng: &mut Rng) -> usize {
    match rng.u16(..400) {
        0 => rng.usize(2..700),
        1..80 => rng.usize(2..10),
        _ => 1,
    }
}

fn assert_in_producers_order(ids: &[usize], each: usize) {
    for producer in 0..PRODUCERS {
        let own = ids.iter().filter(|&id| id / each == producer);
        assert!(
            own.is_sorted(),
            "the items of producer {producer} came out of order"
        );
    }
}
