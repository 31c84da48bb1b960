//! Lays the shown operations out for `page.js` to draw.
//!
//! Across the page, a place is a *slot*: a position in the list of distinct times, with a fraction
//! for the space between two. So ties stay ties, and 19-digit times never become floats.

use std::collections::{BTreeMap, HashMap};

use fifolab_check::internal::printable;
use fifolab_check::{Action, History, Operation, Verdict, Witness};
use serde::Serialize;

use super::words;

#[derive(Serialize)]
pub(super) struct TimelineChart {
    /// Each slot's time, in decimal.
    times: Vec<String>,
    lanes: Vec<Lane>,
    bars: Vec<Bar>,
    /// The linearization points, in order.
    points: Vec<TimelinePoint>,
    gaps: Vec<Gap>,
}

#[derive(Serialize)]
struct Lane {
    name: String,
    /// More than one where operations overlap: in a batch, or with no thread.
    rows: usize,
}

#[derive(Serialize)]
struct Bar {
    index: usize,
    label: String,
    line: Option<u64>,
    kind: &'static str,
    lane: usize,
    row: usize,
    from: usize,
    /// `None` while pending.
    to: Option<usize>,
    /// The values it touches, so that an item's enqueue and dequeue light up together.
    values: Vec<usize>,
    culprit: bool,
    /// Whether it is the culprit that probably caused the violation.
    suspect: bool,
}

#[derive(Serialize)]
struct TimelinePoint {
    /// A position in `bars`.
    bar: usize,
    /// Its place in the whole witness, from 1.
    rank: usize,
    slot: f64,
}

/// Operations that are not shown, called between this slot and the next.
#[derive(Serialize)]
struct Gap {
    slot: usize,
    label: String,
}

impl TimelineChart {
    /// `shown` is ascending.
    pub(super) fn new(history: &History, verdict: &Verdict, shown: &[usize]) -> Self {
        let ranges = verdict
            .witness()
            .map_or_else(Vec::new, |witness| ranges(history, witness, shown));
        let ends = shown
            .iter()
            .map(|&index| history.operation(index))
            .flat_map(|op| [Some(op.call), op.ret]);
        let mut times: Vec<u64> = ends
            .flatten()
            .chain(ranges.iter().map(|range| range.earliest))
            .collect();
        times.sort_unstable();
        times.dedup();
        let slot = |time: u64| times.partition_point(|&other| other <= time) - 1;

        let culprits = verdict
            .violation()
            .map_or(&[][..], |violation| &violation.culprits);
        let mut numbers = HashMap::new();
        let mut number = |value| {
            let next = numbers.len();
            *numbers.entry(value).or_insert(next)
        };
        let bar = |&index: &usize| {
            let operation = history.operation(index);
            Bar {
                index,
                label: history.describe(index),
                line: history.line(index),
                kind: kind(operation.action, operation.is_pending()),
                lane: 0,
                row: 0,
                from: slot(operation.call),
                to: operation.ret.map(slot),
                values: values(operation).map(&mut number).collect(),
                culprit: culprits.binary_search(&index).is_ok(),
                suspect: verdict
                    .violation()
                    .is_some_and(|it| it.suspect == Some(index)),
            }
        };
        let mut bars: Vec<_> = shown.iter().map(bar).collect();
        Self {
            lanes: assign_lanes(history, &mut bars),
            bars,
            points: place_points(&ranges, slot, times.len()),
            gaps: gaps(history, shown, &times),
            times: times.iter().map(u64::to_string).collect(),
        }
    }

    /// Whether any bar has this class.
    pub(super) fn shows(&self, kind: &str) -> bool {
        self.bars.iter().any(|bar| bar.kind == kind)
    }
}

fn kind(action: Action, is_pending: bool) -> &'static str {
    match action {
        Action::Enqueue(_)
        | Action::ForcePush { .. }
        | Action::Write(_)
        | Action::Cas { swapped: true, .. } => "in",
        Action::Dequeue(None) | Action::Peek(None) if !is_pending => "refused",
        Action::PopBack(None) if !is_pending => "refused",
        Action::Full(_)
        | Action::Cas { .. }
        | Action::EnqueueClosed(_)
        | Action::EnqueueTimedOut(_)
        | Action::EnqueueCancelled(_)
        | Action::DequeueClosed
        | Action::DequeueTimedOut
        | Action::DequeueCancelled => "refused",
        Action::EnqueueAsleep(_) | Action::DequeueAsleep => "asleep",
        Action::Open(_) | Action::Drop(_) | Action::Close(_) => "handle",
        Action::Len(_) | Action::IsEmpty(_) | Action::IsFull(_) => "length",
        _ => "out",
    }
}

