//! A single-producer ring that is offered to many producers.
//!
//! Two of them read the same tail, write the same slot, and advance the tail by one between them.

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct LostUpdate(Ring);

impl Specimen for LostUpdate {
    fn about() -> About {
        About::new("broken-lost-update", Capacities::Any)
            .summary("producers advance the tail with a load and a store")
            .single_consumer()
    }

    fn new(capacity: usize) -> Self {
        Self(Ring::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        // The mistake: this push loads the tail and later stores it, and nothing claims the slot.
        self.0.push_alone(item)
    }

    fn pop(&self) -> Option<u64> {
        self.0.pop_alone()
    }
}
