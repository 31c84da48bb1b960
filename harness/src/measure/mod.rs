//! Runs a plan: every queue in every case, checked and measured.
//!
//! Each queue and case first gets a recorded pass and a warm-up. Then come the
//! rounds. A round gives each one repeat, in shuffled order within its case, so
//! that rivals run moments apart and every figure samples the whole run's noise.

mod cell;
mod crew;
mod freezer;
mod idle;
mod latency;
mod memory;
mod obstruction;
mod recorded;
mod rig;
#[cfg(test)]
mod tests;
mod throughput;

use std::time::Duration;

use fifolab_check::{Contract, History};

pub(crate) use rig::Scene;

use crate::clock::Stamper;
use crate::drive::{Latencies, Wait};
use crate::pin::CoreId;
use crate::result::{
    Case, CaseResult, Estimate, Measurement, QueueProfile, Skipped, Versus, paired_ratio,
};
use crate::{Subject, interrupt, machine};
use cell::Cell;
use rig::Rig;

pub(crate) struct Plan {
    pub(crate) subjects: Vec<Subject>,
    pub(crate) scenes: Vec<Scene>,
    /// The cores for the probes, which use two threads.
    pub(crate) probe_cores: Vec<CoreId>,
    pub(crate) stamper: Stamper,
    pub(crate) duration: Duration,
    pub(crate) repeats: usize,
    pub(crate) seed: u64,
    pub(crate) wait: Wait,
    /// What to hold every queue to, instead of its own promise.
    pub(crate) contract: Option<Contract>,
    pub(crate) recorded_operations: usize,
    pub(crate) keep_histories: bool,
}

pub(crate) struct Findings {
    pub(crate) cases: Vec<CaseResult>,
    /// One for each measurement of each case, in the same order.
    pub(crate) attachments: Vec<Vec<Attachments>>,
    pub(crate) queues: Vec<QueueProfile>,
    pub(crate) loop_cost_ns: Option<Estimate>,
    /// The distance between the probe cores at the start of each round.
    pub(crate) round_trips_ns: Vec<f64>,
}

/// What a measurement leaves that is too large for the result file.
pub(crate) struct Attachments {
    pub(crate) latencies: Latencies,
    pub(crate) counterexample: Option<History>,
    /// Empty unless the plan keeps them.
    pub(crate) histories: Vec<History>,
}

/// The queues in one case.
struct Heat<'a> {
    scene: &'a Scene,
    cells: Vec<Cell<'a>>,
    skipped: Vec<Skipped>,
}

impl Plan {
    /// How often [`run`](Self::run) reports progress.
    pub(crate) fn steps(&self) -> usize {
        let rigs = self.scenes.iter().flat_map(|scene| self.rigs(scene));
        rigs.flatten().count() * (self.repeats + 1)
    }

    /// One reason for skipping, if every queue is skipped in every case.
    pub(crate) fn why_nothing_runs(&self) -> Option<(&Case, Skipped)> {
        let first = self.scenes.first().filter(|_| self.steps() == 0)?;
        Some((&first.case, self.rigs(first).last()?.err()?))
    }

    /// Calls `progress` between passes, never during one. Ctrl-C ends it with what it has.
    pub(crate) fn run(&self, mut progress: impl FnMut(&str)) -> Findings {
        let mut heats = self.heats();
        let mut order = fastrand::Rng::with_seed(self.seed);
        // Each hang costs a long wait and a thread, so one is enough.
        let mut hung: Vec<&str> = Vec::new();
        let mut round_trips_ns = Vec::new();
        for round in (0..=self.repeats).take_while(|_| !interrupt::requested()) {
            round_trips_ns.extend(machine::round_trip_ns(
                self.probe_cores[0],
                self.probe_cores[1],
            ));
            for heat in &mut heats {
                let mut cells: Vec<&mut Cell> = heat.cells.iter_mut().collect();
                order.shuffle(&mut cells);
                for cell in cells.into_iter().take_while(|_| !interrupt::requested()) {
                    progress(&cell.label());
                    match round {
                        _ if hung.contains(&cell.queue()) => continue,
                        0 => cell.check_and_warm_up(self.stamper),
                        _ => cell.repeat(),
                    }
                    hung.extend(cell.has_hung().then(|| cell.queue()));
                }
            }
        }
        let profile = |subject: &Subject| self.profile(subject, hung.contains(&subject.name()));
        let (cases, attachments) = heats.into_iter().map(Heat::conclude).unzip();
        Findings {
            cases,
            attachments,
            round_trips_ns,
            queues: self.subjects.iter().map(profile).collect(),
            loop_cost_ns: idle::loop_cost(self.probe_cores[0]).filter(|_| !interrupt::requested()),
        }
    }

    /// Each queue set up for `scene`, or why it cannot be. Unlike a cell, a rig holds no histograms.
    fn rigs<'a>(&'a self, scene: &'a Scene) -> impl Iterator<Item = Result<Rig<'a>, Skipped>> {
        self.subjects.iter().map(move |subject| {
            Rig::new(subject, scene, self.wait, self.seed).map_err(|unfit| Skipped {
                queue: subject.name().to_owned(),
                reason: unfit.to_string(),
            })
        })
    }

    fn heats(&self) -> Vec<Heat<'_>> {
        let heat = |scene| {
            let (mut cells, mut skipped) = (Vec::new(), Vec::new());
            for rig in self.rigs(scene) {
                match rig {
                    Ok(rig) => cells.push(Cell::new(rig, self)),
                    Err(reason) => skipped.push(reason),
                }
            }
            Heat {
                scene,
                cells,
                skipped,
            }
        };
        self.scenes.iter().map(heat).collect()
    }

    fn profile(&self, subject: &Subject, has_hung: bool) -> QueueProfile {
        let alone = Scene::pairs(self.probe_cores[..1].to_vec(), 1);
        let together = Scene::pairs(self.probe_cores.clone(), obstruction::CAPACITY);
        let rig = |scene| {
            Rig::new(subject, scene, self.wait, self.seed)
                .ok()
                .filter(|_| !has_hung)
        };
        QueueProfile {
            name: subject.name().to_owned(),
            summary: subject.about().summary.clone(),
            promises: subject.about().contract,
            memory: rig(&alone).and_then(|rig| memory::probe(&rig)),
            freezes: rig(&together).and_then(|rig| obstruction::probe(&rig, self.seed)),
        }
    }
}

impl Heat<'_> {
    fn conclude(self) -> (CaseResult, Vec<Attachments>) {
        let (mut measurements, attachments): (Vec<_>, _) =
            self.cells.into_iter().map(Cell::conclude).unzip();
        for index in 0..measurements.len() {
            measurements[index].versus = versus_crossbeam(&measurements[index], &measurements);
        }
        let result = CaseResult {
            case: self.scene.case.clone(),
            cores: self.scene.cores.clone(),
            measurements,
            skipped: self.skipped,
        };
        (result, attachments)
    }
}

/// Bounded queues are compared with crossbeam's bounded one, the rest with its unbounded one.
fn versus_crossbeam(ours: &Measurement, all: &[Measurement]) -> Option<Versus> {
    let name = if ours.capacity.is_some() {
        "crossbeam-array"
    } else {
        "crossbeam-seg"
    };
    let baseline = all
        .iter()
        .find(|other| other.queue == name && ours.queue != name)?;
    let (ratio, standing) = paired_ratio(&ours.samples, &baseline.samples)?;
    Some(Versus {
        baseline: name.to_owned(),
        ratio,
        standing,
    })
}
