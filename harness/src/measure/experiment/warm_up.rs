//! What comes before the repeats: a checked history, and a first look at the ways of waiting.

use fifolab_report::result::Case;

use super::cell::Repeat;
use super::protocol::{CheckOutcome, Checking, Task};
use super::{CellIndex, Experiment, Heat};
use crate::measure::best_retry::{ENOUGH_PASSES, FEWEST_PASSES};
use crate::measure::runner::Sample;

impl Experiment {
    /// Records and checks a history of each queue in each case. `progress` is told of each case.
    pub(crate) fn check(&mut self, how: &Checking, progress: impl Fn(&Case)) {
        for heat in 0..self.heats.len() {
            progress(&self.heats[heat].placed.case);
            for cell in 0..self.heats[heat].cells.len() {
                let task = |placed| Task::Check(placed, how.clone());
                if let Some(CheckOutcome { check, unsaved }) = self.ask((heat, cell), task) {
                    self.heats[heat].cells[cell].check = check;
                    self.unsaved = self.unsaved.take().or(unsaved);
                }
            }
        }
    }

    /// Begins the search for each queue's best way of waiting in each case. Each pass goes through
    /// all the cases, so that it rests on several states of the machine.
    ///
    /// The repeats go on with the search, except in two cases that must be settled here. Under a fixed
    /// load, ways are judged by their latency. And a later program's queue waits as the entrant before
    /// it does: they are two builds of one queue, whose callers do not change with each build.
    pub(crate) fn choose_retries(&mut self) {
        let compares_builds = self.processes.entrants.iter().any(|it| it.program > 0);
        let must_settle = |heat: &Heat| compares_builds || heat.placed.case.rate.is_some();
        for pass in 0..ENOUGH_PASSES {
            for heat in 0..self.heats.len() {
                if pass >= FEWEST_PASSES && !must_settle(&self.heats[heat]) {
                    continue;
                }
                for cell in 0..self.heats[heat].cells.len() {
                    match &mut self.heats[heat].cells[..=cell] {
                        [.., old, new]
                            if self.processes.entrants[new.entrant].program > 0
                                && old.entrant + 1 == new.entrant =>
                        {
                            new.search = old.search.clone();
                        }
                        _ => _ = self.try_retries((heat, cell)),
                    }
                }
            }
        }
        for heat in self.heats.iter_mut().filter(|heat| must_settle(heat)) {
            for cell in &mut heat.cells {
                cell.search.settle();
            }
        }
    }

    fn try_retries(&mut self, at @ (heat, cell): CellIndex) -> Option<()> {
        let placed = &self.heats[heat].placed;
        let (length, is_open_loop) = (
            placed.slice_length(self.plan.duration),
            placed.case.rate.is_some(),
        );
        let (mut merits, mut has_waited) = (Vec::new(), is_open_loop);
        let search = &self.heats[heat].cells[cell].search;
        for retry in (!search.is_settled()).then(|| search.ways())? {
            if is_open_loop {
                // The p90 ranks the ways as the p99 does, and is much steadier in one slice.
                let mut trial = Repeat::new();
                trial.add_times(&self.ask(at, |it| Task::Latency(it, retry, length))?, 1);
                merits.push(1.0 / trial.transit_ns(0.9).max(1) as f64);
            } else {
                let sample: Sample = self.ask(at, |it| Task::Throughput(it, retry, length))?;
                merits.push(sample.items_per_second());
                has_waited |= sample.has_waited;
            }
        }
        let search = &mut self.heats[heat].cells[cell].search;
        search.record_pass(&merits, has_waited);
        Some(())
    }
}
