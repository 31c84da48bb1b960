//! The array of Herlihy and Wing's queue, whose slots are used once.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};

// No item is zero, and none has its top bit set.
const UNWRITTEN: u64 = 0;
const TAKEN: u64 = u64::MAX;

pub(crate) struct Array {
    slots: Box<[AtomicU64]>,
    /// Every slot below this one is taken.
    front: AtomicUsize,
    /// The next slot to claim.
    back: AtomicUsize,
}

impl Array {
    pub(crate) fn new(slots: usize) -> Self {
        Self {
            slots: super::zeroes(slots),
            front: AtomicUsize::new(0),
            back: AtomicUsize::new(0),
        }
    }

    pub(crate) fn push(&self, item: u64) -> bool {
        let slot = self.slots.get(self.back.fetch_add(1, SeqCst));
        slot.map(|slot| slot.store(item, SeqCst)).is_some()
    }

    /// The slots that are claimed and may not be taken yet.
    pub(crate) fn live_range(&self) -> Range<usize> {
        let known = self.front.load(SeqCst);
        let is_taken = |slot: &&AtomicU64| slot.load(SeqCst) == TAKEN;
        let front = known + self.slots[known..].iter().take_while(is_taken).count();
        if front > known {
            self.front.fetch_max(front, SeqCst);
        }
        front..self.back.load(SeqCst).min(self.slots.len())
    }

    pub(crate) fn holds_item(&self, index: usize) -> bool {
        !matches!(self.slots[index].load(SeqCst), UNWRITTEN | TAKEN)
    }

    pub(crate) fn take(&self, index: usize) -> Option<u64> {
        let swapped = || self.slots[index].swap(TAKEN, SeqCst);
        self.holds_item(index)
            .then(swapped)
            .filter(|&item| item != TAKEN)
    }
}
