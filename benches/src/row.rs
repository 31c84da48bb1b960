//! The table of comparisons: each workload with its target, for each item and capacity.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_queue::{ArrayQueue, SegQueue};
use fifolab_queue::{Bounded, Unbounded};

use crate::crew::{self, Crew, cores};
use crate::item::Item;
use crate::queue::{Batching, Queue};
use crate::waiting::Waiting;
use crate::workload::{self, Rig, Run};

const CAPACITIES: [usize; 3] = [64, 1024, 65536];

/// Whose queue a run uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `Bounded` or `Unbounded`.
    Fifolab,
    /// `ArrayQueue` or `SegQueue`.
    Crossbeam,
}

/// What a row aims for, as a multiple of crossbeam's figure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// At least this multiple of crossbeam's throughput.
    Throughput(f64),
    /// At most this multiple of crossbeam's time.
    Time(f64),
}

impl Target {
    /// The multiple that two times, ours and crossbeam's, amount to.
    pub fn ratio(self, ours: f64, theirs: f64) -> f64 {
        match self {
            Self::Throughput(_) => theirs / ours,
            Self::Time(_) => ours / theirs,
        }
    }

    /// Whether `ratio` is good enough.
    pub fn is_met_by(self, ratio: f64) -> bool {
        match self {
            Self::Throughput(least) => ratio >= least,
            Self::Time(most) => ratio <= most,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Throughput(least) => format!("rate ≥ {least}×"),
            Self::Time(most) => format!("time ≤ {most}×"),
        })
    }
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

type Workload<Q> = fn(Rig<Q>, Run) -> f64;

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
        crew::is_crowded(self.threads)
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

/// Every row, grouped by workload.
pub fn rows() -> Vec<Row> {
    let mut columns = columns_for::<u64>();
    columns.extend(columns_for::<[u64; 8]>());
    let mut rows: Vec<_> = columns
        .into_iter()
        .flat_map(|c| c.into_iter().enumerate())
        .collect();
    rows.sort_by_key(|&(workload, _)| workload);
    rows.into_iter().map(|(_, row)| row).collect()
}

fn columns_for<T: Item>() -> Vec<Vec<Row>> {
    let bounded = CAPACITIES.map(|capacity| column::<Bounded<T>, ArrayQueue<T>>(Some(capacity)));
    let mut columns = Vec::from(bounded);
    columns.push(column::<Unbounded<T>, SegQueue<T>>(None));
    columns
}

/// Every workload on one pair of queues.
fn column<Ours: Batching, Theirs: Queue>(capacity: Option<usize>) -> Vec<Row> {
    use Target::{Throughput, Time};
    use workload::*;
    const BURST: u32 = 32;
    const BURST_PERIOD: Duration = Duration::from_micros(8);
    const PERIOD: Duration = Duration::from_micros(1);

    let queue = capacity.map_or("unbounded".into(), |capacity| format!("bounded-{capacity}"));
    let slots = capacity.unwrap_or(0);
    let row = |name, target, threads, (ours, theirs): (Workload<Ours>, Workload<Theirs>)| Row {
        name: format!("{name}/{queue}/{}", Ours::Item::NAME),
        target,
        threads,
        pace: None,
        prepare: Box::new(move || [runner(ours, slots), runner(theirs, slots)]),
    };
    let paced = |pace, row| Row {
        pace: Some(pace),
        ..row
    };
    macro_rules! both {
        ($workload:ident($($argument:expr),*)) => {(
            |rig, run| $workload(rig, run, $($argument),*),
            |rig, run| $workload(rig, run, $($argument),*),
        )};
    }

    let crowded = Throughput(if capacity.is_some() { 2.0 } else { 1.3 });
    let batched: (Workload<Ours>, Workload<Theirs>) =
        (batches::<Ours>, |rig, run| stream(rig, run, 1));
    let bursts = row(
        "bursts-p99",
        Time(1.25),
        2,
        both!(transit(BURST.into(), BURST_PERIOD)),
    );
    let steady = row("paced-p99", Time(1.25), 2, both!(transit(1, PERIOD)));
    let mut rows = vec![
        row("stream-1p1c", Throughput(2.0), 2, both!(stream(1))),
        row("stream-4p4c", crowded, 8, both!(stream(4))),
        row("stream-4p1c", crowded, 5, both!(stream(4))),
        row("stream-1p4c", crowded, 5, both!(stream(1))),
        row("pairs", Throughput(1.0), 2, both!(pairs())),
        row("alone", Throughput(1.0), 1, both!(pairs())),
        row("work-50ns", Throughput(1.0), 2, both!(stream_with_work(50))),
        row(
            "work-200ns",
            Throughput(1.0),
            2,
            both!(stream_with_work(200)),
        ),
        row("batches-of-32", Throughput(8.0), 2, batched),
        row("ping-pong", Time(0.8), 2, both!(ping_pong())),
        paced(BURST_PERIOD / BURST, bursts),
        paced(PERIOD, steady),
        row("empty-pop", Time(1.25), 1, both!(empty_pop())),
    ];
    if capacity.is_some() {
        rows.push(row("full-push", Time(1.25), 1, both!(full_push())));
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_delivers_its_items_on_both_sides() {
        for row in rows().iter().filter(|row| !row.name.contains("65536")) {
            let bench = row.prepare();
            for side in [Side::Fifolab, Side::Crossbeam] {
                assert!(
                    bench.run(side, Waiting::Yield, 37).is_finite(),
                    "{}",
                    row.name
                );
            }
        }
    }

    #[test]
    fn taking_half_the_time_meets_both_kinds_of_target_and_taking_twice_neither() {
        for target in [Target::Throughput(2.0), Target::Time(0.5)] {
            assert!(target.is_met_by(target.ratio(5.0, 10.0)));
            assert!(!target.is_met_by(target.ratio(10.0, 5.0)));
        }
    }
}
