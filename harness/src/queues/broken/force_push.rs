//! A correct ring, with a `force_push` built from its pop and its push.
//!
//! Between the two, a consumer can see the gap, or another producer can fill it. The loop then
//! evicts a second item, and can hand back only one.

use super::Specimen;
use super::parts::Stamped;
use crate::{About, Capacities};

pub(super) struct ForcePush(Stamped);

impl Specimen for ForcePush {
    fn about() -> About {
        About::new("broken-force-push", Capacities::Any)
            .summary("evicts with a pop and then a push")
            .with_force_push()
    }

    fn new(capacity: usize) -> Self {
        Self(Stamped::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push_exactly(item)
    }

    fn pop(&self) -> Option<u64> {
        self.0.pop_exactly()
    }

    fn force_push(&self, item: u64) -> Option<u64> {
        let mut evicted = None;
        // The mistake: two atomic steps are not one.
        while !self.push(item) {
            evicted = self.pop().or(evicted);
        }
        evicted
    }
}
