//! The three reasons to let time pass: a lost race, an unfinished neighbour, and slip.

use crate::position::{AtomicPosition, Position};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU8, MODELLED, const_fn, pause, yield_now};

const LOST_RACE_PAUSES: u32 = 32;
const SPIN_ROUNDS: u32 = 7;
const SLIP_PAUSES: u32 = 16;
const SLIP_STREAK: usize = 2;
const SLIP_REST: u8 = 16;

/// The waiting done by one operation.
pub(crate) struct Backoff {
    rounds: u32,
}

impl Backoff {
    #[inline]
    pub(crate) fn new() -> Self {
        Self { rounds: 0 }
    }

    /// Stands back after a lost compare-and-swap, so that the winner gets a run of operations out
    /// of the cache lines it has just fetched.
    pub(crate) fn lost_race(&mut self) {
        pause(LOST_RACE_PAUSES << self.rounds.min(1));
        self.rounds = self.rounds.saturating_add(1);
    }

    /// Waits for a thread that is halfway through an operation, and may have been preempted there.
    pub(crate) fn blocked(&mut self) {
        if MODELLED || self.rounds >= SPIN_ROUNDS {
            yield_now();
        } else {
            pause(1 << self.rounds);
            self.rounds += 1;
        }
    }
}

/// Lets one side of a queue fall behind the other.
///
/// A consumer on the heels of a producer pulls each cache line away while it is still being
/// filled, and both crawl. So a side that catches up after a streak of successes pauses once before
/// it looks again. A caller that polls, or trades single items, has no streak and never pauses.
///
/// The state is advice: races on it cost time at worst, and loom runs without it.
pub(crate) struct Slip {
    /// Where this side last caught up.
    caught_up: AtomicPosition,
    /// How many more chances to pause are passed over, because the last pause gained nothing.
    rest: AtomicU8,
}

impl Slip {
    const_fn! {
        pub(crate) const fn new(start: Position) -> Self {
            Self {
                caught_up: AtomicPosition::new(start),
                rest: AtomicU8::new(0),
            }
        }
    }

    /// Notes that this side has caught up at `position`, and tells whether that ended a streak.
    #[inline]
    pub(crate) fn ends_streak(&self, position: Position) -> bool {
        if MODELLED {
            return false;
        }
        let last = self.caught_up.load(Relaxed);
        if last == position {
            return false;
        }
        self.caught_up.store(position, Relaxed);
        position.since(last) >= SLIP_STREAK
    }

    /// Pauses, unless that has lately been in vain, and tells whether the other side has `moved`.
    #[cold]
    pub(crate) fn pause(&self, moved: impl FnOnce() -> bool) -> bool {
        if let Some(rest) = self.rest.load(Relaxed).checked_sub(1) {
            self.rest.store(rest, Relaxed);
            return false;
        }
        pause(SLIP_PAUSES);
        let moved = moved();
        if !moved {
            self.rest.store(SLIP_REST, Relaxed);
        }
        moved
    }
}
