//! The producers' half of the protocol.

use core::mem;

use super::prefetch::Schedule;
use super::ring::{Claim, Ring, Slot, Stamp, cold_path};
use super::{Bounded, RACES};
use crate::access::{Access, Shared};
use crate::position::{AtomicPosition, NARROW, Position};
use crate::slip::Slip;
use crate::sync::MODELLED;
use crate::sync::Ordering::{Acquire, Release, SeqCst};
use crate::wait::Backoff;

/// A ring of up to this many slots reaches its limit every few pushes, and gains nothing by slip.
/// So its pushes renew the limit without leaving the fast path.
const TINY_RING: usize = 16;
/// A hint that lags the tail by more than this is mended by whoever notices. Tests mend every lag
/// that a push would not step over.
const MAX_HINT_LAG: usize = if MODELLED || NARROW { 1 } else { 16 };

/// The producers' cache line.
///
/// Either position may lag, and even step back when a slow thread stores an old value. Neither
/// falls far behind: whatever moves the tail stores the hint, no push passes the limit without
/// renewing it, and an eviction takes it along.
pub(super) struct Producers {
    /// Every position before this one is claimed. It is never inside an unfinished batch.
    hint: AtomicPosition,
    /// The slot of every position before this one has been vacated by its previous item.
    limit: AtomicPosition,
    slip: Slip,
    prefetch: Schedule,
}

impl Producers {
    pub(super) fn new<T>(ring: &Ring<T>) -> Self {
        let start = ring.start();
        Self {
            hint: AtomicPosition::new(start),
            limit: AtomicPosition::new(ring.lap_after(start)),
            slip: Slip::new(start),
            prefetch: Schedule::new(ring),
        }
    }
}

