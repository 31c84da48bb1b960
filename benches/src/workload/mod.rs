//! The workloads. Each moves a given number of items and returns its figure in nanoseconds.

mod latency;
mod throughput;

pub(crate) use latency::{empty_pop, full_push, line_round_trip, ping_pong, transit};
pub(crate) use throughput::{batches, pairs, stream, stream_with_work};

use std::sync::Arc;
use std::time::Duration;

use crate::crew::Crew;
use crate::queue::Queue;
use crate::waiting::Waiting;

/// The threads and queues of a row, kept warm from run to run. Each run leaves the queues empty.
pub(crate) struct Rig<'a, Q> {
    pub(crate) crew: &'a Crew,
    pub(crate) queues: &'a [Arc<Q>; 2],
}

impl<Q: Queue> Rig<'_, Q> {
    /// Races the crew over the first queue.
    fn race<R: Send + 'static>(
        &self,
        work: impl Fn(&Q, usize) -> R + Send + Sync + 'static,
    ) -> (Vec<R>, Duration) {
        let queue = Arc::clone(&self.queues[0]);
        self.crew.race(move |index| work(&queue, index))
    }
}

/// What one run of a workload is given.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) items: u64,
    pub(crate) waiting: Waiting,
}

impl Run {
    fn per_item(self, elapsed: Duration) -> f64 {
        elapsed.as_nanos() as f64 / self.items as f64
    }

    /// The item numbers that fall to thread `index` of `threads`.
    fn share(self, index: usize, threads: usize) -> std::ops::Range<u64> {
        let edge = |index: usize| self.items * index as u64 / threads as u64;
        edge(index)..edge(index + 1)
    }
}
