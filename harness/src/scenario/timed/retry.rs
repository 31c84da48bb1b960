//! What a thread does between an empty or full answer and its next attempt.
//!
//! This can change a queue's throughput severalfold. A thread that asks again at once keeps taking
//! the cache line that its partner is trying to write. One that stays away lets the partner work
//! through many slots undisturbed, but is slow to notice a lone item. No way suits every queue.

use std::hint::spin_loop;
use std::thread::yield_now;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// A way of waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Retry {
    /// One spin-loop hint.
    Spin,
    /// Twice as many hints each time, and then a yield, like crossbeam's `Backoff::snooze`.
    Backoff,
    /// A yield to the system.
    Yield,
    /// Spinning for a fixed time, without looking at the queue.
    Delay,
}

/// After this many misses in a row, a spinning thread yields in case its partner has no core.
const SPINS: u32 = 4096;
/// The same where threads share a core, so that spinning may be what keeps the partner waiting.
const CROWDED_SPINS: u32 = 32;
/// As in crossbeam's `Backoff`.
const DOUBLINGS: u32 = 6;
/// Long enough for a fast queue to move a few hundred items.
const DELAY: Duration = Duration::from_micros(2);

impl Retry {
    /// Every way, from the quickest to notice an item to the slowest.
    pub(crate) const ALL: [Self; 4] = [Self::Spin, Self::Backoff, Self::Yield, Self::Delay];

    /// Waits after a miss that followed `misses` others in a row. Returns whether it yielded, in
    /// which case any amount of time may have passed.
    #[inline]
    pub(super) fn pause(self, misses: u32, is_crowded: bool) -> bool {
        let spins = if is_crowded { CROWDED_SPINS } else { SPINS };
        match self {
            Self::Spin if misses < spins => spin_loop(),
            Self::Backoff if misses <= DOUBLINGS => (0..1 << misses).for_each(|_| spin_loop()),
            Self::Delay if misses < spins / CROWDED_SPINS => {
                let start = Instant::now();
                while start.elapsed() < DELAY {
                    spin_loop();
                }
            }
            _ => {
                yield_now();
                return true;
            }
        }
        false
    }
}
