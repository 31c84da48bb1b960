//! A ring whose indices wrap at its size, and whose consumers compare and swap the head.
//!
//! A consumer reads the head and the item there, and stalls. The others go a whole lap, so the head
//! has its old value again. The swap succeeds, and the stale item is delivered a second time.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct Aba(Ring, Mutex<()>);

impl Aba {
    /// The mistake: an index that wraps forgets which lap it is on.
    fn after(&self, index: u64) -> u64 {
        (index + 1) % self.0.capacity()
    }
}

impl Specimen for Aba {
    fn about() -> About {
        About::new("broken-aba", Capacities::Any)
            .summary("a wrapped index fools compare-and-swap a lap later")
    }

    fn new(capacity: usize) -> Self {
        // One slot stays free, to tell full from empty.
        Self(Ring::new(capacity + 1), Mutex::default())
    }

    fn push(&self, item: u64) -> bool {
        let _one_producer = self.1.lock();
        let tail = self.0.tail.load(SeqCst);
        if self.after(tail) == self.0.head.load(SeqCst) {
            return false;
        }
        self.0.slot(tail).store(item, SeqCst);
        self.0.tail.store(self.after(tail), SeqCst);
        true
    }

    fn pop(&self) -> Option<u64> {
        loop {
            let head = self.0.head.load(SeqCst);
            if head == self.0.tail.load(SeqCst) {
                if head == self.0.head.load(SeqCst) {
                    return None;
                }
            } else if let Some(item) = self.0.take(head, self.after(head)) {
                return Some(item);
            }
        }
    }
}
