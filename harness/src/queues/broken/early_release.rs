//! A ring whose consumer advances the head before it reads the item.
//!
//! If the ring was full, the producer can overwrite the item in between.

use std::sync::atomic::Ordering::SeqCst;

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct EarlyRelease(Ring);

impl Specimen for EarlyRelease {
    fn about() -> About {
        About::new("broken-early-release", Capacities::Any)
            .summary("frees a slot before reading it")
            .single_producer()
            .single_consumer()
    }

    fn new(capacity: usize) -> Self {
        Self(Ring::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push_alone(item)
    }

    fn pop(&self) -> Option<u64> {
        let head = self.0.filled_position()?;
        // The mistake: these two lines are in the wrong order.
        self.0.head.store(head + 1, SeqCst);
        Some(self.0.slot(head).load(SeqCst))
    }
}
