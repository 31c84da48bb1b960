//! The producers' half of the protocol.

use super::Bounded;
use super::ring::Stamp;
use crate::access::{Access, Shared};
use crate::position::{AtomicPosition, Position};
use crate::sync::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::wait::{Backoff, Slip};

/// The producers' cache line. Both positions may lag, and even step back.
pub(super) struct Producers {
    /// Every position before this one is claimed. It is never inside an unfinished batch.
    hint: AtomicPosition,
    /// The slot of every position before this one has been vacated by its previous item.
    limit: AtomicPosition,
    slip: Slip,
}

impl Producers {
    pub(super) fn new(start: Position, limit: Position) -> Self {
        Self {
            hint: AtomicPosition::new(start),
            limit: AtomicPosition::new(limit),
            slip: Slip::new(start),
        }
    }
}

/// The queue was full, and `tail` its first unclaimed position.
struct Full {
    tail: Position,
}

impl<T> Bounded<T> {
    #[inline]
    pub(super) fn push_one<A: Access>(&self, item: T) -> Result<(), T> {
        match self.claim_back::<A>(1) {
            Ok((position, _)) => {
                // SAFETY: the position was claimed just now.
                unsafe { self.publish(position, |place| place.write(item)) };
                Ok(())
            }
            Err(_) => Err(item),
        }
    }

    /// Moves in as many of the `wanted` items at `items` as fit, and returns how many.
    ///
    /// # Safety
    ///
    /// There must be `wanted` items, at least one, and the caller must forget those that moved.
    pub(super) unsafe fn push_many(&self, items: *const T, wanted: usize) -> usize {
        let Ok((start, count)) = self.claim_back::<Shared>(wanted) else {
            return 0;
        };
        // The first slot goes last: its stamp is all that keeps other threads out of the rest.
        let rest = self.ring.run(self.ring.advance(start, 1), count - 1);
        // SAFETY: the positions were claimed just now, and `count` is at most `wanted`.
        unsafe {
            for (index, (position, _)) in rest.enumerate() {
                self.publish(position, |place| {
                    place.copy_from_nonoverlapping(items.add(index + 1), 1);
                });
            }
            self.publish(start, |place| place.copy_from_nonoverlapping(items, 1));
        }
        count
    }

    pub(super) fn push_or_evict(&self, item: T) -> Option<T> {
        let mut backoff = Backoff::new();
        loop {
            match self.claim_back::<Shared>(1) {
                Ok((position, _)) => {
                    // SAFETY: the position was claimed just now.
                    unsafe { self.publish(position, |place| place.write(item)) };
                    return None;
                }
                Err(Full { tail }) => {
                    let oldest = self.ring.lap_before(tail);
                    if self.hold_head(oldest) {
                        // SAFETY: while the head is held, consumers cannot claim the oldest item
                        // and producers cannot pass it, so its slot is ours.
                        let evicted = unsafe { self.publish(tail, |place| place.replace(item)) };
                        self.drop_head(oldest);
                        self.advance_hint(self.ring.advance(tail, 1));
                        return Some(evicted);
                    }
                    backoff.blocked();
                }
            }
        }
    }

    /// Has `write` fill the slot of `position`, then hands it to the consumers.
    ///
    /// # Safety
    ///
    /// The slot must belong to the caller, and `write` must leave an item in it.
    #[inline]
    unsafe fn publish<R>(&self, position: Position, write: impl FnOnce(*mut T) -> R) -> R {
        let slot = self.ring.slot(position);
        let result = slot.with_item(write);
        // Release: pairs with the loads in `stamp_at`, so the item is whole when it is read.
        slot.stamp.store(Stamp::Written(position).pack(), Release);
        result
    }

    /// Claims between one and `wanted` positions, and returns the first and their number.
    #[inline]
    fn claim_back<A: Access>(&self, wanted: usize) -> Result<(Position, usize), Full> {
        let tail = self.hint();
        let mut room = self.known_room(tail, wanted);
        if room < wanted {
            room = self.find_room::<A>(tail, wanted).ok_or(Full { tail })?;
        }
        // Guessing the stamp, rather than loading it, fetches the slot's line once and not twice.
        let guess = Stamp::Written(self.ring.lap_before(tail));
        if room > 0 && self.try_claim::<A>(tail, room, guess) {
            return Ok((tail, room));
        }
        self.claim_back_slowly::<A>(wanted)
    }

