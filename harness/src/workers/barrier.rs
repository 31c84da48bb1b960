//! A barrier that lets threads go within nanoseconds of each other, where each has a core.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::yield_briefly;

/// Longer than a sleeping thread takes to wake, or two threads would take turns to fall asleep.
const SPIN: Duration = Duration::from_micros(200);
const NAP: Duration = Duration::from_micros(20);

/// A reusable barrier.
pub(crate) struct Barrier {
    threads: u64,
    spin: Duration,
    arrivals: AtomicU64,
}

impl Barrier {
    /// A barrier for `threads` that share `cores`. Spinning is no use to threads that share a core.
    pub(crate) fn new(threads: usize, cores: usize) -> Self {
        Self {
            threads: threads as u64,
            spin: if threads <= cores {
                SPIN
            } else {
                Duration::ZERO
            },
            arrivals: AtomicU64::new(0),
        }
    }

    /// Waits for all the threads and returns `true`, or returns `false` once `give_up` says so.
    pub(crate) fn pass(&self, give_up: impl Fn() -> bool) -> bool {
        // Release: pairs with the Acquire below, so each thread sees what the others did before.
        let ticket = self.arrivals.fetch_add(1, Ordering::Release);
        let everyone = (ticket / self.threads + 1) * self.threads;
        let mut since = None;
        loop {
            for _ in 0..32 {
                // Acquire: pairs with the Release of every arrival.
                if self.arrivals.load(Ordering::Acquire) >= everyone {
                    return true;
                }
                spin_loop();
            }
            if give_up() {
                return false;
            }
            let since = *since.get_or_insert_with(Instant::now);
            if since.elapsed() >= self.spin && !yield_briefly(since) {
                thread::sleep(NAP);
            }
        }
    }
}

/// Wastes about `cycles` cycles, to shift one thread against another. A `pause` is too coarse.
#[inline]
pub(crate) fn waste_cycles(cycles: u32) {
    for cycle in 0..cycles {
        black_box(cycle);
    }
}
