//! A ring whose test for empty reads the tail, and only then the head.
//!
//! In between, other threads can push and pop until the head passes the old tail, though the ring
//! held items throughout. Read the other way round, the two counters would prove it empty.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct TwoCounters(Ring, Mutex<()>);

impl Specimen for TwoCounters {
    fn about() -> About {
        About::new("broken-two-counters", Capacities::Any)
            .summary("its empty test reads two counters at different moments")
    }

    fn new(capacity: usize) -> Self {
        Self(Ring::new(capacity), Mutex::default())
    }

    fn push(&self, item: u64) -> bool {
        let _one_producer = self.1.lock();
        self.0.push_alone(item)
    }

    fn pop(&self) -> Option<u64> {
        loop {
            // The mistake: these two lines are in the wrong order.
            let tail = self.0.tail.load(SeqCst);
            let head = self.0.head.load(SeqCst);
            if head >= tail {
                return None;
            }
            if let Some(item) = self.0.take(head, head + 1) {
                return Some(item);
            }
        }
    }
}
