//! Loops that drive a queue as barely as a person would by hand, to hold the engine against.
//!
//! They share no code with the engine. Each runs two pinned threads over a fixed number of items, and
//! does nothing but add the items up. Each loop has a copy of the queue's code to itself, so that the
//! compiler sees one call site and inlines it: this is every queue's best case.
//!
//! `cargo bench --bench fairness` prints the comparison.

mod queues;

use std::hint::spin_loop;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{scope, yield_now};
use std::time::{Duration, Instant};

use crossbeam_utils::Backoff;

use queues::Ends;
pub use queues::QUEUES;

/// What a thread does after an empty or full answer.
#[derive(Clone, Copy, Debug)]
pub enum Wait {
    /// One spin-loop hint.
    Spin,
    /// crossbeam's `Backoff::snooze`.
    Snooze,
    /// A yield to the system.
    Yield,
    /// Two microseconds away from the queue.
    Delay,
}

/// Moves `items` items through fresh queues of `capacity`, and returns how long that took.
///
/// # Panics
///
/// If the items that came out are not those that went in.
pub type Loop = fn(capacity: usize, items: u64, wait: Wait) -> Duration;

/// One queue's loops.
pub struct HandWritten {
    /// The name of the same queue in `fifolab list`.
    pub queue: &'static str,
    /// Whether it has a capacity.
    pub is_bounded: bool,
    /// Each workload's name, and its loop.
    pub loops: &'static [(&'static str, Loop)],
}

/// Repeats `$attempt` until it gives `Some`. It is a macro, so that no closure hides the call.
macro_rules! until {
    ($wait:expr, $attempt:expr) => {{
        let backoff = Backoff::new();
        loop {
            match ($attempt, $wait) {
                (Some(answer), _) => break answer,
                (None, Wait::Spin) => spin_loop(),
                (None, Wait::Snooze) => backoff.snooze(),
                (None, Wait::Yield) => yield_now(),
                (None, Wait::Delay) => delay(),
            }
        }
    }};
}

#[cold]
fn delay() {
    const DELAY: Duration = Duration::from_micros(2);
    let start = Instant::now();
    while start.elapsed() < DELAY {
        spin_loop();
    }
}

fn stream<Q: Ends>(capacity: usize, items: u64, wait: Wait) -> Duration {
    let (mut producer, mut consumer) = Q::new(capacity);
    let produce = move |items| {
        for item in 0..items {
            until!(wait, Q::push(&mut producer, item));
        }
        0
    };
    let consume = move |items| {
        (0..items)
            .map(|_| until!(wait, Q::pop(&mut consumer)))
            .sum()
    };
    race(produce, consume, items, 1)
}

fn pairs<Q: Ends<Producer: Clone, Consumer: Clone>>(
    capacity: usize,
    items: u64,
    wait: Wait,
) -> Duration {
    let ends = Q::new(capacity);
    let (first, second) = (
        alternate::<Q>(ends.clone(), wait, false),
        alternate::<Q>(ends, wait, false),
    );
    race(first, second, items / 2, 2)
}

fn ping_pong<Q: Ends>(capacity: usize, items: u64, wait: Wait) -> Duration {
    let (there, back) = (Q::new(capacity), Q::new(capacity));
    let first = alternate::<Q>((there.0, back.1), wait, false);
    race(
        first,
        alternate::<Q>((back.0, there.1), wait, true),
        items,
        2,
    )
}

/// A thread that pushes and pops in turn.
fn alternate<Q: Ends>(
    (mut producer, mut consumer): (Q::Producer, Q::Consumer),
    wait: Wait,
    pops_first: bool,
) -> impl FnMut(u64) -> u64 + Send {
    move |items| {
        let (mut sum, lag) = (0, u64::from(pops_first));
        for step in 0..items + lag {
            if step >= lag {
                until!(wait, Q::push(&mut producer, step - lag));
            }
            if step < items {
                sum += until!(wait, Q::pop(&mut consumer));
            }
        }
        sum
    }
}

/// Runs both threads over `items` each, after a warm-up. Each returns the sum of what it popped, and
/// `pushers` of them push.
fn race(
    first: impl FnMut(u64) -> u64 + Send,
    second: impl FnMut(u64) -> u64 + Send,
    items: u64,
    pushers: u64,
) -> Duration {
    let arrived = AtomicUsize::new(0);
    let [first, second] = scope(|scope| {
        let first = scope.spawn(|| run(0, first, items, &arrived));
        let second = scope.spawn(|| run(1, second, items, &arrived));
        [first, second].map(|thread| thread.join().expect("no loop panics"))
    });
    assert_eq!(first.2 + second.2, pushers * (0..items).sum::<u64>());
    first.1.max(second.1) - first.0.min(second.0)
}

/// One thread's start, finish and sum.
#[inline(never)]
fn run(
    index: usize,
    mut body: impl FnMut(u64) -> u64,
    items: u64,
    arrived: &AtomicUsize,
) -> (Instant, Instant, u64) {
    let cores = core_affinity::get_core_ids().unwrap_or_default();
    if let Some(&core) = cores.iter().cycle().nth(index) {
        core_affinity::set_for_current(core);
    }
    let mut timed = None;
    for (round, items) in [(1, items / 4), (2, items)] {
        // Relaxed: the count publishes nothing.
        arrived.fetch_add(1, Relaxed);
        while arrived.load(Relaxed) < 2 * round {
            yield_now();
        }
        let start = Instant::now();
        let sum = body(items);
        timed = Some((start, Instant::now(), sum));
    }
    timed.expect("there were two rounds")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_loop_delivers_its_items() {
        for (name, run) in QUEUES.iter().flat_map(|queue| queue.loops) {
            assert!(run(4, 38, Wait::Yield) > Duration::ZERO, "{name}");
        }
    }
}
