//! A ring whose producer advances the tail before it writes the item.
//!
//! The consumer can then read what the slot held a lap ago.

use std::sync::atomic::Ordering::SeqCst;

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct EarlyPublish(Ring);

impl Specimen for EarlyPublish {
    fn about() -> About {
        About::new("broken-early-publish", Capacities::Any)
            .summary("publishes a slot before writing it")
            .single_producer()
            .single_consumer()
    }

    fn new(capacity: usize) -> Self {
        Self(Ring::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        let Some(tail) = self.0.free_position() else {
            return false;
        };
        // The mistake: these two lines are in the wrong order.
        self.0.tail.store(tail + 1, SeqCst);
        self.0.slot(tail).store(item, SeqCst);
        true
    }

    fn pop(&self) -> Option<u64> {
        self.0.pop_alone()
    }
}