fn values(operation: Operation) -> impl Iterator<Item = fifolab_check::Value> {
    let pair = match operation.action {
        Action::Peek(value) => [value, None],
        Action::Read(value) => [operation.ret.map(|_| value), None],
        Action::Write(value) => [Some(value), None],
        Action::Cas { old, new, .. } => [Some(old), Some(new)],
        Action::Full(_) => [None, None],
        action => [action.offered(), action.removed()],
    };
    pair.into_iter().flatten()
}

/// With more lanes than fit a screen, those with a culprit come first.
const LANES_IN_SIGHT: usize = 12;

/// Gives each thread a lane.
fn assign_lanes(history: &History, bars: &mut [Bar]) -> Vec<Lane> {
    let mut threads = BTreeMap::<_, Vec<&mut Bar>>::new();
    for bar in bars {
        let thread = history.operation(bar.index).thread;
        let name =
            thread.map(|thread| format!("thread {}", printable(history.thread_name(thread))));
        // Shorter names first, so that 9 comes before 10.
        let order = name.as_ref().map_or(usize::MAX, String::len);
        threads.entry((order, name)).or_default().push(bar);
    }
    let mut threads = Vec::from_iter(threads);
    if threads.len() > LANES_IN_SIGHT {
        threads.sort_by_key(|(_, bars)| !bars.iter().any(|bar| bar.culprit));
    }
    let mut lanes = Vec::new();
    for ((_, name), bars) in threads {
        let name = name.unwrap_or("no thread".to_owned());
        lanes.push(Lane {
            name,
            rows: assign_rows(bars, lanes.len()),
        });
    }
    lanes
}

/// Puts each bar in the first row of `lane` that is free, and counts the rows.
fn assign_rows(mut bars: Vec<&mut Bar>, lane: usize) -> usize {
    bars.sort_by_key(|bar| bar.from);
    let mut free_from = Vec::new();
    for bar in bars {
        let free = free_from.iter().position(|&slot| slot <= bar.from);
        (bar.lane, bar.row) = (lane, free.unwrap_or(free_from.len()));
        free_from.resize(free_from.len().max(bar.row + 1), 0);
        free_from[bar.row] = bar.to.map_or(usize::MAX, |to| to.max(bar.from + 1));
    }
    free_from.len()
}

/// When a shown operation can take effect, given the whole witness's order.
struct Range {
    bar: usize,
    rank: usize,
    earliest: u64,
    latest: u64,
}

fn ranges(history: &History, witness: &Witness, shown: &[usize]) -> Vec<Range> {
    let mut ranges: Vec<Range> = Vec::new();
    for (rank, (index, earliest)) in (1..).zip(witness.points(history)) {
        if let Ok(bar) = shown.binary_search(&index) {
            ranges.push(Range {
                bar,
                rank,
                earliest,
                latest: u64::MAX,
            });
        }
        // Whatever comes before this operation takes effect before it returns.
        let ret = history.operation(index).ret.unwrap_or(u64::MAX);
        ranges
            .iter_mut()
            .rev()
            .take_while(|range| range.latest > ret)
            .for_each(|range| range.latest = ret);
    }
    ranges
}

/// Spreads the points over their ranges, so that their order shows wherever there is room.
fn place_points(ranges: &[Range], slot: impl Fn(u64) -> usize, slots: usize) -> Vec<TimelinePoint> {
    let last_slot = |range: &Range| {
        if range.latest == u64::MAX {
            slots
        } else {
            slot(range.latest)
        }
    };
    let mut previous = 0_f64;
    let mut points = Vec::new();
    for run in ranges.chunk_by(|a, b| last_slot(a) == last_slot(b)) {
        for (placed, range) in run.iter().enumerate() {
            let from = previous.max(slot(range.earliest) as f64);
            previous = from + (last_slot(range) as f64 - from) / (run.len() - placed + 1) as f64;
            points.push(TimelinePoint {
                bar: range.bar,
                rank: range.rank,
                slot: previous,
            });
        }
    }
    points
}

