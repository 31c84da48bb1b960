//! Workloads whose figure is how long one thing takes.

use std::hint::{black_box, spin_loop};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::Run;
use crate::item::{Item, Tally};
use crate::queue::Queue;
use crate::threads::race;

/// The time for one item to go to another thread through one queue and come back through another.
pub(crate) fn ping_pong<Q: Queue>(run: Run) -> f64 {
    let (there, back) = (&Q::new(run.capacity), &Q::new(run.capacity));
    let (tallies, elapsed) = race(2, |index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        for number in 0..run.items {
            if index == 0 {
                waiting.push(there, Item::new(number));
                tally.add(waiting.pop(back));
            } else {
                waiting.push(back, waiting.pop(there));
            }
        }
        tally
    });
    Tally::verify(tallies, run.items);
    run.per_item(elapsed)
}

/// The 99th percentile of the time in transit, when `burst` items are due every `period`.
///
/// Time counts from when an item was due, so a queue that delays its producer is charged for it.
pub(crate) fn transit<Q: Queue>(run: Run, burst: u64, period: Duration) -> f64 {
    const HEAD_START: Duration = Duration::from_micros(100);
    let queue = &Q::new(run.capacity);
    let epoch = OnceLock::new();
    let (mut results, _) = race(2, |index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        // Filled now, so that no page is first touched while the clock runs.
        let mut transits = vec![Duration::MAX; run.items as usize];
        let epoch = match index {
            0 => waiting.until(|| epoch.get().copied()),
            _ => *epoch.get_or_init(|| Instant::now() + HEAD_START),
        };
        let due = |number: u64| epoch + period * (number / burst) as u32;
        for (number, transit) in (0..).zip(&mut transits) {
            if index == 0 {
                while number % burst == 0 && Instant::now() < due(number) {
                    spin_loop();
                }
                waiting.push(queue, Item::new(number));
            } else {
                tally.add(waiting.pop(queue));
                *transit = due(number).elapsed();
            }
        }
        (tally, transits)
    });
    let (tally, mut transits) = results.swap_remove(1);
    Tally::verify([tally], run.items);
    let rank = transits.len() * 99 / 100;
    transits.select_nth_unstable(rank).1.as_nanos() as f64
}

/// The time for a pop to answer that the queue is empty.
pub(crate) fn empty_pop<Q: Queue>(run: Run) -> f64 {
    let queue = Q::new(run.capacity);
    assert!(queue.push(Item::new(0)).is_ok() && queue.pop().is_some());
    refusals(run, || black_box(&queue).pop().is_none())
}

/// The time for a push to answer that the queue is full.
pub(crate) fn full_push<Q: Queue>(run: Run) -> f64 {
    let queue = Q::new(run.capacity);
    assert!((0..run.capacity).all(|_| queue.push(Item::new(0)).is_ok()));
    refusals(run, || black_box(&queue).push(Item::new(0)).is_err())
}

fn refusals(run: Run, is_refused: impl Fn() -> bool + Sync) -> f64 {
    let (all_refused, elapsed) = race(1, |_| (0..run.items).all(|_| is_refused()));
    assert_eq!(all_refused, [true], "the queue did not refuse");
    run.per_item(elapsed)
}
