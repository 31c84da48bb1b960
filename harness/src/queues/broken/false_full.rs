//! A stamped ring that answers full at a slot that is claimed but not yet read.
//!
//! A later pop may already have returned, so there is surely room.

use super::Specimen;
use super::parts::Stamped;
use crate::{About, Capacities};

pub(super) struct FalseFull(Stamped);

impl Specimen for FalseFull {
    fn about() -> About {
        About::new("broken-false-full", Capacities::Any)
            .summary("answers full at a slot that is claimed but not yet read")
    }

    fn new(capacity: usize) -> Self {
        Self(Stamped::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        // The mistake: an unread slot does not show that no later one is free.
        self.0.push_if_free(item).is_ok()
    }

    fn pop(&self) -> Option<u64> {
        self.0.pop_exactly()
    }
}
