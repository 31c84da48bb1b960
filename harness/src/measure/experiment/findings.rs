//! Turns the cells of an experiment into the parts of a result.

use fifolab_report::result::{Calls, CaseResult, Measurement, Verdict, Versus, paired_ratio};

use super::cell::{Cell, Times};
use super::{Experiment, Heat};
use crate::measure::probe::latency::Latencies;

impl Experiment {
    /// What has been found out so far about the queues of one program.
    pub(crate) fn cases(&self, program: usize) -> Vec<CaseResult> {
        let entrants = &self.processes.entrants;
        let is_ours = |entrant: usize| entrants[entrant].program == program;
        let case = |heat: &Heat| {
            let cells = heat.cells.iter().filter(|cell| is_ours(cell.entrant));
            let mut measurements: Vec<_> = cells
                .map(|cell| self.measurement(cell, heat.placed.case.calls))
                .collect();
            for index in 0..measurements.len() {
                measurements[index].versus = versus_crossbeam(&measurements[index], &measurements);
            }
            let skipped = heat.skipped.iter().filter(|(entrant, _)| is_ours(*entrant));
            CaseResult {
                case: heat.placed.case.clone(),
                cores: heat.placed.cores.clone(),
                measurements,
                skipped: skipped.map(|(_, skipped)| skipped.clone()).collect(),
            }
        };
        self.heats.iter().map(case).collect()
    }

    /// The histograms of each queue in each case, with a name for the pair.
    pub(crate) fn histograms(&self) -> impl Iterator<Item = (String, &Latencies<Times>)> {
        self.heats.iter().flat_map(|heat| {
            let stem =
                |cell: &Cell| super::server::file_stem(self.name(cell.entrant), &heat.placed.case);
            heat.cells.iter().map(move |cell| (stem(cell), &cell.times))
        })
    }

    /// How far the widest interval of a ratio in `heat` reaches, as a share of that ratio. A queue with
    /// no baseline is set against the first queue. Under a fixed load, throughput decides nothing.
    pub(super) fn widest_reach(&self, heat: &Heat) -> f64 {
        let is_measured = |cell: &&Cell| !cell.has_failed && !self.is_out[cell.entrant];
        let cells = || heat.cells.iter().filter(is_measured);
        let reach = |cell: &Cell| {
            let baseline = cells().find(|it| self.name(it.entrant) == baseline_for(cell.bound));
            let (ratio, _) = paired_ratio(&cell.rates(), &baseline.or(cells().next())?.rates())?;
            Some((ratio.high - ratio.low) / 2.0 / ratio.median)
        };
        match heat.placed.case.rate {
            Some(_) => 0.0,
            None => cells().filter_map(reach).fold(0.0, f64::max),
        }
    }

    fn measurement(&self, cell: &Cell, calls: Calls) -> Measurement {
        let mut measurement =
            cell.measurement(self.name(cell.entrant), calls, self.plan.clock_step_ns);
        if let Some(doubt) = self.doubt_about(cell.entrant)
            && measurement.check.verdict == Verdict::Ok
        {
            measurement.check.verdict = Verdict::Unknown;
            measurement.check.explanation = Some(doubt);
        }
        measurement
    }

    /// A crash that no queue repeated on its own leaves a doubt about all who could have caused it.
    fn doubt_about(&self, entrant: usize) -> Option<String> {
        let suspicion = self.processes.suspicion.as_ref()?;
        let mut suspects = suspicion.others.clone();
        if !self.processes.entrants[suspicion.entrant].queue.is_built_in {
            suspects.push(suspicion.entrant);
        }
        let is_explained = suspects.iter().any(|&suspect| self.is_out[suspect]);
        (suspects.contains(&entrant) && !is_explained).then(|| {
            let names = Vec::from_iter(suspects.iter().map(|&suspect| self.name(suspect)));
            format!(
                "during a turn of {}, {}; the damage could have been done by {}, and none crashed \
                 again in a process of its own",
                self.name(suspicion.entrant),
                suspicion.failure,
                names.join(" or "),
            )
        })
    }
}

/// Bounded queues are compared with crossbeam's bounded one, and the rest with its unbounded one.
fn baseline_for(capacity: Option<usize>) -> &'static str {
    match capacity {
        Some(_) => "crossbeam-array",
        None => "crossbeam-seg",
    }
}

fn versus_crossbeam(ours: &Measurement, all: &[Measurement]) -> Option<Versus> {
    let name = baseline_for(ours.capacity);
    let baseline = (all.iter()).find(|other| other.queue == name && ours.queue != name)?;
    let (ratio, standing) = paired_ratio(&ours.samples, &baseline.samples)?;
    Some(Versus {
        baseline: name.to_owned(),
        ratio,
        standing,
    })
}
