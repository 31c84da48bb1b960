//! A single-consumer ring that is offered to many consumers.
//!
//! Two of them read the same head, and both deliver the item there.

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct DoubleTake(Ring);

impl Specimen for DoubleTake {
    fn about() -> About {
        About::new("broken-double-take", Capacities::Any)
            .summary("consumers advance the head with a load and a store")
            .single_producer()
    }

    fn new(capacity: usize) -> Self {
        Self(Ring::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push_alone(item)
    }

    fn pop(&self) -> Option<u64> {
        // The mistake: this pop loads the head and later stores it, and nothing claims the item.
        self.0.pop_alone()
    }
}
