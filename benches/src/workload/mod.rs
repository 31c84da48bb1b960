//! The workloads. Each moves a given number of items and returns its figure in nanoseconds.

mod latency;
mod throughput;

pub(crate) use latency::{empty_pop, full_push, ping_pong, transit};
pub(crate) use throughput::{batches, pairs, stream, stream_with_work};

use crate::waiting::Waiting;

/// What one run of a workload is given.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) capacity: usize,
    pub(crate) items: u64,
    pub(crate) waiting: Waiting,
}

impl Run {
    fn per_item(self, elapsed: std::time::Duration) -> f64 {
        elapsed.as_nanos() as f64 / self.items as f64
    }

    /// The item numbers that fall to thread `index` of `threads`.
    fn share(self, index: usize, threads: usize) -> std::ops::Range<u64> {
        let edge = |index: usize| self.items * index as u64 / threads as u64;
        edge(index)..edge(index + 1)
    }
}
