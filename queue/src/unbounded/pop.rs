//! The consumers' half of the protocol.

use core::marker::PhantomData;

use super::Unbounded;
use super::block::{Block, Slot};
use super::end::{Cursor, End};
use crate::access::Access;
use crate::position::{AtomicPosition, Position};
use crate::prefetch;
use crate::slip::Slip;
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::const_fn;
use crate::wait::Backoff;

/// The consumers' cache line.
pub(super) struct Consumers<T> {
    pub(super) head: End<T>,
    /// A copy of the tail. It may lag, and even step back when a slow thread stores an old value.
    /// A pop that finds the head at or past it refreshes it, so it never falls far behind.
    limit: AtomicPosition,
    slip: Slip,
}

impl<T> Consumers<T> {
    const_fn! {
        pub(super) const fn new() -> Self {
            Self {
                head: End::new(),
                limit: AtomicPosition::new(End::<T>::START),
                slip: Slip::new(End::<T>::START),
            }
        }
    }
}

/// Claimed slots of one block. Dropping it gives up their shares, even if an item's `drop` panics.
struct Reading<'a, T, A: Access> {
    queue: &'a Unbounded<T>,
    block: *mut Block<T>,
    shares: usize,
    access: PhantomData<A>,
}

impl<T, A: Access> Drop for Reading<'_, T, A> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the shares came with the claim, and the block is not used again.
        unsafe { self.queue.release::<A>(self.block, self.shares) };
    }
}

impl<T> Unbounded<T> {
    /// Claims the front item, and has `take` move it out or drop it.
    #[inline(always)]
    pub(super) fn pop_with<A: Access, R>(&self, take: impl FnOnce(*mut T) -> R) -> Option<R> {
        let mut start = self.consumers.head.cursor();
        let is_open = !start.position.is_busy() && {
            self.available::<A>(&start, 1)?;
            start.room() > 0
        };
        if !(is_open && self.consumers.head.claim::<A>(&start, 1)) {
            start = self
                .claim_front::<A>(1, is_open.then_some(start.position))?
                .0;
        }
        let _reading = self.reading::<A>(start.block, 1);
        let slot = Block::slot(start.block, start.offset());
        // SAFETY: the slot was claimed just now, and `_reading` holds its share.
        Some(unsafe { Slot::take(slot, Block::phase(start.block), take) })
    }

    /// Moves up to `wanted` items to `into`, and returns how many.
    ///
    /// # Safety
    ///
    /// `into` must have room for `wanted` items, at least one.
    pub(super) unsafe fn pop_many<A: Access>(&self, mut into: *mut T, wanted: usize) -> usize {
        let Some((start, count)) = self.claim_front::<A>(wanted, None) else {
            return 0;
        };
        let (mut block, mut offset, mut left) = (start.block, start.offset(), count);
        while left > 0 {
            let run = left.min(Block::<T>::SLOTS - offset);
            left -= run;
            let _reading = self.reading::<A>(block, run);
            // SAFETY: the slots were claimed just now, and `_reading` holds their shares.
            unsafe {
                let phase = Block::phase(block);
                for index in 0..run {
                    let copy = |item: *mut T| item.copy_to_nonoverlapping(into.add(index), 1);
                    Slot::take(Block::slot(block, offset + index), phase, copy);
                }
                if left > 0 {
                    (into, block, offset) = (into.add(run), (*block).next.get(), 0);
                }
            }
        }
        count
    }

    #[inline]
    fn reading<A: Access>(&self, block: *mut Block<T>, shares: usize) -> Reading<'_, T, A> {
        Reading {
            queue: self,
            block,
            shares,
            access: PhantomData,
        }
    }

    /// # Safety
    ///
    /// The caller must own `shares` of `block`.
    #[inline]
    unsafe fn release<A: Access>(&self, block: *mut Block<T>, shares: usize) {
        // SAFETY: the caller's promise; whoever releases the last share owns the block.
        unsafe {
            if Block::release::<A>(block, shares) {
                self.spare.recycle(block);
            }
        }
    }

    /// Claims between one and `wanted` positions, and returns the first, with its block, and their
    /// number; `None` if the queue is empty.
    #[inline(never)]
    fn claim_front<A: Access>(
        &self,
        wanted: usize,
        lost_at: Option<Position>,
    ) -> Option<(Cursor<T>, usize)> {
        let mut backoff = Backoff::new();
        if let Some(position) = lost_at {
            self.consumers.head.lost_race(&mut backoff, position);
        }
        loop {
            let head = self.consumers.head.cursor();
            if head.position.is_busy() {
                backoff.blocked();
                continue;
            }
            let count = self.available::<A>(&head, wanted)?;
            if !self.consumers.head.claim::<A>(&head, count) {
                self.consumers.head.lost_race(&mut backoff, head.position);
            } else if count > head.room() {
                return Some((self.cross::<A>(head, count), count));
            } else {
                return Some((head, count));
            }
        }
    }

    /// How many of `wanted` positions from `head` on producers have claimed; `None` if none.
    #[inline]
    fn available<A: Access>(&self, head: &Cursor<T>, wanted: usize) -> Option<usize> {
        let limit = self.limit();
        if head.position.precedes(limit) && limit.since(head.position) >= wanted {
            return Some(wanted);
        }
        if self.consumers.slip.is_idle_at(head.position) {
            // Polling. The slot's line then travels beside the tail's, and not after it.
            prefetch::for_read(Block::slot(head.block, head.offset()));
        }
        let mut tail = self.tail_position();
        if A::SHARED && tail.since(head.position) < Slip::CLOSE {
            let moved = move || self.tail_position() != tail;
            if self
                .consumers
                .slip
                .catch_up(head.position, wanted, usize::MAX, moved)
            {
                tail = self.tail_position();
            }
        }
        if tail == head.position {
            return None;
        }
        // Release: pairs with `limit`.
        // loom passes with Relaxed: see there.
        self.consumers.limit.store(tail, Release);
        Some(tail.since(head.position).min(wanted))
    }

    #[inline]
    fn limit(&self) -> Position {
        // Acquire: pairs with the store in `available`, so the pushes before it have taken effect.
        // loom passes with Relaxed: its one order of SeqCst steps is the order they ran in. Without
        // this pair, the language may put a pop before its push, and `len` see the head past the tail.
        self.consumers.limit.load(Acquire)
    }

    #[inline]
    pub(super) fn tail_position(&self) -> Position {
        self.tail.position().untagged()
    }

    /// Moves the busy head on to the block in which a claim of `count` from `head` ends, and
    /// returns the start of the claim.
    fn cross<A: Access>(&self, head: Cursor<T>, count: usize) -> Cursor<T> {
        let mut start = head.block;
        let mut block = head.block;
        for hop in 0..(count - head.room()).div_ceil(Block::<T>::SLOTS) {
            // SAFETY: the claim that crosses a link owns the share that stands for it.
            let next = unsafe { (*self.link_after(block)).follow() };
            if !block.is_null() {
                // SAFETY: as above. Claimed slots in the block hold shares of their own.
                unsafe { self.release::<A>(block, 1) };
            }
            if hop == 0 && head.room() == 0 {
                start = next;
            }
            block = next;
        }
        self.consumers.head.settle(head.position.plus(count), block);
        Cursor {
            block: start,
            ..head
        }
    }
}