    #[cold]
    fn claim_back_slowly<A: Access>(&self, wanted: usize) -> Result<(Position, usize), Full> {
        let mut backoff = Backoff::new();
        let mut contended =
            self.find_tail(self.hint()).1 != Stamp::Vacated(self.ring.lap_before(self.hint()));
        loop {
            if contended {
                backoff.lost_race();
            }
            let (tail, stamp) = self.find_tail(self.hint());
            let mut room = self.known_room(tail, wanted);
            if room < wanted {
                room = self.find_room::<A>(tail, wanted).ok_or(Full { tail })?;
            }
            contended = room > 0;
            if room == 0 {
                backoff.blocked();
            } else if !matches!(stamp, Stamp::Claimed { .. })
                && self.try_claim::<A>(tail, room, stamp)
            {
                return Ok((tail, room));
            }
        }
    }

    #[inline]
    fn try_claim<A: Access>(&self, tail: Position, count: usize, stamp: Stamp) -> bool {
        let end = self.ring.advance(tail, count);
        let claim = Stamp::Claimed { end }.pack();
        // SeqCst: the push takes effect here, in one order with the loads in `stamp_at`.
        let won = A::replace(&self.ring.slot(tail).stamp, stamp.pack(), claim, SeqCst);
        if won {
            self.advance_hint(end);
        }
        won
    }

    #[inline]
    pub(super) fn hint(&self) -> Position {
        // Acquire: pairs with `advance_hint`, so the claims before the hint have taken effect.
        self.producers.hint.load(Acquire)
    }

    #[inline]
    fn advance_hint(&self, end: Position) {
        // Without the test, a producer preempted after its claim would send the others far back.
        if self.producers.hint.load(Relaxed).precedes(end) {
            // Release: pairs with `hint`.
            self.producers.hint.store(end, Release);
        }
    }

    /// Walks from a hint to the first unclaimed position, and returns it with its slot's stamp.
    pub(super) fn find_tail(&self, mut tail: Position) -> (Position, Stamp) {
        loop {
            let stamp = self.stamp_at(tail);
            tail = match stamp {
                Stamp::Claimed { end } if tail.precedes(end) => end,
                Stamp::Written(at) | Stamp::Vacated(at) if at == tail => self.ring.advance(at, 1),
                // Laps behind. `at` may be inside an unfinished batch; a lap before it cannot be.
                Stamp::Written(at) | Stamp::Vacated(at) if tail.precedes(at) => {
                    self.ring.advance(self.ring.lap_before(at), 1)
                }
                _ => return (tail, stamp),
            };
        }
    }

    /// How many of `wanted` slots from `tail` on are known to be vacant, without asking consumers.
    #[inline]
    fn known_room(&self, tail: Position, wanted: usize) -> usize {
        // Acquire: pairs with `find_room`, and passes on what `vacated` gave it.
        self.room_before(self.producers.limit.load(Acquire), tail, wanted)
    }

    #[inline]
    fn room_before(&self, limit: Position, tail: Position, wanted: usize) -> usize {
        if !tail.precedes(limit) {
            0
        } else if wanted == 1 {
            1
        } else {
            // A stale tail may be laps behind the limit. Its claim will fail, whatever the count.
            self.ring
                .count(tail, limit)
                .min(wanted)
                .min(self.capacity())
        }
    }

    /// Asks the consumers for room. `None` is full; zero is a slot that is still being read.
    #[inline]
    fn find_room<A: Access>(&self, tail: Position, wanted: usize) -> Option<usize> {
        let is_full = || self.head() == self.ring.lap_before(tail);
        let slip = &self.producers.slip;
        if is_full() && !(A::SHARED && slip.ends_streak(tail) && slip.pause(|| !is_full())) {
            return None;
        }
        Some(self.refresh_limit(tail, wanted))
    }

    #[inline(never)]
    fn refresh_limit(&self, tail: Position, wanted: usize) -> usize {
        let limit = self.ring.lap_after(self.sweep());
        // Release: pairs with `known_room`.
        self.producers.limit.store(limit, Release);
        self.room_before(limit, tail, wanted)
    }
}
