//! Workloads whose figure is how long one thing takes.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::{Rig, Run};
use crate::crew::Crew;
use crate::item::{Item, Tally};
use crate::queue::Queue;
use crate::waiting::Waiting;

/// Timed items to a window.
const WINDOW: usize = 128;
/// Reading the clock takes longer than a pop, so a burst has only every so many items timed.
const BURST_STRIDE: u64 = 4;

/// The time for one item to go to another thread through one queue and come back through another.
pub(crate) fn ping_pong<Q: Queue>(rig: Rig<Q>, run: Run) -> f64 {
    let back = Arc::clone(&rig.queues[1]);
    let (tallies, elapsed) = rig.race(move |there, index| {
        let back = &*back;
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
/// The percentile is that of the median window of [`WINDOW`] timed items: over a whole run, interrupts
/// delay more than one item in a hundred, and the figure would be theirs and not the queue's.
pub(crate) fn transit<Q: Queue>(rig: Rig<Q>, run: Run, burst: u64, period: Duration) -> f64 {
    const HEAD_START: Duration = Duration::from_micros(100);
    let (epoch, stride) = (OnceLock::new(), burst.min(BURST_STRIDE));
    let (mut results, _) = rig.race(move |queue, index| {
        let (mut tally, waiting) = (Tally::default(), run.waiting);
        // Filled now, so that no page is first touched while the clock runs.
        let mut transits = vec![Duration::MAX; (run.items / stride) as usize];
        let epoch = match index {
            0 => waiting.until(|| epoch.get().copied()),
            _ => *epoch.get_or_init(|| Instant::now() + HEAD_START),
        };
        let due = |number: u64| epoch + period * (number / burst) as u32;
        for number in 0..run.items {
            if index == 0 {
                while number % burst == 0 && Instant::now() < due(number) {
                    spin_loop();
                }
                waiting.push(queue, Item::new(number));
            } else {
                tally.add(waiting.pop(queue));
                if number % stride == stride - 1 {
                    transits[(number / stride) as usize] = due(number).elapsed();
                }
            }
        }
        (tally, transits)
    });
    let (tally, mut transits) = results.swap_remove(1);
    Tally::verify([tally], run.items);
    let mut tails: Vec<_> = transits
        .chunks_mut(WINDOW)
        .map(|window| percentile(window, 99))
        .collect();
    percentile(&mut tails, 50).as_nanos() as f64
}

fn percentile(times: &mut [Duration], percent: usize) -> Duration {
    *times.select_nth_unstable(times.len() * percent / 100).1
}

/// The time for a bare cache line to go to the other core and back.
///
/// It differs severalfold between pairs of cores, and in a virtual machine from minute to minute.
pub(crate) fn line_round_trip(crew: &Crew) -> f64 {
    const TRIPS: u64 = 250;
    let turn = CachePadded::new(AtomicU64::new(0));
    let (_, elapsed) = crew.race(move |index| {
        for mine in (index as u64..2 * TRIPS).step_by(2).filter(|_| index < 2) {
            Waiting::Spin.until(|| (turn.load(Relaxed) == mine).then_some(()));
            turn.store(mine + 1, Relaxed);
        }
    });
    elapsed.as_nanos() as f64 / TRIPS as f64
}

/// The time for a pop to answer that the queue is empty.
pub(crate) fn empty_pop<Q: Queue>(rig: Rig<Q>, run: Run) -> f64 {
    let queue = &rig.queues[0];
    assert!(queue.push(Item::new(0)).is_ok() && queue.pop().is_some());
    refusals(&rig, run, |queue| queue.pop().is_none())
}

/// The time for a push to answer that the queue is full.
pub(crate) fn full_push<Q: Queue>(rig: Rig<Q>, run: Run) -> f64 {
    let queue = &rig.queues[0];
    while queue.push(Item::new(0)).is_ok() {}
    let nanos = refusals(&rig, run, |queue| queue.push(Item::new(0)).is_err());
    while queue.pop().is_some() {}
    nanos
}

fn refusals<Q: Queue>(
    rig: &Rig<Q>,
    run: Run,
    is_refused: impl Fn(&Q) -> bool + Send + Sync + 'static,
) -> f64 {
    let (all_refused, elapsed) =
        rig.race(move |queue, _| (0..run.items).all(|_| is_refused(black_box(queue))));
    assert_eq!(all_refused, [true], "the queue did not refuse");
    run.per_item(elapsed)
}
