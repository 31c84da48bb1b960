//! A bound kept in a counter that a push raises first, and lowers again if it went too far.
//!
//! While a refused push has yet to undo its step, the counter hides the room that a pop has made.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::Specimen;
use super::parts::Locked;
use crate::{About, Capacities};

pub(super) struct Overshoot {
    items: Locked,
    count: AtomicUsize,
    capacity: usize,
}

impl Specimen for Overshoot {
    fn about() -> About {
        About::new("broken-overshoot", Capacities::Any)
            .summary("counts a push before it knows that there is room")
    }

    fn new(capacity: usize) -> Self {
        Self {
            items: Locked::default(),
            count: AtomicUsize::new(0),
            capacity,
        }
    }

    fn push(&self, item: u64) -> bool {
        // The mistake: other pushes see this step even if it is undone.
        if self.count.fetch_add(1, SeqCst) >= self.capacity {
            self.count.fetch_sub(1, SeqCst);
            return false;
        }
        self.items.lock().push_back(item);
        true
    }

    fn pop(&self) -> Option<u64> {
        let item = self.items.lock().pop_front()?;
        self.count.fetch_sub(1, SeqCst);
        Some(item)
    }
}
