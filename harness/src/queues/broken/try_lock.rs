//! A locked queue whose pop, so as never to block, answers empty when the lock is taken.

use super::Specimen;
use super::parts::Locked;
use crate::{About, Capacities};

pub(super) struct TryLock(Locked);

impl Specimen for TryLock {
    fn about() -> About {
        About::new("broken-try-lock", Capacities::Unbounded)
            .summary("answers empty when its lock is busy")
    }

    fn new(_: usize) -> Self {
        Self(Locked::default())
    }

    fn push(&self, item: u64) -> bool {
        self.0.lock().push_back(item);
        true
    }

    fn pop(&self) -> Option<u64> {
        // The mistake: busy is not empty.
        self.0.try_lock()?.pop_front()
    }
}
