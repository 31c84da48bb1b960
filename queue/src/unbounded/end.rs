//! What the head and the tail of an unbounded queue have in common.

use core::ptr::null_mut;

use super::block::Block;
use crate::access::Access;
use crate::position::{AtomicPosition, Period, Position};
use crate::prefetch;
use crate::sync::Ordering::{Relaxed, Release, SeqCst};
use crate::sync::{AtomicPtr, Cycles, MODELLED, const_fn};
use crate::throttle::Throttle;
use crate::wait::{Backoff, RacePolicy};

/// An operation here touches more cache lines than one of `Bounded`. So taking turns costs more,
/// and a winner needs longer to get up to speed.
const RACES: RacePolicy = RacePolicy {
    first: Cycles(2100),
    longest: Cycles(2100),
    flat_out: Cycles(700),
    long_run: Cycles(22_000),
};

/// Each pause that gains nothing doubles the number of pauses skipped next, up to this many times.
const MAX_FRUITLESS: u8 = 7;

/// One end of the queue.
pub(super) struct End<T> {
    /// The first position not claimed from this end. Busy while `block` is being moved on.
    position: AtomicPosition,
    /// The block of the last position claimed; null before the first.
    block: AtomicPtr<Block<T>>,
    /// Whether a thread that loses a race for this end stands back.
    races: Throttle,
}

/// An end as one thread saw it. The block may be used only after a claim from here has succeeded.
pub(super) struct Cursor<T> {
    pub(super) position: Position,
    pub(super) block: *mut Block<T>,
}

impl<T> Cursor<T> {
    #[inline]
    pub(super) fn offset(&self) -> usize {
        const { Period::new(Block::<T>::SLOTS) }.offset(self.position)
    }

    /// The slots left in `block`. An end moves to a new block only when it needs a slot there.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.offset().wrapping_neg() % Block::<T>::SLOTS
    }

    /// Starts fetching up to `count` of the block's slots for writing, from `skip` slots on.
    #[inline]
    pub(super) fn prefetch(&self, skip: usize, count: usize) {
        if skip < self.room() {
            let first = Block::slot(self.block, self.offset() + skip);
            prefetch::for_write(first, count.min(self.room() - skip));
        }
    }
}

impl<T> End<T> {
    /// Where both ends start.
    pub(super) const START: Position = Position::before_wrap(Block::<T>::SLOTS);

    const_fn! {
        pub(super) const fn new() -> Self {
            Self {
                position: AtomicPosition::new(Self::START),
                block: AtomicPtr::new(null_mut()),
                races: Throttle::new(),
            }
        }
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        // SeqCst: an empty answer takes effect here. Acquires from `settle`, so `block` is no older.
        self.position.load(SeqCst)
    }

    /// Asks for the end's cache line outright. A load and then a claim would fetch it twice.
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch::for_write(&raw const self.position, 1);
    }

    #[inline]
    pub(super) fn cursor(&self) -> Cursor<T> {
        let position = self.position();
        // A block newer than the position does no harm, as the claim then fails.
        let block = self.block.load(Relaxed);
        Cursor { position, block }
    }

    /// Claims `count` positions from `cursor` on, which must not be busy. If they are more than its
    /// room, the end is left busy, and the caller must [`settle`](Self::settle) it.
    #[inline]
    pub(super) fn claim<A: Access>(&self, cursor: &Cursor<T>, count: usize) -> bool {
        let end = cursor.position.plus(count);
        let end = if count > cursor.room() {
            end.busy()
        } else {
            end
        };
        // SeqCst: a push or a pop takes effect here, in one order with the loads in `position`.
        A::replace(&self.position, cursor.position, end, SeqCst)
    }

    /// Stands back after losing the race for `contested`, unless that has lately gained nothing.
    #[cold]
    pub(super) fn lost_race(&self, backoff: &mut Backoff, contested: Position) {
        if MODELLED || !self.races.allows_pause() {
            return;
        }
        if backoff.lost_race(&RACES, contested, || self.position()) {
            self.races.note_fruitful();
        } else {
            self.races.note_fruitless(MAX_FRUITLESS);
        }
    }

    /// Reopens a busy end at `position`, the last claimed slot being in `block`.
    pub(super) fn settle(&self, position: Position, block: *mut Block<T>) {
        self.block.store(block, Relaxed);
        // Release: pairs with `position`.
        self.position.store(position, Release);
    }
}
