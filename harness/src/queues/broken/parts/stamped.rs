//! A ring for many producers and consumers, after Vyukov: a thread claims a position, and the
//! slot's stamp says when its turn has come.
//!
//! ```text
//! 2 * lap --write--> 2 * lap + 1 --read--> 2 * (lap + 1)
//! ```

use std::cmp::Ordering::{Equal, Greater, Less};
use std::hint::spin_loop;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::Ring;

const FREE: u64 = 0;
const WRITTEN: u64 = 1;

pub(crate) struct Stamped {
    ring: Ring,
    stamps: Box<[AtomicU64]>,
}

impl Stamped {
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            ring: Ring::new(capacity),
            stamps: super::zeroes(capacity),
        }
    }

    /// Fails with the tail if its slot still belongs to the previous lap.
    pub(crate) fn push_if_free(&self, item: u64) -> Result<(), u64> {
        let (slot, stamp) = self.claim(&self.ring.tail, FREE)?;
        slot.store(item, SeqCst);
        stamp.fetch_add(1, SeqCst);
        Ok(())
    }

    /// Fails with the head if its slot is not written.
    pub(crate) fn pop_if_written(&self) -> Result<u64, u64> {
        let (slot, stamp) = self.claim(&self.ring.head, WRITTEN)?;
        let item = slot.load(SeqCst);
        stamp.fetch_add(1, SeqCst);
        Ok(item)
    }

    /// Answers full only if no consumer has claimed the slot; otherwise waits for it.
    pub(crate) fn push_exactly(&self, item: u64) -> bool {
        while let Err(tail) = self.push_if_free(item) {
            if tail == self.ring.head.load(SeqCst) + self.ring.capacity() {
                return false;
            }
            spin_loop();
        }
        true
    }

    /// Answers empty only if no producer has claimed the slot; otherwise waits for it.
    pub(crate) fn pop_exactly(&self) -> Option<u64> {
        loop {
            match self.pop_if_written() {
                Ok(item) => return Some(item),
                Err(head) if head == self.ring.tail.load(SeqCst) => return None,
                Err(_) => spin_loop(),
            }
        }
    }

    /// Claims the position at `end` if its slot is in `state`, and returns the slot and its stamp.
    fn claim(&self, end: &AtomicU64, state: u64) -> Result<(&AtomicU64, &AtomicU64), u64> {
        let capacity = self.ring.capacity();
        loop {
            let position = end.load(SeqCst);
            let stamp = &self.stamps[(position % capacity) as usize];
            let advance = || end.compare_exchange(position, position + 1, SeqCst, SeqCst);
            match stamp.load(SeqCst).cmp(&(2 * (position / capacity) + state)) {
                Less => return Err(position),
                Equal if advance().is_ok() => return Ok((self.ring.slot(position), stamp)),
                Equal | Greater => {}
            }
        }
    }
}
