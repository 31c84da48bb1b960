//! Measuring one row: both queues by turns, so that they meet the same machine.

use std::time::Duration;

use crate::row::{Bench, Side};
use crate::waiting::Waiting;

/// Threads that share cores need several of the scheduler's turns to settle.
const CROWDED_FACTOR: u32 = 3;
const PILOT_ITEMS: u64 = 4096;
const PILOT_REPEATS: usize = 5;

/// How much to measure.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Runs of each queue; at least one.
    pub repeats: usize,
    /// About how long one run takes.
    pub duration: Duration,
}

/// The middle of some measurements, and their spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quartiles {
    /// A quarter of the measurements lie below this.
    pub lower: f64,
    /// Half of them lie below this.
    pub median: f64,
    /// Three quarters of them lie below this.
    pub upper: f64,
}

impl Quartiles {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.collect();
        values.sort_by(f64::total_cmp);
        let at = |fraction: f64| {
            let rank = fraction * (values.len() - 1) as f64;
            let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
            below + (above - below) * rank.fract()
        };
        Self {
            lower: at(0.25),
            median: at(0.5),
            upper: at(0.75),
        }
    }
}

/// The outcome of one row.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// How both queues' threads waited.
    pub waiting: Waiting,
    /// Our median figure, in nanoseconds.
    pub ours: f64,
    /// crossbeam's median figure, in nanoseconds.
    pub theirs: f64,
    /// The ratios of runs made back to back, in the terms of the row's target.
    pub ratio: Quartiles,
    /// The median [round trip of a cache line](Bench::line_round_trip) between the runs.
    pub line: Option<f64>,
}

/// Measures the row with both queues waiting in the given way.
pub fn compare(bench: &Bench, waiting: Waiting, plan: Plan) -> Comparison {
    let [run_ours, run_theirs] = [Side::Fifolab, Side::Crossbeam].map(|side| {
        let items = items_for(bench, side, waiting, plan.duration);
        move || bench.run(side, waiting, items)
    });
    let pair = |repeat: usize| {
        // Neither queue always runs first.
        if repeat.is_multiple_of(2) {
            (run_ours(), run_theirs())
        } else {
            let theirs = run_theirs();
            (run_ours(), theirs)
        }
    };
    let (pairs, lines): (Vec<_>, Vec<_>) = (0..plan.repeats)
        .map(|repeat| (pair(repeat), bench.line_round_trip()))
        .unzip();
    let lines: Option<Vec<_>> = lines.into_iter().collect();
    Comparison {
        waiting,
        line: lines.map(|lines| Quartiles::of(lines.into_iter()).median),
        ours: Quartiles::of(pairs.iter().map(|pair| pair.0)).median,
        theirs: Quartiles::of(pairs.iter().map(|pair| pair.1)).median,
        ratio: Quartiles::of(
            pairs
                .iter()
                .map(|&(ours, theirs)| bench.row.target.ratio(ours, theirs)),
        ),
    }
}

/// The way of waiting under which crossbeam does best on the row, in trial runs of `duration`.
pub fn fairest_waiting(bench: &Bench, duration: Duration) -> Waiting {
    let waitings = bench.row.waitings();
    if let [only] = waitings {
        return *only;
    }
    let items = items_for(bench, Side::Crossbeam, Waiting::Snooze, duration);
    let trial = |_| {
        waitings
            .iter()
            .map(|&w| bench.run(Side::Crossbeam, w, items))
            .collect()
    };
    let trials: Vec<Vec<f64>> = (0..PILOT_REPEATS).map(trial).collect();
    let figure = |index: usize| Quartiles::of(trials.iter().map(|trial| trial[index])).median;
    let best = (0..waitings.len()).min_by(|&a, &b| figure(a).total_cmp(&figure(b)));
    waitings[best.unwrap_or(0)]
}

/// How many items take about `duration`. The trial runs also warm the machine up.
fn items_for(bench: &Bench, side: Side, waiting: Waiting, duration: Duration) -> u64 {
    let duration = duration
        * if bench.row.is_crowded() {
            CROWDED_FACTOR
        } else {
            1
        };
    let fit = |nanos: f64| ((duration.as_nanos() as f64 / nanos.max(0.1)) as u64).max(PILOT_ITEMS);
    if let Some(pace) = bench.row.pace() {
        return fit(pace.as_nanos() as f64);
    }
    // The fastest trial is the one least disturbed.
    let fastest = |items| {
        (0..3)
            .map(|_| bench.run(side, waiting, items))
            .fold(f64::INFINITY, f64::min)
    };
    fit(fastest(fit(fastest(PILOT_ITEMS)) / 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_interpolate_and_ignore_order() {
        let quartiles = Quartiles::of([30.0, 10.0, 20.0].into_iter());
        assert_eq!(
            quartiles,
            Quartiles {
                lower: 15.0,
                median: 20.0,
                upper: 25.0
            }
        );
    }
}
