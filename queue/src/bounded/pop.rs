//! The consumers' half of the protocol.

use super::ring::{Claim, Slot, Stamp};
use super::{Bounded, RACES};
use crate::access::{Access, Shared};
use crate::position::{AtomicPosition, Position};
use crate::slip::Slip;
use crate::sync::Ordering::{Acquire, Release, SeqCst};
use crate::wait::Backoff;

/// The consumers' cache line.
pub(super) struct Consumers {
    /// The first position that no consumer has claimed. Busy while `force_push` evicts its item.
    head: AtomicPosition,
    /// Every item before this position has been read to the end. It is never more than a lap behind
    /// the tail, because pushes wait for it and evictions move it.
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
    #[inline(always)]
    pub(super) fn pop_one<A: Access>(&self) -> Option<T> {
        let head = self.head();
        let slot = self.ring.slot(head);
        let (end, stamp) = (self.ring.next(head), slot.packed_stamp());
        let claimed = if stamp == Stamp::Written(head).pack() {
            // By the time the item has been read, another pop may have taken this cache line away.
            // Once true, this stays true for whoever wins the claim.
            let is_in_turn = self.vacated() == head;
            if self.try_claim_front::<A>(head, end) {
                // SAFETY: the item is written, and was claimed just now.
                return Some(unsafe { self.take(slot, head, end, is_in_turn) });
            }
            self.claim_one_front::<A>(Some(head))?
        } else {
            let untouched = Stamp::Written(self.ring.lap_before(head)).pack();
            if stamp == untouched && self.consumers.slip.is_idle_at(head) {
                return None;
            }
            self.claim_one_front::<A>(None)?
        };
        let (slot, end) = (self.ring.slot(claimed), self.ring.next(claimed));
        // SAFETY: as above.
        Some(unsafe { self.take(slot, claimed, end, self.vacated() == claimed) })
    }

    /// Moves the item at `position` out of its `slot`, and vacates that. `end` is the next position.
    ///
    /// # Safety
    ///
    /// The item must be written, and the caller must have claimed it.
    #[inline(always)]
    unsafe fn take(
        &self,
        slot: &Slot<T>,
        position: Position,
        end: Position,
        is_in_turn: bool,
    ) -> T {
        // SAFETY: the claim makes the item ours alone.
        let item = slot.with_item(|item| unsafe { item.read() });
        self.vacate(position, end, is_in_turn);
        item
    }

    /// Moves up to `wanted` items to `into`, and returns how many.
    ///
    /// # Safety
    ///
    /// `into` must have room for `wanted` items, which is between one and the capacity.
    pub(super) unsafe fn pop_many(&self, into: *mut T, wanted: usize) -> usize {
        let Claim { start, count } = self.claim_front::<Shared>(wanted, None);
        if count == 0 {
            return 0;
        }
        self.ring.visit(start, count, |index, _, slot| {
            // SAFETY: the item is written and ours alone, and `index` is below `wanted`.
            slot.with_item(|item| unsafe { item.copy_to_nonoverlapping(into.add(index), 1) });
            true
        });
        let end = self.ring.advance(start, count);
        self.vacate(start, end, self.vacated() == start);
        count
    }

    /// The slow path of a pop. `None` is empty.
    #[cold]
    #[inline(never)]
    fn claim_one_front<A: Access>(&self, lost_at: Option<Position>) -> Option<Position> {
        let Claim { start, count } = self.claim_front::<A>(1, lost_at);
        (count > 0).then_some(start)
    }

