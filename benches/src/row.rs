//! One workload on our queue and on crossbeam's, and what it takes to run it.

use std::sync::Arc;
use std::time::Duration;

use crate::cores::{self, cores};
use crate::crew::Crew;
use crate::queue::Queue;
use crate::target::Target;
use crate::waiting::Waiting;
use crate::workload::{self, Rig, Run};

/// Whose queue a run uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `Bounded` or `Unbounded`.
    Fifolab,
    /// `ArrayQueue` or `SegQueue`.
    Crossbeam,
}

/// One workload on one pair of queues.
pub struct Row {
    /// `workload/queue/item`, such as `stream-1p1c/bounded-1024/u64`.
    pub name: String,
    /// What it aims for.
    pub target: Target,
    threads: usize,
    /// The time between items, where the workload sets it.
    pace: Option<Duration>,
    prepare: Box<dyn Fn() -> [Runner; 2]>,
}

pub(crate) type Workload<Q> = fn(Rig<Q>, Run) -> f64;

/// A workload together with the queues it runs on.
type Runner = Box<dyn Fn(&Crew, Run) -> f64>;

fn runner<Q: Queue>(workload: Workload<Q>, capacity: usize) -> Runner {
    let queues = [(); 2].map(|()| Arc::new(Q::new(capacity)));
    Box::new(move |crew, run| {
        workload(
            Rig {
                crew,
                queues: &queues,
            },
            run,
        )
    })
}

/// A row with its threads started and its queues built.
pub struct Bench<'a> {
    /// The row.
    pub row: &'a Row,
    crew: Crew,
    runners: [Runner; 2],
}

impl Bench<'_> {
    /// Moves `items` items, and returns the row's figure in nanoseconds: the time per item, or
    /// for a paced row the 99th percentile of the time in transit.
    ///
    /// # Panics
    ///
    /// If the queue loses, repeats or changes an item.
    pub fn run(&self, side: Side, waiting: Waiting, items: u64) -> f64 {
        self.runners[side as usize](&self.crew, Run { items, waiting })
    }

    /// The nanoseconds that a bare cache line now takes to the other core and back, if the row
    /// uses two.
    pub fn line_round_trip(&self) -> Option<f64> {
        (self.crew.size().min(cores().len()) >= 2).then(|| workload::line_round_trip(&self.crew))
    }
}

impl Row {
    /// A row whose queues hold `capacity` items, if they have a bound.
    pub(crate) fn new<Ours: Queue, Theirs: Queue>(
        name: String,
        target: Target,
        threads: usize,
        capacity: usize,
        (ours, theirs): (Workload<Ours>, Workload<Theirs>),
    ) -> Self {
        Self {
            name,
            target,
            threads,
            pace: None,
            prepare: Box::new(move || [runner(ours, capacity), runner(theirs, capacity)]),
        }
    }

    /// The same row, for a workload that sends an item every `pace`.
    pub(crate) fn paced(self, pace: Duration) -> Self {
        Self {
            pace: Some(pace),
            ..self
        }
    }

    /// Starts the row's threads, of which the caller becomes the first, and builds its queues.
    pub fn prepare(&self) -> Bench<'_> {
        Bench {
            row: self,
            crew: Crew::new(self.threads),
            runners: (self.prepare)(),
        }
    }

    /// The time between items, if the workload sets it rather than the queue.
    pub fn pace(&self) -> Option<Duration> {
        self.pace
    }

    /// Whether threads have to share cores.
    pub fn is_crowded(&self) -> bool {
        cores::is_crowded(self.threads)
    }

    /// The ways of waiting that a sensible user might choose here.
    pub fn waitings(&self) -> &'static [Waiting] {
        if self.threads == 1 {
            &[Waiting::Spin]
        } else if self.is_crowded() {
            &[Waiting::Snooze, Waiting::Yield]
        } else {
            &[Waiting::Spin, Waiting::Snooze, Waiting::Yield]
        }
    }
}
