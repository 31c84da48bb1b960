//! The table of comparisons: each workload with its target, for each item and capacity.

use std::time::Duration;

use crossbeam_queue::{ArrayQueue, SegQueue};
use fifolab_queue::{Bounded, Unbounded};

use crate::item::Item;
use crate::queue::{Batching, Queue};
use crate::row::{Row, Workload};
use crate::target::Target::{Throughput, Time};
use crate::workload::{
    batches, empty_pop, full_push, pairs, ping_pong, stream, stream_with_work, transit,
};

const CAPACITIES: [usize; 3] = [64, 1024, 65536];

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
    const BURST: u32 = 32;
    const BURST_PERIOD: Duration = Duration::from_micros(8);
    const PERIOD: Duration = Duration::from_micros(1);

    let queue = capacity.map_or("unbounded".into(), |capacity| format!("bounded-{capacity}"));
    let slots = capacity.unwrap_or(0);
    let row = |name, target, threads, workloads: (Workload<Ours>, Workload<Theirs>)| {
        let name = format!("{name}/{queue}/{}", Ours::Item::NAME);
        Row::new(name, target, threads, slots, workloads)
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
        bursts.paced(BURST_PERIOD / BURST),
        steady.paced(PERIOD),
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
    use crate::{Side, Waiting};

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
}
