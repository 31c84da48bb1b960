//! What a report says, as tables and sentences that every format shares.

use std::collections::HashMap;

use super::caveats::caveats;
use super::ranking::{Goal, Judge, Place};
use super::table::{Cell, Table, Tone, figures, words};
use super::units;
use crate::counts::plural;
use crate::group::group_by;
use crate::result::{
    Calls, Case, CaseResult, Check, Estimate, FEWEST_REPEATS_FOR_CONFIDENCE, Latency, Measurement,
    QueueProfile, RunResult, Standing, Verdict,
};

pub(super) const ANSWER_KEY: &str = "Fastest means the most items a second or, where the load is \
    fixed, the lowest p99 transit time. A queue that broke its contract cannot win.";

pub(super) const MEASUREMENT_KEY: &str = "M/s is millions of items a second (round trips in \
    ping-pong): the median repeat, and how far its 95% interval reaches. A tie is a difference \
    within that noise. p50 to max are an item's time in transit. Fair is the slowest thread's \
    work over the fastest's. Wait is what a thread did after an empty or full answer; with \
    blocking or async calls, cpu is the share of its time that a consumer spent on a core. \
    Checked counts the operations in the recorded history.";

pub(super) const QUEUE_KEY: &str = "Overlap is the share of checked operations that ran while \
    another thread's did. Heap is what a queue of u64 holds when new, with that many items, and \
    drained again. Blocked counts the trials in which freezing one thread at a random point \
    stopped another; a yes or a no is the explorer's answer.";

/// The fastest queue in each case; with several runs, a row for each run that has the case.
pub(super) fn answers(runs: &[RunResult], judge: &Judge) -> Table {
    let cases = runs.iter().enumerate().flat_map(|(index, run)| {
        let label = label(runs, index);
        run.cases.iter().map(move |case| (label.clone(), case))
    });
    let rows = group_by(cases, |(_, case)| &case.case)
        .into_iter()
        .flatten();
    let rows = rows.map(|(label, case)| {
        let run = Cell::new(label.unwrap_or_default(), Tone::Muted);
        let place = [Cell::plain(&case.case), run];
        let mut rows = vec![place.into_iter().chain(answer(case, judge)).collect()];
        if let Some(&(winner, Place::First)) = judge.rank(case).first() {
            // Each goes right under the winner's name, since a column for them would not fit.
            rows.extend(caveats(case, winner).into_iter().map(|caveat| {
                let mut row: [Cell; 7] = Default::default();
                row[2] = Cell::new(format!("but {caveat}"), Tone::Warn);
                Vec::from(row)
            }));
        }
        rows
    });
    let columns = vec![
        words("workload"),
        words("run"),
        words("fastest"),
        figures("at"),
        figures("vs crossbeam"),
        words("contract"),
        words("tied with"),
    ];
    let rows = rows.flatten().collect();
    Table { columns, rows }.without_blank_columns()
}

fn answer(case: &CaseResult, judge: &Judge) -> [Cell; 5] {
    let ranked = judge.rank(case);
    let Some(&(first, Place::First)) = ranked.first() else {
        let mut cells: [Cell; 5] = Default::default();
        cells[0] = Cell::new("no winner", Tone::Muted);
        return cells;
    };
    let goal = Goal::of(case);
    let figure = goal.figure(first).map(|figure| match goal {
        Goal::Throughput => format!("{} M/s", units::millions(figure.median)),
        Goal::Latency => format!("p99 {}", units::time(figure.median)),
    });
    let tied = ranked.iter().filter(|(_, place)| *place == Place::Tied);
    let tied: Vec<&str> = tied.map(|(tied, _)| tied.queue.as_str()).collect();
    [
        Cell::queue(&first.queue, Tone::Strong),
        Cell::or_dash(figure),
        ratio(case, first),
        contract(&first.check),
        Cell::plain(some_of(&tied)),
    ]
}

/// Every queue in one case, the best first. `title` heads the first column.
pub(super) fn measurements(title: impl ToString, case: &CaseResult, judge: &Judge) -> Table {
    let mut columns = vec![
        words(title),
        figures("M/s"),
        figures("±"),
        figures("vs crossbeam"),
    ];
    columns.extend(["p50", "p99", "p99.9", "max", "fair"].map(figures));
    let waiting = match case.case.calls {
        Calls::Try => words("wait"),
        Calls::Blocking | Calls::Async => figures("cpu"),
    };
    columns.extend([waiting, words("verdict"), figures("checked")]);

    let rows = judge.rank(case).into_iter().map(|(measurement, place)| {
        let throughput = measurement.throughput;
        let fairness = measurement
            .fairness
            .map(|fair| format!("{:.2}", fair.median));
        let cpu = measurement
            .consumer_cpu
            .map(|share| units::percent(share.median));
        let mut row = vec![
            queue(measurement, place),
            Cell::or_dash(throughput.map(|rate| units::millions(rate.median))),
            Cell::or_dash(
                throughput
                    .filter(|_| measurement.samples.len() > 1)
                    .and_then(spread),
            ),
            ratio(case, measurement),
        ];
        row.extend(percentiles(measurement.transit.as_ref()));
        row.extend([
            Cell::or_dash(fairness),
            Cell::or_dash(measurement.wait.clone().or(cpu)),
            verdict(measurement.check.verdict),
            Cell::plain(units::count(measurement.check.operations as f64)),
        ]);
        row
    });
    let rows = rows.collect();
    Table { columns, rows }
}

