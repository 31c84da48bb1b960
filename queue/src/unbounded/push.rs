//! The producers' half of the protocol.

use core::mem::ManuallyDrop;
use core::ptr::null_mut;

use super::Unbounded;
use super::block::{Block, Slot, Spare};
use super::end::Cursor;
use crate::access::Access;
use crate::position::Position;
use crate::prefetch;
use crate::sync::MODELLED;
use crate::wait::Backoff;

/// Empty blocks, linked to each other but not yet to the queue. Dropping it gives them back.
struct Chain<'a, T> {
    first: *mut Block<T>,
    last: *mut Block<T>,
    spare: &'a Spare<T>,
}

impl<'a, T> Chain<'a, T> {
    /// Enough blocks for `slots` items, at least one.
    fn with_room(slots: usize, spare: &'a Spare<T>) -> Self {
        let last = spare.take();
        let mut chain = Self {
            first: last,
            last,
            spare,
        };
        for _ in 1..slots.div_ceil(Block::<T>::SLOTS) {
            let block = spare.take();
            // SAFETY: the block is ours alone.
            unsafe { (*block).next.set(chain.first) };
            chain.first = block;
        }
        chain
    }
}

impl<T> Drop for Chain<'_, T> {
    fn drop(&mut self) {
        while !self.first.is_null() {
            let block = self.first;
            // SAFETY: no other thread has seen these blocks.
            unsafe {
                self.first = (*block).next.get();
                self.spare.put(block);
            }
        }
    }
}

impl<T> Unbounded<T> {
    /// How many slots ahead of its own a producer fetches. Nearer, and the line comes late;
    /// further, and the consumer's hardware prefetcher takes it back before it is written.
    const PREFETCH_DISTANCE: usize = if size_of::<Slot<T>>() <= 32 { 20 } else { 10 };

    #[inline]
    pub(super) fn push_one<A: Access>(&self, item: T) {
        self.tail.prefetch();
        let mut tail = self.tail.cursor();
        let is_open = !tail.position.is_busy() && tail.room() > 0;
        tail.prefetch(Self::PREFETCH_DISTANCE, 1);
        if !(is_open && self.tail.claim::<A>(&tail, 1)) {
            tail = self.claim_back::<A>(1, is_open.then_some(tail.position));
        }
        let (block, slot) = (tail.block, Block::slot(tail.block, tail.offset()));
        // SAFETY: the slot was claimed just now.
        unsafe { Slot::publish(slot, Block::phase(block), |place| place.write(item)) };
    }

    /// Moves in the `count` items at `items`.
    ///
    /// # Safety
    ///
    /// There must be `count` items, at least one, and the caller must forget them.
    pub(super) unsafe fn push_many<A: Access>(&self, mut items: *const T, mut count: usize) {
        let start = self.claim_back::<A>(count, None);
        let (mut block, mut offset) = (start.block, start.offset());
        // The next batch is likely to be as long.
        start.prefetch(count, count);
        while count > 0 {
            let run = count.min(Block::<T>::SLOTS - offset);
            count -= run;
            // SAFETY: the slots were claimed just now, and the block lives until the last of them
            // is published, which is why its link is read first.
            unsafe {
                let next = if count > 0 {
                    (*block).next.get()
                } else {
                    null_mut()
                };
                let phase = Block::phase(block);
                for index in 0..run {
                    let copy = |place: *mut T| place.copy_from_nonoverlapping(items.add(index), 1);
                    Slot::publish(Block::slot(block, offset + index), phase, copy);
                }
                (items, block, offset) = (items.add(run), next, 0);
            }
        }
    }

    /// Claims `count` positions, and returns the first with its block.
    #[inline(never)]
    fn claim_back<A: Access>(&self, count: usize, lost_at: Option<Position>) -> Cursor<T> {
        let mut backoff = Backoff::new();
        if let Some(position) = lost_at {
            self.tail.lost_race(&mut backoff, position);
        }
        loop {
            let tail = self.tail.cursor();
            if tail.position.is_busy() {
                backoff.blocked();
                continue;
            }
            let contested = tail.position;
            if count > tail.room() {
                if let Some(start) = self.try_extend::<A>(tail, count) {
                    return start;
                }
            } else if self.tail.claim::<A>(&tail, count) {
                return tail;
            }
            self.tail.lost_race(&mut backoff, contested);
        }
    }

    /// Claims `count` positions that reach past the tail's block, and links in blocks for them.
    fn try_extend<A: Access>(&self, tail: Cursor<T>, count: usize) -> Option<Cursor<T>> {
        if Position::ARE_FEW && !MODELLED {
            let len = self.len().saturating_add(count);
            assert!(len <= Position::HORIZON as usize, "queue is too long");
        }
        // Allocating comes first, so that nobody waits for the allocator.
        let chain = Chain::with_room(count - tail.room(), &self.spare);
        if !self.tail.claim::<A>(&tail, count) {
            return None;
        }
        let chain = ManuallyDrop::new(chain);
        let ahead = Self::PREFETCH_DISTANCE.max(count).min(Block::<T>::SLOTS);
        prefetch::for_write(Block::slot(chain.first, 0), ahead);
        self.tail.settle(tail.position.plus(count), chain.last);
        // SAFETY: a block lives until its link has been followed, and only this claim can set it.
        unsafe { (*self.link_after(tail.block)).set(chain.first) };
        let block = if tail.room() == 0 {
            chain.first
        } else {
            tail.block
        };
        Some(Cursor { block, ..tail })
    }
}
