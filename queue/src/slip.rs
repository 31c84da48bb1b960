//! Lets one side of a queue fall behind the other, which is called *slip*.
//!
//! A consumer on the heels of a producer pulls each cache line away while it is still being
//! filled, and both crawl. So a side that catches up after a streak of successes pauses once, for
//! longer after a longer streak. A caller that polls, or trades single items, has no streak and
//! never pauses. Where pauses gain nothing, they grow rare.
//!
//! Slip hides empty and full answers, and those are when a caller yields its core or its task. A
//! producer and a consumer that never saw one would starve the threads that share their cores. So
//! every so often a side stops slipping for a while.
//!
//! The state is only advice: races on it cost time at worst, and loom runs without it.

use crate::position::{AtomicPosition, Position};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicUsize, Cycles, MODELLED, const_fn, pause};
use crate::throttle::Throttle;

/// The fewest successes in a row that earn a pause.
const MIN_STREAK: usize = 2;
/// The pause that each success of a streak earns.
const PER_SUCCESS: Cycles = Cycles(96);
/// Any shorter, and the other side has only just got its cache lines back when the pause ends.
const SHORTEST: Cycles = Cycles(1400);
/// The same for batches, which come further apart than single items.
const SHORTEST_FOR_BATCH: Cycles = Cycles(4200);
/// A pause delays the items that arrive during it, so it is kept to some microseconds.
const LONGEST: Cycles = Cycles(22_000);
/// A pause must end before the other side has gone round the ring and has to stop. This is about
/// the least time that it needs for each slot.
const PER_SLOT: Cycles = Cycles(9);
/// The same for batches.
const PER_SLOT_FOR_BATCH: Cycles = Cycles(5);
/// Until it has gone this far, the other side is still waiting for cache lines, and each slot
/// takes it `PER_SLOT_WHILE_STARTING` more.
const STARTING_SLOTS: usize = 64;
const PER_SLOT_WHILE_STARTING: Cycles = Cycles(13);
/// A side stops slipping each time that its fruitful pauses add up to this,
const TURN: Cycles = Cycles(100_000);
/// and passes over this many chances, which is enough for it to find the queue empty or full.
const SKIPS_AFTER_TURN: usize = 32;
/// At most two to this power of chances to pause are passed over in a row.
const MAX_FRUITLESS: u8 = 10;

/// One side's record of catching up with the other.
pub(crate) struct Slip {
    /// Where this side last caught up. It may be any number of wraps old, as it only decides when
    /// to pause.
    caught_up: AtomicPosition,
    throttle: Throttle,
    /// The cycles of fruitful pauses in this turn.
    paused: AtomicUsize,
}

impl Slip {
    /// A side has caught up when fewer slots than this are left to it.
    pub(crate) const CLOSE: usize = 64;

    const_fn! {
        pub(crate) const fn new(start: Position) -> Self {
            Self {
                caught_up: AtomicPosition::new(start),
                throttle: Throttle::new(),
                paused: AtomicUsize::new(0),
            }
        }
    }

    /// Whether this side has had no success since it last caught up, at `position`.
    #[inline]
    pub(crate) fn is_idle_at(&self, position: Position) -> bool {
        MODELLED || self.caught_up.load(Relaxed) == position
    }

    /// Whether this side has caught up in the `steps` positions before `position`.
    #[inline]
    pub(crate) fn has_caught_up_within(&self, steps: usize, position: Position) -> bool {
        position.since(self.caught_up.load(Relaxed)) <= steps
    }

    /// Notes that this side has caught up at `position` while it wants `wanted` slots, and pauses
    /// if it is time to. Tells whether it paused and the other side has `moved`.
    #[inline]
    pub(crate) fn catch_up(
        &self,
        position: Position,
        wanted: usize,
        capacity: usize,
        moved: impl FnOnce() -> bool,
    ) -> bool {
        if self.is_idle_at(position) {
            return false;
        }
        let last = self.caught_up.load(Relaxed);
        self.caught_up.store(position, Relaxed);
        if position.precedes(last.plus(MIN_STREAK)) {
            return false;
        }
        if !self.throttle.allows_pause() {
            return false;
        }
        self.pause(length(position.since(last), wanted, capacity), moved)
    }

    #[cold]
    fn pause(&self, length: Cycles, moved: impl FnOnce() -> bool) -> bool {
        pause(length);
        if moved() {
            self.throttle.note_fruitful();
            let mut paused = Cycles(self.paused.load(Relaxed) as u32).plus(length);
            if paused >= TURN {
                self.throttle.skip(SKIPS_AFTER_TURN);
                paused = Cycles(0);
            }
            self.paused.store(paused.0 as usize, Relaxed);
            return true;
        }
        self.throttle.note_fruitless(MAX_FRUITLESS);
        false
    }
}

/// How long to pause after `streak` successes.
#[inline]
fn length(streak: usize, wanted: usize, capacity: usize) -> Cycles {
    let (shortest, lap) = if wanted == 1 {
        let starting = PER_SLOT_WHILE_STARTING.times(capacity.min(STARTING_SLOTS));
        (SHORTEST, PER_SLOT.times(capacity).plus(starting))
    } else {
        (SHORTEST_FOR_BATCH, PER_SLOT_FOR_BATCH.times(capacity))
    };
    PER_SUCCESS.times(streak).clamp(shortest, LONGEST).min(lap)
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: Position = Position::before_wrap(1);

    /// Catches up after each of `rounds` streaks of `streak`, and counts the pauses.
    fn pauses(rounds: usize, streak: usize, other_side_moves: bool) -> usize {
        let (slip, mut pauses) = (Slip::new(START), 0);
        for round in 1..=rounds {
            slip.catch_up(START.plus(round * streak), 1, 1, || {
                pauses += 1;
                other_side_moves
            });
        }
        pauses
    }

    #[test]
    fn polling_and_trading_single_items_never_pause() {
        assert_eq!((pauses(100, 0, true), pauses(100, 1, true)), (0, 0));
    }

    #[test]
    fn every_streak_pauses_while_pauses_gain_something() {
        assert_eq!(pauses(100, MIN_STREAK, true), 100);
    }

    #[test]
    fn a_side_stops_slipping_for_a_while_after_each_turn() {
        let turn = TURN.0.div_ceil(length(MIN_STREAK, 1, 1).0) as usize;
        assert_eq!(
            pauses(turn + SKIPS_AFTER_TURN + 1, MIN_STREAK, true),
            turn + 1
        );
    }

    #[test]
    fn fruitless_pauses_grow_rare() {
        assert_eq!(pauses(1000, MIN_STREAK, false), 9);
    }

    #[test]
    fn no_streak_or_capacity_makes_a_pause_longer_than_the_longest() {
        for wanted in [1, 2] {
            assert_eq!(length(usize::MAX, wanted, usize::MAX), LONGEST);
        }
    }
}