impl<T> Bounded<T> {
    #[inline(always)]
    pub(super) fn push_one<A: Access>(&self, item: T) -> Result<(), T> {
        let mut tail = self.hint();
        let (mut slot, mut end) = (self.ring.slot(tail), self.ring.next(tail));
        if !self.has_room(tail) {
            if self.producers.slip.is_idle_at(tail) && self.ring.lap_after(self.head()) == tail {
                return Err(item);
            }
            let Some(claimed) = self.claim_one_back::<A>(None) else {
                return Err(item);
            };
            (tail, slot, end) = (claimed, self.ring.slot(claimed), self.ring.next(claimed));
        } else if !self.try_claim::<A>(slot, self.likely_stamp(tail), end) {
            let Some(claimed) = self.claim_one_back::<A>(Some(tail)) else {
                return Err(item);
            };
            (tail, slot, end) = (claimed, self.ring.slot(claimed), self.ring.next(claimed));
        }
        // SAFETY: the slot was claimed just now.
        unsafe { slot.publish(tail, |place| place.write(item)) };
        // Stores take effect in order, so the item would wait for this one's cache line if it came first.
        self.set_hint(end);
        // This comes last, so that no value of ours has to be saved across the call.
        if A::SHARED && self.producers.prefetch.is_due(tail) {
            self.prefetch_after(tail);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn prefetch_after(&self, tail: Position) {
        self.ring.prefetch_for_push(tail, self.limit());
    }

    /// Whether the slot at `tail` is known to be vacant.
    #[inline(always)]
    fn has_room(&self, tail: Position) -> bool {
        if tail.precedes(self.limit()) {
            return true;
        }
        cold_path();
        if self.capacity() > TINY_RING {
            return false;
        }
        let limit = self.ring.lap_after(self.vacated());
        let has_room = tail.precedes(limit);
        if has_room {
            self.set_limit(limit);
        }
        has_room
    }

    /// Moves in as many of the `wanted` items at `items` as fit, and returns how many.
    ///
    /// # Safety
    ///
    /// There must be `wanted` items, at least one, and the caller must forget those that moved.
    pub(super) unsafe fn push_many(&self, items: *const T, wanted: usize) -> usize {
        let Claim { start, count } = self.claim_back::<Shared>(wanted, None);
        if count == 0 {
            return 0;
        }
        // The next batch is likely to be as long.
        let end = self.ring.advance(start, count);
        self.ring
            .prefetch_for_batch(end, self.room_before(self.limit(), end, count));
        let publish = |index: usize, position, slot: &Slot<T>| {
            // SAFETY: `index` is below `wanted`.
            let copy =
                |place: *mut T| unsafe { place.copy_from_nonoverlapping(items.add(index), 1) };
            // SAFETY: the slot was claimed just now.
            unsafe { slot.publish(position, copy) };
            true
        };
        // The first slot goes last: its stamp is all that keeps other threads out of the rest.
        let second = self.ring.next(start);
        self.ring.visit(second, count - 1, |index, at, slot| {
            publish(index + 1, at, slot)
        });
        publish(0, start, self.ring.slot(start));
        count
    }

    pub(super) fn push_or_evict(&self, item: T) -> Option<T> {
        let mut backoff = Backoff::new();
        loop {
            let Claim { start: tail, count } = self.claim_back::<Shared>(1, None);
            let slot = self.ring.slot(tail);
            if count == 1 {
                // SAFETY: the slot was claimed just now.
                unsafe { slot.publish(tail, |place| place.write(item)) };
                return None;
            }
            let oldest = self.ring.lap_before(tail);
            if self.hold_head(oldest) {
                // SAFETY: while the head is held, consumers cannot claim the oldest item and
                // producers cannot pass it, so its slot is ours.
                let evicted = unsafe { slot.publish(tail, |place| place.replace(item)) };
                // This is the one way past the limit, so it must take the limit along. Left behind
                // by half the range of positions, the limit would compare as ahead of the tail.
                self.set_limit(tail);
                self.set_hint(self.ring.next(tail));
                self.release_head(oldest);
                return Some(evicted);
            }
            backoff.blocked();
        }
    }

    /// The slow path of a push. `None` is full.
    #[cold]
    #[inline(never)]
    fn claim_one_back<A: Access>(&self, failed_at: Option<Position>) -> Option<Position> {
        let Claim { start, count } = self.claim_back::<A>(1, failed_at);
        (count > 0).then_some(start)
    }

    /// Claims up to `wanted` positions, perhaps after a claim has `failed_at` one. None are claimed
    /// only if the queue is full, and `start` is then its tail.
    #[inline(always)]
    fn claim_back<A: Access>(&self, wanted: usize, mut failed_at: Option<Position>) -> Claim {
        let (mut backoff, mut is_first_failure) = (Backoff::new(), true);
        loop {
            let (start, stamp) = if let Some(position) = failed_at {
                self.recover(position, mem::take(&mut is_first_failure), &mut backoff)
            } else {
                let hint = self.hint();
                (hint, self.likely_stamp(hint))
            };
            let Some(count) = self.room::<A>(start, wanted) else {
                return Claim { start, count: 0 };
            };
            let (slot, end) = (self.ring.slot(start), self.ring.advance(start, count));
            if count == 0 || matches!(stamp, Stamp::Claimed { .. }) {
                backoff.blocked();
            } else if self.try_claim::<A>(slot, stamp, end) {
                self.set_hint(end);
                return Claim { start, count };
            }
            failed_at = (count > 0).then_some(start);
        }
    }

    /// The stamp that the slot at `tail` most likely bears. Guessing the stamp, rather than loading
    /// it, fetches the slot's line once and not twice.
    #[inline]
    fn likely_stamp(&self, tail: Position) -> Stamp {
        Stamp::Written(self.ring.lap_before(tail))
    }

    /// The tail and its slot's stamp, after a claim has failed at `position`.
    #[cold]
    fn recover(
        &self,
        position: Position,
        is_first_failure: bool,
        backoff: &mut Backoff,
    ) -> (Position, Stamp) {
        let stamp = self.ring.slot(position).stamp();
        let Some(next) = self.step_towards_tail(position, stamp) else {
            // The guess was wrong because the slot was vacated out of turn. That is no race.
            return (position, stamp);
        };
        // Most collisions are with a single push. The failed claim has just fetched the line, so
        // trying the next slot at once costs less than a pause or another look at the hint.
        if is_first_failure {
            let stamp = self.ring.slot(next).stamp();
            if self.step_towards_tail(next, stamp).is_none() {
                return (next, stamp);
            }
        }
        backoff.lost_race(&RACES, position, || self.hint());
        self.find_tail()
    }

    /// Claims the positions from that of `slot` up to `end`, if the slot still bears `stamp`.
    #[inline]
    fn try_claim<A: Access>(&self, slot: &Slot<T>, stamp: Stamp, end: Position) -> bool {
        let claimed = Stamp::Claimed { end };
        // SeqCst: the push takes effect here, in one order with the loads in `packed_stamp`.
        A::replace(&slot.stamp, stamp.pack(), claimed.pack(), SeqCst)
    }

    #[inline]
    fn hint(&self) -> Position {
        // Acquire: pairs with `set_hint` and `find_tail`, so earlier claims have taken effect.
        // loom passes with Relaxed: its one order of SeqCst steps is the order they ran in. Without
        // this pair, the language may put this thread's next claim or load before those claims.
        self.producers.hint.load(Acquire)
    }

    #[inline]
    fn set_hint(&self, end: Position) {
        // Release: pairs with `hint`.
        // loom passes with Relaxed: see there.
        self.producers.hint.store(end, Release);
    }

    /// Walks from the hint to the first unclaimed position, and returns it with its slot's stamp.
    pub(super) fn find_tail(&self) -> (Position, Stamp) {
        let hint = self.hint();
        let (mut tail, mut stamp) = (hint, self.ring.slot(hint).stamp());
        while let Some(next) = self.step_towards_tail(tail, stamp) {
            (tail, stamp) = (next, self.ring.slot(next).stamp());
        }
        // A producer that was preempted after its claim sends the hint back by up to a lap. If no
        // push succeeded after that, every `len` and every full answer would repeat this walk.
        if hint.plus(MAX_HINT_LAG).precedes(tail) {
            // Release: pairs with `hint`.
            // loom passes with Relaxed: see there.
            self.producers.hint.replace(hint, tail, Release);
        }
        (tail, stamp)
    }

    /// Where to look for the tail after seeing `stamp` at `position`; `None` if it is there.
    #[inline]
    fn step_towards_tail(&self, position: Position, stamp: Stamp) -> Option<Position> {
        match stamp {
            Stamp::Claimed { end } => position.precedes(end).then_some(end),
            Stamp::Written(at) | Stamp::Vacated(at) if at == position => Some(self.ring.next(at)),
            // Laps behind. `at` may be inside an unfinished batch; a lap before it cannot be.
            Stamp::Written(at) | Stamp::Vacated(at) => position
                .precedes(at)
                .then(|| self.ring.next(self.ring.lap_before(at))),
        }
    }

    #[inline]
    fn limit(&self) -> Position {
        // Acquire: pairs with `set_limit`, and passes on what `vacated` gave its caller.
        self.producers.limit.load(Acquire)
    }

    #[inline]
    fn set_limit(&self, limit: Position) {
        // Release: pairs with `limit`.
        self.producers.limit.store(limit, Release);
    }

    #[inline]
    fn room_before(&self, limit: Position, tail: Position, wanted: usize) -> usize {
        if !tail.precedes(limit) {
            0
        } else if wanted == 1 {
            1
        } else {
            // A stale tail may be laps behind the limit. Its claim will fail, whatever the count.
            let room = self.ring.count(tail, limit);
            room.min(wanted).min(self.capacity())
        }
    }

    /// How many of `wanted` slots from `tail` on are vacant. `None` is full; zero is a slot that
    /// is still being read.
    #[inline]
    fn room<A: Access>(&self, tail: Position, wanted: usize) -> Option<usize> {
        if self.room_before(self.limit(), tail, wanted) == wanted {
            return Some(wanted);
        }
        let front = self.ring.lap_before(tail);
        let (mut head, slip) = (self.head(), &self.producers.slip);
        let is_close = head.untagged().since(front) < Slip::CLOSE.min(self.capacity().div_ceil(4));
        let moved = move || self.head() != head;
        if A::SHARED && is_close && slip.catch_up(tail, wanted, self.capacity(), moved) {
            head = self.head();
        }
        if head == front {
            return None;
        }
        let mut limit = self.ring.lap_after(self.vacated());
        // A sweep reads slots, so it is left until `vacated` both lags and gives too little.
        if self.room_before(limit, tail, wanted) < wanted && limit != self.ring.lap_after(head) {
            limit = self.ring.lap_after(self.sweep());
        }
        self.set_limit(limit);
        if A::SHARED && !MODELLED && wanted == 1 {
            // A consumer on another core cannot keep the queue empty without often finding it so.
            // Where that happens, each thread pops what it has just pushed, and has the lines.
            let pops_own_items = head == tail && !self.has_run_dry_lately(head);
            self.producers.prefetch.set(&self.ring, !pops_own_items);
            if !pops_own_items {
                self.ring.prefetch_for_new_limit(tail, limit);
            }
        }
        Some(self.room_before(limit, tail, wanted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CAPACITY: usize = 5;

    /// A queue that holds `0..CAPACITY - 1`, and every earlier tail that it has had in three laps.
    fn queue_and_old_tails() -> (Bounded<usize>, Vec<Position>) {
        let (queue, mut tails) = (Bounded::new(CAPACITY), Vec::new());
        for _ in 0..2 * CAPACITY {
            tails.push(queue.hint());
            assert_eq!((queue.push(0), queue.pop()), (Ok(()), Some(0)));
        }
        for item in 0..CAPACITY - 1 {
            tails.push(queue.hint());
            assert_eq!(queue.push(item), Ok(()));
        }
        (queue, tails)
    }

    #[test]
    fn pushes_find_the_tail_however_far_a_slow_thread_has_sent_the_hint_back() {
        for stale in queue_and_old_tails().1 {
            let (queue, _) = queue_and_old_tails();
            queue.set_hint(stale);
            assert_eq!(queue.push(CAPACITY - 1), Ok(()));
            queue.set_hint(stale);
            assert_eq!(queue.push(CAPACITY), Err(CAPACITY));
            assert!(queue.into_iter().eq(0..CAPACITY));
        }
    }

    #[test]
    fn len_mends_a_hint_that_is_far_behind() {
        let (queue, old_tails) = queue_and_old_tails();
        let tail = queue.hint();
        for &stale in &old_tails[..old_tails.len() - MAX_HINT_LAG] {
            queue.set_hint(stale);
            assert_eq!((queue.len(), queue.hint()), (CAPACITY - 1, tail));
        }
    }
}