pub(super) fn queue(measurement: &Measurement, place: Place) -> Cell {
    let tone = match place {
        Place::First | Place::Tied => Tone::Strong,
        Place::Behind => Tone::Plain,
        Place::Disqualified => Tone::Bad,
    };
    Cell::queue(&measurement.queue, tone)
}

fn spread(figure: Estimate) -> Option<String> {
    let reach = (figure.high - figure.median).max(figure.median - figure.low);
    (figure.median > 0.0).then(|| units::percent(reach / figure.median))
}

/// `2.41× array`, or `tie, 1.02× seg`. Under a fixed load the ratio says nothing.
pub(super) fn ratio(case: &CaseResult, measurement: &Measurement) -> Cell {
    let versus = measurement.versus.as_ref();
    let Some(versus) = versus.filter(|_| Goal::of(case) == Goal::Throughput) else {
        return Cell::or_dash(None);
    };
    let baseline = &versus.baseline;
    let baseline = baseline.strip_prefix("crossbeam-").unwrap_or(baseline);
    let text = format!("{} {baseline}", units::ratio(versus.ratio.median));
    match versus.standing {
        Standing::Tie => Cell::new(format!("tie, {text}"), Tone::Muted),
        Standing::Faster | Standing::Slower => Cell::plain(text),
    }
}

fn percentiles(latency: Option<&Latency>) -> [Cell; 4] {
    let Some(it) = latency else {
        return [None, None, None, None].map(Cell::or_dash);
    };
    let times = [it.p50.median, it.p99.median, it.p999.median, it.max as f64];
    times.map(|nanos| {
        let sign = if it.is_bound(nanos) { "≤" } else { "" };
        Cell::plain(format!("{sign}{}", units::time(nanos)))
    })
}

fn verdict(verdict: Verdict) -> Cell {
    match verdict {
        Verdict::Ok => Cell::new("ok", Tone::Good),
        Verdict::Unknown => Cell::new("unknown", Tone::Warn),
        Verdict::Violation => Cell::new("violation", Tone::Bad),
    }
}

pub(super) fn contract(check: &Check) -> Cell {
    let held_to = check.contract;
    let text = match (check.verdict, check.kept) {
        (Verdict::Ok, _) => held_to.to_string(),
        (Verdict::Unknown, _) => format!("{held_to} undecided"),
        (Verdict::Violation, None) => format!("broke {held_to}"),
        (Verdict::Violation, Some(kept)) => format!("broke {held_to}, kept {kept}"),
    };
    Cell::new(text, verdict(check.verdict).tone)
}

/// What holds for each queue over the whole run.
pub(super) fn queues(run: &RunResult) -> Table {
    let mut checks: HashMap<&str, Vec<&Check>> = HashMap::new();
    for (_, measured) in run.measurements() {
        checks
            .entry(&measured.queue)
            .or_default()
            .push(&measured.check);
    }
    let filled = run
        .queues
        .iter()
        .filter_map(|profile| Some(profile.memory?.items));
    let usual_items = filled.max();
    let rows = run.queues.iter().map(|profile| {
        let checks = checks.get(profile.name.as_str());
        queue_row(profile, checks.map_or(&[], Vec::as_slice), usual_items)
    });
    let filled = usual_items.map_or("filled".to_owned(), |items| format!("with {items}"));
    let mut columns = vec![words("queue"), words("contract")];
    columns.extend(
        [
            "checked",
            "overlap",
            "heap: new",
            &filled,
            "drained",
            "blocked",
        ]
        .map(figures),
    );
    let rows = rows.collect();
    Table { columns, rows }
}

fn queue_row(profile: &QueueProfile, checks: &[&Check], usual_items: Option<usize>) -> Vec<Cell> {
    let worst = checks.iter().max_by_key(|check| {
        let weakest_kept = std::cmp::Reverse(check.kept);
        (check.verdict, weakest_kept)
    });
    let operations: f64 = checks.iter().map(|check| check.operations as f64).sum();
    let overlapped: f64 = checks.iter().map(|check| check.overlapped as f64).sum();
    let memory = profile.memory;
    let bytes = |bytes: u64| units::bytes(bytes as f64);
    let mut row = vec![
        Cell::queue(&profile.name, Tone::Plain),
        worst.map_or_else(
            || Cell::new("not run", Tone::Muted),
            |check| contract(check),
        ),
    ];
    let figures = [
        worst.map(|_| units::count(operations)),
        (operations > 0.0).then(|| units::percent(overlapped / operations)),
        memory.map(|held| bytes(held.new_bytes)),
        memory.map(|held| match Some(held.items) == usual_items {
            true => bytes(held.filled_bytes),
            false => format!("{} with {}", bytes(held.filled_bytes), held.items),
        }),
        memory.map(|held| bytes(held.drained_bytes)),
        blocked(profile),
    ];
    row.extend(figures.map(Cell::or_dash));
    row
}

