//! A stamped ring that answers empty at a slot that is claimed but not yet written.
//!
//! A later push may already have returned, so its item is surely inside. Vyukov's bounded queue
//! makes this trade on purpose; the mistake is to call the result linearizable.

use super::Specimen;
use super::parts::Stamped;
use crate::{About, Capacities};

pub(super) struct FalseEmpty(Stamped);

impl Specimen for FalseEmpty {
    fn about() -> About {
        About::new("broken-false-empty", Capacities::Any)
            .summary("answers empty at a slot that is claimed but not yet written")
    }

    fn new(capacity: usize) -> Self {
        Self(Stamped::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push_exactly(item)
    }

    fn pop(&self) -> Option<u64> {
        // The mistake: an unwritten slot does not show that no later one is written.
        self.0.pop_if_written().ok()
    }
}