fn gaps(history: &History, shown: &[usize], times: &[u64]) -> Vec<Gap> {
    let mut hidden = vec![0; times.len()];
    for (index, operation) in history.operations().enumerate() {
        let after = times.partition_point(|&time| time <= operation.call);
        if (1..times.len()).contains(&after) && shown.binary_search(&index).is_err() {
            hidden[after - 1] += 1;
        }
    }
    let gap = |(slot, count)| {
        (count > 0).then(|| Gap {
            slot,
            label: format!("{} not shown", words::operations(count)),
        })
    };
    hidden.into_iter().enumerate().filter_map(gap).collect()
}

#[cfg(test)]
mod tests {
    use fifolab_check::{Options, Side, check};

    use super::*;

    fn chart(history: &History, shown: &[usize]) -> TimelineChart {
        TimelineChart::new(
            history,
            &check(history, &Options::default()).unwrap(),
            shown,
        )
    }

    #[test]
    fn points_lie_inside_their_bars_in_the_order_of_the_witness() {
        let history = History::from_iter([
            Action::enqueue(1).during(0, 100).by(0),
            Action::enqueue(2).during(10, 90).by(1),
            Action::dequeue(2).during(20, 30).by(2),
            Action::EMPTY.during(40, 50).by(2),
            Action::dequeue(1).during(60, 120).by(2),
        ]);
        let chart = chart(&history, &[0, 1, 2, 3, 4]);
        assert_eq!(
            chart
                .points
                .iter()
                .map(|point| point.bar)
                .collect::<Vec<_>>(),
            [1, 2, 3, 0, 4]
        );
        assert!(chart.points.is_sorted_by(|a, b| a.slot < b.slot));
        for TimelinePoint { bar, slot, .. } in chart.points {
            let bar = &chart.bars[bar];
            assert!(bar.from as f64 <= slot && slot <= bar.to.unwrap() as f64);
        }
    }

    #[test]
    fn overlapping_operations_with_no_thread_take_rows_of_their_own() {
        let history = (0..3)
            .map(|n| Action::enqueue(n).during(10 * n, 10 * n + 15))
            .collect();
        let chart = chart(&history, &[0, 1, 2]);
        assert_eq!(
            chart.bars.iter().map(|bar| bar.row).collect::<Vec<_>>(),
            [0, 1, 0]
        );
    }

    #[test]
    fn among_many_lanes_the_culprits_come_first() {
        let mut history: History = (0..20)
            .map(|n| Action::enqueue(n).during(n, n).by(n as u32))
            .collect();
        history.push(Action::dequeue(99).during(30, 40).by(15));
        let lanes = chart(&history, &Vec::from_iter(0..history.len())).lanes;
        let names: Vec<_> = lanes.iter().map(|lane| &lane.name[7..]).collect();
        assert_eq!(
            (&names[..3], &names[10..12]),
            (&["15", "0", "1"][..], &["9", "10"][..])
        );
    }

    #[test]
    fn a_channels_calls_have_kinds_of_their_own_and_the_suspect_is_marked() {
        let history = History::from_iter([
            Action::Open(Side::Consumer).during(0, 1).by(0),
            Action::DequeueCancelled.during(2, 30).by(0),
            Action::DequeueAsleep.during(5, 50).by(1),
            Action::enqueue(7).during(10, 20).by(2),
            Action::Len(1).during(35, 40).by(2),
        ]);
        let bars = chart(&history, &[0, 1, 2, 3, 4]).bars;
        let kinds = Vec::from_iter(bars.iter().map(|bar| bar.kind));
        assert_eq!(kinds, ["handle", "refused", "asleep", "in", "length"]);
        assert_eq!(bars.iter().position(|bar| bar.suspect), Some(1));
    }

    #[test]
    fn hidden_operations_are_counted_where_they_were_left_out() {
        let history = (0..10)
            .map(|n| Action::enqueue(n).during(10 * n, 10 * n + 5))
            .collect();
        let [gap] = &chart(&history, &[1, 8]).gaps[..] else {
            panic!("one gap lies between two bars")
        };
        assert_eq!((gap.slot, &*gap.label), (1, "6 operations not shown"));
    }
}