    /// Claims up to `wanted` written items, perhaps after a race was `lost_at` a position. None are
    /// claimed only if the queue is empty.
    #[inline(always)]
    pub(super) fn claim_front<A: Access>(&self, wanted: usize, lost_at: Option<Position>) -> Claim {
        let mut backoff = Backoff::new();
        if let Some(position) = lost_at {
            backoff.lost_race(&RACES, position, || self.head());
        }
        loop {
            let head = self.head();
            let slot = self.ring.slot(head);
            let stamp = slot.stamp();
            if stamp == Stamp::Written(head) {
                let is_written = |_, at, slot: &Slot<T>| slot.bears(Stamp::Written(at));
                let count = 1 + self
                    .ring
                    .visit(self.ring.next(head), wanted - 1, is_written);
                if self.try_claim_front::<A>(head, self.ring.advance(head, count)) {
                    return Claim { start: head, count };
                }
                backoff.lost_race(&RACES, head, || self.head());
                continue;
            }
            let moved = || slot.stamp() != stamp;
            if A::SHARED
                && self
                    .consumers
                    .slip
                    .catch_up(head.untagged(), wanted, self.capacity(), moved)
            {
                continue;
            }
            if self.shows_empty(head, stamp) {
                return Claim {
                    start: head,
                    count: 0,
                };
            }
            backoff.blocked();
        }
    }

    #[inline]
    fn try_claim_front<A: Access>(&self, head: Position, end: Position) -> bool {
        // SeqCst: the pop takes effect here, in one order with the loads in `head`.
        A::replace(&self.consumers.head, head, end, SeqCst)
    }

    /// Whether a pop has found nothing to take in the half lap before `head`. This is only advice.
    #[inline]
    pub(super) fn has_run_dry_lately(&self, head: Position) -> bool {
        let slip = &self.consumers.slip;
        slip.has_caught_up_within(self.capacity() / 2, head)
    }

    /// Whether the slot at `head` still bears the last lap's stamp, so that no push has claimed it.
    #[inline]
    pub(super) fn shows_empty(&self, head: Position, stamp: Stamp) -> bool {
        matches!(stamp, Stamp::Written(at) | Stamp::Vacated(at) if at == self.ring.lap_before(head))
    }

    #[inline]
    pub(super) fn head(&self) -> Position {
        // SeqCst: a full answer takes effect here. Acquires from the claims in `try_claim_front`
        // and from `release_head`, so no stamp read next is older than the head.
        self.consumers.head.load(SeqCst)
    }

    /// Gives the slots from `start` up to `end` back to the producers. They are in turn if
    /// `vacated` has been seen at `start`.
    #[inline]
    fn vacate(&self, start: Position, end: Position, is_in_turn: bool) {
        if is_in_turn {
            // Nobody else can move it on from `start`, so a store is enough.
            self.set_vacated(end);
        } else {
            self.vacate_out_of_turn(start, end);
        }
    }

    #[cold]
    fn vacate_out_of_turn(&self, start: Position, end: Position) {
        if self.sweep() == start {
            return self.set_vacated(end);
        }
        self.ring
            .visit(start, self.ring.count(start, end), |_, position, slot| {
                // Release: pairs with `packed_stamp` in `sweep`, so the read ends before reuse.
                slot.stamp.store(Stamp::Vacated(position).pack(), Release);
                true
            });
    }

    /// Moves `vacated` past the slots that were vacated out of turn, and returns it.
    pub(super) fn sweep(&self) -> Position {
        let start = self.vacated();
        let mut end = start;
        while self.ring.slot(end).bears(Stamp::Vacated(end)) {
            end = self.ring.next(end);
        }
        // Release: pairs with `vacated`, and passes on the reads that the stamps stand for.
        if end == start || self.consumers.vacated.replace(start, end, Release) {
            end
        } else {
            self.vacated()
        }
    }

    #[inline]
    pub(super) fn vacated(&self) -> Position {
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
        // loom passes with Relaxed: the queue is full before and after, so only a pop can tell, and
        // its claim fails anyway. This orders the push with the program's other SeqCst accesses.
        self.ring.slot(oldest).bears(Stamp::Written(oldest))
            && self.consumers.head.replace(oldest, oldest.busy(), SeqCst)
    }

    /// Lets go of the head, one item on from `oldest`.
    pub(super) fn release_head(&self, oldest: Position) {
        let next = self.ring.next(oldest);
        // The queue was full, so every item before the oldest had been vacated.
        self.set_vacated(next);
        // Release: pairs with `head`, so whoever sees it move also sees the new item's stamp.
        self.consumers.head.store(next, Release);
    }
}
