//! Workloads whose figure is the time per item moved.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use super::{Rig, Run};
use crate::item::{Item, Tally};
use crate::queue::{Batching, Queue};

const BATCH: usize = 32;

/// The first `producers` of the crew push and the others pop, as fast as they can.
pub(crate) fn stream<Q: Queue>(rig: Rig<Q>, run: Run, producers: usize) -> f64 {
    stream_doing(rig, run, producers, || ())
}

/// One producer and one consumer, each computing for `nanos` on every item.
pub(crate) fn stream_with_work<Q: Queue>(rig: Rig<Q>, run: Run, nanos: u32) -> f64 {
    let steps = (f64::from(nanos) / *NANOS_PER_STEP) as u32;
    stream_doing(rig, run, 1, move || compute(steps))
}

fn stream_doing<Q: Queue>(
    rig: Rig<Q>,
    run: Run,
    producers: usize,
    work: impl Fn() + Send + Sync + 'static,
) -> f64 {
    let consumers = rig.crew.size() - producers;
    let (tallies, elapsed) = rig.race(move |queue, index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        if index < producers {
            for number in run.share(index, producers) {
                work();
                waiting.push(queue, Item::new(number));
            }
        } else {
            for _ in run.share(index - producers, consumers) {
                tally.add(waiting.pop(queue));
                work();
            }
        }
        tally
    });
    Tally::verify(tallies, run.items);
    run.per_item(elapsed)
}

/// Each thread pushes an item, then pops one.
pub(crate) fn pairs<Q: Queue>(rig: Rig<Q>, run: Run) -> f64 {
    let threads = rig.crew.size();
    let (tallies, elapsed) = rig.race(move |queue, index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        for number in run.share(index, threads) {
            waiting.push(queue, Item::new(number));
            tally.add(waiting.pop(queue));
        }
        tally
    });
    Tally::verify(tallies, run.items);
    run.per_item(elapsed)
}

/// One producer and one consumer, each moving up to [`BATCH`] items at a time.
pub(crate) fn batches<Q: Batching>(rig: Rig<Q>, run: Run) -> f64 {
    let (tallies, elapsed) = rig.race(move |queue, index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        let mut batch = Vec::with_capacity(BATCH);
        if index == 0 {
            for first in (0..run.items).step_by(BATCH) {
                batch.extend((first..run.items.min(first + BATCH as u64)).map(Q::Item::new));
                while !batch.is_empty() {
                    waiting.until(|| (queue.push_batch(&mut batch) > 0).then_some(()));
                }
            }
        } else {
            while tally.count < run.items {
                waiting.until(|| (queue.pop_batch(&mut batch, BATCH) > 0).then_some(()));
                batch.drain(..).for_each(|item| tally.add(item));
            }
        }
        tally
    });
    Tally::verify(tallies, run.items);
    run.per_item(elapsed)
}

/// A chain of multiplications, each of which needs the one before.
#[inline(never)]
fn compute(steps: u32) {
    black_box((0..steps).fold(black_box(3_u64), |x, _| x.wrapping_mul(x) ^ 1));
}

static NANOS_PER_STEP: LazyLock<f64> = LazyLock::new(|| {
    const STEPS: u32 = 100_000;
    let time = |_| {
        let start = Instant::now();
        compute(black_box(STEPS));
        start.elapsed().as_nanos() as f64 / f64::from(STEPS)
    };
    (0..20).map(time).fold(f64::INFINITY, f64::min)
});