/// The explorer's answer if there is one, unless the freeze test saw a block that it did not. The
/// explorer replaces the allocator, so it misses a thread that waits in there.
fn blocked(profile: &QueueProfile) -> Option<String> {
    let froze = profile.freezes.is_some_and(|freezes| freezes.blocked > 0);
    match profile.explored.map(|explored| explored.blocks) {
        Some(true) => Some("yes".to_owned()),
        Some(false) if !froze => Some("no".to_owned()),
        _ => (profile.freezes).map(|it| format!("{} of {}", it.blocked, it.trials)),
    }
}

/// The violations, then the checks left undecided.
pub(super) fn findings(run: &RunResult) -> Vec<(&Case, &Measurement)> {
    let mut found: Vec<_> = run.measurements().collect();
    found.retain(|(_, measurement)| measurement.check.verdict != Verdict::Ok);
    found.sort_by_key(|(_, measurement)| measurement.check.verdict != Verdict::Violation);
    found
}

/// One finding told in full, on behalf of all with the same queue and outcome.
pub(super) struct Digest<'a> {
    pub(super) title: Cell,
    pub(super) check: &'a Check,
    /// Names the other cases.
    pub(super) also: Option<String>,
}

/// The findings, for a format with no room for each.
pub(super) fn digests(run: &RunResult) -> Vec<Digest<'_>> {
    let alike = group_by(findings(run), |&(_, it)| {
        (&it.queue, it.check.verdict, it.check.kept)
    });
    let digests = alike.into_iter().map(|mut alike| {
        alike.sort_by_key(|(_, it)| {
            (
                it.check.timeline.is_none(),
                it.check.timeline.as_ref().map(String::len),
            )
        });
        let (case, Measurement { queue, check, .. }) = alike[0];
        let others: Vec<String> = alike[1..]
            .iter()
            .map(|(case, _)| case.to_string())
            .collect();
        let outcome = contract(check);
        Digest {
            title: Cell::new(format!("{queue} in {case}: {}", outcome.text), outcome.tone),
            check,
            also: (!others.is_empty()).then(|| format!("Likewise in {}.", others.join(", "))),
        }
    });
    digests.collect()
}

/// One sentence for each reason why queues sat a case out.
pub(super) fn skipped(case: &CaseResult) -> Vec<String> {
    let groups = group_by(&case.skipped, |skipped| &skipped.reason).into_iter();
    let sentences = groups.map(|group| {
        let names: Vec<&str> = group.iter().map(|it| it.queue.as_str()).collect();
        format!("skipped {}: {}", names.join(", "), group[0].reason)
    });
    sentences.collect()
}

/// What the reader should know before trusting the figures.
pub(super) fn cautions(run: &RunResult) -> Vec<String> {
    let mut cautions = run.machine.warnings.clone();
    if run.interrupted {
        cautions.push("the run was interrupted, so cases or repeats are missing".to_owned());
    }
    let latencies = run
        .measurements()
        .flat_map(|(_, it)| [&it.enqueue, &it.dequeue, &it.transit]);
    if let Some(coarse) = latencies.flatten().find(|it| it.is_bound(it.p50.median)) {
        cautions.push(format!(
            "the clock moves in steps of {}, which is too coarse for some of the latencies; a \
             time of one step is only an upper bound",
            units::time(coarse.step_ns as f64)
        ));
    }
    if run.settings.repeats < FEWEST_REPEATS_FOR_CONFIDENCE {
        cautions.push(format!(
            "with fewer than {FEWEST_REPEATS_FOR_CONFIDENCE} repeats, an interval is only their \
             range and every difference counts as a tie"
        ));
    }
    cautions
}

/// Tells a run from the others, if there are any.
pub(super) fn label(runs: &[RunResult], index: usize) -> Option<String> {
    (runs.len() > 1).then(|| format!("run {}: {}", index + 1, runs[index].machine.cpu))
}

/// The machine and the method, in one line.
pub(super) fn title(runs: &[RunResult], index: usize) -> String {
    let run = &runs[index];
    let most = run.measurements().map(|(_, it)| it.samples.len()).max();
    let repeats = match (run.settings.repeats, most) {
        (fewest, Some(most)) if most > fewest => format!("{fewest} to {most} repeats"),
        (all, _) => plural(all, "repeat"),
    };
    format!(
        "{}, {}; {repeats} of {}; {}",
        label(runs, index).unwrap_or_else(|| run.machine.cpu.clone()),
        plural(run.machine.cores.len(), "core"),
        units::time(run.settings.duration_ms * 1e6),
        run.started,
    )
}

/// `a`, `a, b`, or `a and 4 more`.
fn some_of(names: &[&str]) -> String {
    match names {
        [first, rest @ ..] if rest.len() > 1 => format!("{first} and {} more", rest.len()),
        _ => names.join(", "),
    }
}
