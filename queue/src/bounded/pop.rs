//! The consumers' half of the protocol.

use super::Bounded;
use super::ring::Stamp;
use crate::access::{Access, Shared};
use crate::position::{AtomicPosition, Position};
use crate::sync::Ordering::{Acquire, Release, SeqCst};
use crate::wait::{Backoff, Slip};

/// The consumers' cache line.
pub(super) struct Consumers {
    /// The first position that no consumer has claimed. Busy while `force_push` evicts its item.
    head: AtomicPosition,
    /// Every item before this position has been read to the end.
    vacated: AtomicPosition,
    slip: Slip,
}

impl Consumers {
    pub(super) fn new(start: Position) -> Self {
        Self {
            head: AtomicPosition::new(start),
            vacated: AtomicPosition::new(start),
            slip: Slip::new(start),
        }
    }
}

impl<T> Bounded<T> {
    #[inline]
    pub(super) fn pop_one<A: Access>(&self) -> Option<T> {
        let (position, _) = self.claim_front::<A>(1)?;
        // SAFETY: the item is written, and the claim makes it ours alone.
        let item = self
            .ring
            .slot(position)
            .with_item(|item| unsafe { item.read() });
        self.vacate(position, 1);
        Some(item)
    }

    /// Moves up to `wanted` items to `into`, and returns how many.
    ///
    /// # Safety
    ///
    /// `into` must have room for `wanted` items, which is between one and the capacity.
    pub(super) unsafe fn pop_many(&self, into: *mut T, wanted: usize) -> usize {
        let Some((start, count)) = self.claim_front::<Shared>(wanted) else {
            return 0;
        };
        for (index, (_, slot)) in self.ring.run(start, count).enumerate() {
            // SAFETY: the item is written and ours alone, and `count` is at most `wanted`.
            slot.with_item(|item| unsafe { item.copy_to_nonoverlapping(into.add(index), 1) });
        }
        self.vacate(start, count);
        count
    }

    /// Claims between one and `wanted` written items, and returns the first position and their
    /// number; `None` if the queue is empty.
    #[inline]
    pub(super) fn claim_front<A: Access>(&self, wanted: usize) -> Option<(Position, usize)> {
        let head = self.head();
        let stamp = self.packed_stamp_at(head);
        if stamp == Stamp::Written(head).pack() {
            if let Some(count) = self.try_claim_front::<A>(head, wanted) {
                return Some((head, count));
            }
            Backoff::new().lost_race();
        } else if self.shows_empty(head, Stamp::unpack(stamp)) && !self.slipped::<A>(head) {
            return None;
        }
        self.claim_front_slowly::<A>(wanted)
    }

    #[cold]
    fn claim_front_slowly<A: Access>(&self, wanted: usize) -> Option<(Position, usize)> {
        let mut backoff = Backoff::new();
        loop {
            let head = self.head();
            let stamp = self.stamp_at(head);
            if stamp == Stamp::Written(head) {
                if let Some(count) = self.try_claim_front::<A>(head, wanted) {
                    return Some((head, count));
                }
                backoff.lost_race();
            } else if self.shows_empty(head, stamp) {
                return None;
            } else {
                backoff.blocked();
            }
        }
    }

    /// Claims the written item at `head`, and as many of those written after it as are wanted.
    #[inline]
    fn try_claim_front<A: Access>(&self, head: Position, wanted: usize) -> Option<usize> {
        let more = self.ring.run(self.ring.advance(head, 1), wanted - 1);
        let is_written = |&(at, _): &_| self.packed_stamp_at(at) == Stamp::Written(at).pack();
        let count = 1 + more.take_while(is_written).count();
        let end = self.ring.advance(head, count);
        // SeqCst: the pop takes effect here, in one order with the loads in `head`.
        A::replace(&self.consumers.head, head, end, SeqCst).then_some(count)
    }

    /// Whether the slot at `head` still bears the last lap's stamp, so that no push has claimed it.
    #[inline]
    pub(super) fn shows_empty(&self, head: Position, stamp: Stamp) -> bool {
        matches!(stamp, Stamp::Written(at) | Stamp::Vacated(at) if at == self.ring.lap_before(head))
    }

    /// Slips if it is time to, and tells whether an item came meanwhile.
    #[inline]
    fn slipped<A: Access>(&self, head: Position) -> bool {
        let slip = &self.consumers.slip;
        A::SHARED
            && slip.ends_streak(head)
            && slip.pause(|| !self.shows_empty(head, self.stamp_at(head)))
    }

    #[inline]
    pub(super) fn head(&self) -> Position {
        // SeqCst: a full answer takes effect here. Acquires from the claims in `try_claim_front`
        // and from `drop_head`, so no stamp read next is older than the head.
        self.consumers.head.load(SeqCst)
    }

    /// Gives the slots of `count` items from `start` on back to the producers.
    #[inline]
    fn vacate(&self, start: Position, count: usize) {
        if self.vacated() == start {
            // Nobody else can move it on from `start`, so a store is enough.
            self.set_vacated(self.ring.advance(start, count));
        } else {
            self.vacate_out_of_turn(start, count);
        }
    }

    #[cold]
    fn vacate_out_of_turn(&self, start: Position, count: usize) {
        if self.sweep() == start {
            return self.set_vacated(self.ring.advance(start, count));
        }
        for (position, slot) in self.ring.run(start, count) {
            // Release: pairs with the load in `sweep`, so the read ends before the slot is reused.
            slot.stamp.store(Stamp::Vacated(position).pack(), Release);
        }
    }

    /// Moves `vacated` past the slots that were vacated out of turn, and returns it.
    pub(super) fn sweep(&self) -> Position {
        let start = self.vacated();
        let mut end = start;
        while self.packed_stamp_at(end) == Stamp::Vacated(end).pack() {
            end = self.ring.advance(end, 1);
        }
        // Release: pairs with `vacated`, and passes on the reads that the stamps stand for.
        if end == start || self.consumers.vacated.replace(start, end, Release) {
            end
        } else {
            self.vacated()
        }
    }

    #[inline]
    fn vacated(&self) -> Position {
        // Acquire: pairs with `set_vacated` and `sweep`, so earlier items are no longer being read.
        self.consumers.vacated.load(Acquire)
    }

    #[inline]
    fn set_vacated(&self, end: Position) {
        // Release: pairs with `vacated`.
        self.consumers.vacated.store(end, Release);
    }

    /// Stops the head at `oldest`, if it is there and that item is written.
    pub(super) fn hold_head(&self, oldest: Position) -> bool {
        // SeqCst: an evicting push takes effect here, in one order with the loads in `head`.
        self.stamp_at(oldest) == Stamp::Written(oldest)
            && self.consumers.head.replace(oldest, oldest.busy(), SeqCst)
    }

    /// Lets go of the head, one item on from `oldest`.
    pub(super) fn drop_head(&self, oldest: Position) {
        let next = self.ring.advance(oldest, 1);
        // The queue was full, so every item before the oldest had been vacated.
        self.set_vacated(next);
        // Release: pairs with `head`, so whoever sees it move also sees the new item's stamp.
        self.consumers.head.store(next, Release);
    }
}
