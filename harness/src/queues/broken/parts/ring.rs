//! Lamport's ring: two counters that only grow, and slots that know nothing.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

pub(crate) struct Ring {
    slots: Box<[AtomicU64]>,
    pub(crate) head: AtomicU64,
    pub(crate) tail: AtomicU64,
}

impl Ring {
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            slots: super::zeroes(capacity),
            head: AtomicU64::new(0),
            tail: AtomicU64::new(0),
        }
    }

    pub(crate) fn capacity(&self) -> u64 {
        self.slots.len() as u64
    }

    pub(crate) fn slot(&self, position: u64) -> &AtomicU64 {
        &self.slots[(position % self.capacity()) as usize]
    }

    /// The tail, unless the ring is full.
    pub(crate) fn free_position(&self) -> Option<u64> {
        let tail = self.tail.load(SeqCst);
        (tail < self.head.load(SeqCst) + self.capacity()).then_some(tail)
    }

    /// The head, unless the ring is empty.
    pub(crate) fn filled_position(&self) -> Option<u64> {
        let head = self.head.load(SeqCst);
        (head < self.tail.load(SeqCst)).then_some(head)
    }

    /// Right for a single producer.
    pub(crate) fn push_alone(&self, item: u64) -> bool {
        let Some(tail) = self.free_position() else {
            return false;
        };
        self.slot(tail).store(item, SeqCst);
        self.tail.store(tail + 1, SeqCst);
        true
    }

    /// Right for a single consumer.
    pub(crate) fn pop_alone(&self) -> Option<u64> {
        let head = self.filled_position()?;
        let item = self.slot(head).load(SeqCst);
        self.head.store(head + 1, SeqCst);
        Some(item)
    }

    /// Takes the item at `head` and moves on to `next`, unless another consumer did so first.
    pub(crate) fn take(&self, head: u64, next: u64) -> Option<u64> {
        let item = self.slot(head).load(SeqCst);
        let claimed = self.head.compare_exchange(head, next, SeqCst, SeqCst);
        claimed.ok().map(|_| item)
    }
}
