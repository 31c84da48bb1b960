//! Two locked queues, which pushes and pops each visit in turn to halve the contention.
//!
//! On one thread the turns keep the order. A thread that stalls between taking its turn and taking
//! the lock puts the shards out of step.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::Specimen;
use super::parts::Locked;
use crate::{About, Capacities};

pub(super) struct Sharded {
    shards: [Locked; 2],
    pushes: AtomicUsize,
    pops: AtomicUsize,
}

impl Specimen for Sharded {
    fn about() -> About {
        About::new("broken-sharded", Capacities::Unbounded)
            .summary("spreads items over two queues, which get out of step")
    }

    fn new(_: usize) -> Self {
        Self {
            shards: Default::default(),
            pushes: AtomicUsize::new(0),
            pops: AtomicUsize::new(0),
        }
    }

    fn push(&self, item: u64) -> bool {
        // The mistake: the turn is taken here, but the item goes in later.
        let turn = self.pushes.fetch_add(1, SeqCst);
        self.shards[turn % 2].lock().push_back(item);
        true
    }

    fn pop(&self) -> Option<u64> {
        let turn = self.pops.load(SeqCst);
        let pop_from = |shard: usize| self.shards[shard % 2].lock().pop_front();
        let item = pop_from(turn).or_else(|| pop_from(turn + 1))?;
        self.pops.fetch_add(1, SeqCst);
        Some(item)
    }
}
