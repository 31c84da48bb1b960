//! The schedule of a whole run: every queue in every case, checked and measured.
//!
//! An experiment begins with a warm-up, which checks a recorded history of each queue in each case
//! and rules out its poor ways of waiting. Then come the *repeats*. Each repeat has fresh child
//! processes, and goes through all the cases. Within a case the queues take turns, a slice at a time
//! and in shuffled order. So rivals run milliseconds apart, while every figure samples the noise of
//! the whole run, and many addresses. Cases whose ratios are then still imprecise can have more repeats.
//!
//! This process never calls a queue. A queue that crashes or hangs is left out from then on, and the
//! others go on.

mod cell;
mod findings;
mod processes;
mod protocol;
mod server;
mod warm_up;

use std::time::Duration;

use fifolab_check::Contract;
use fifolab_report::result::{Calls, Case, Estimate, QueueProfile, Skipped, Verdict};
use serde::de::DeserializeOwned;

pub(crate) use super::setup::PlacedCase;
pub(crate) use processes::{Entrant, Program};
pub(crate) use protocol::{Checking, Declared};
pub(crate) use server::serve;

use super::best_retry::RetrySearch;
use super::failure::{Failure, FailureKind};
use super::runner::{Environment, Sample};
use crate::platform::cores::CoreId;
use crate::platform::process::interrupt;
use crate::scenario::timed::workload::Workload;
use crate::scenario::timed::{Assignment, Retry, WorkSpeed};
use cell::{Cell, Repeat};
use processes::Processes;
use protocol::{Conditions, Task};

/// For each slice that gives a case's main figure, there is this share of one for its other figure.
const LESSER_SHARE: usize = 4;

/// A case is precise enough once no ratio's interval reaches further than this share of it.
const WANTED_REACH: f64 = 0.04;

/// What to measure, and how.
pub(crate) struct Plan {
    pub(crate) cases: Vec<PlacedCase>,
    /// All the cores that the run may use, in the order that threads take them.
    pub(crate) cores: Vec<CoreId>,
    /// For how long each queue is measured in each case of a repeat.
    pub(crate) duration: Duration,
    pub(crate) seed: u64,
    /// The ways of waiting to choose from.
    pub(crate) retries: Vec<Retry>,
    /// What to hold every queue to, in place of its own promise.
    pub(crate) contract: Option<Contract>,
    pub(crate) clock_step_ns: u64,
}

pub(crate) struct Experiment {
    plan: Plan,
    processes: Processes,
    heats: Vec<Heat>,
    /// Whether each entrant has crashed or hung. Each hang costs a long wait, so one is enough.
    is_out: Vec<bool>,
    rng: fastrand::Rng,
    /// The distance between the first two cores at the start of each repeat.
    pub(crate) round_trips_ns: Vec<f64>,
    /// Why a history could not be saved.
    pub(crate) unsaved: Option<String>,
}

/// The queues in one case.
struct Heat {
    placed: PlacedCase,
    assignments: Vec<Assignment>,
    cells: Vec<Cell>,
    /// The entrants that cannot take part.
    skipped: Vec<(usize, Skipped)>,
}

/// A heat, and a cell within it.
type CellIndex = (usize, usize);

/// What a repeat measures.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Figures {
    All,
    Throughput,
}

impl Experiment {
    /// Asks which entrants can take part in which cases. No queue is called yet.
    pub(crate) fn new(
        plan: Plan,
        programs: Vec<Program>,
        entrants: Vec<Entrant>,
    ) -> anyhow::Result<Self> {
        let conditions = Conditions {
            environment: Environment {
                cores: plan.cores.clone(),
                work_speed: WorkSpeed::measure(),
                seed: plan.seed,
                is_shared: false,
            },
            contract: plan.contract,
        };
        let mut processes = Processes::new(programs, entrants.clone(), conditions);
        let mut heats = Vec::new();
        for placed in &plan.cases {
            let workload = Workload::named(&placed.case.workload).map_err(anyhow::Error::msg)?;
            let threads = (workload.threads)(&placed.case, plan.seed).into_iter();
            let (mut cells, mut skipped) = (Vec::new(), Vec::new());
            for (entrant, Entrant { queue, .. }) in entrants.iter().enumerate() {
                match processes.ask(entrant, Task::Fit(placed.clone()))? {
                    Ok(bound) => {
                        let contract = plan.contract.unwrap_or(queue.promises);
                        let ways: &[Retry] = match placed.case.calls {
                            Calls::Try => &plan.retries,
                            // This serves only a plain push that finds the queue full.
                            Calls::Blocking | Calls::Async => &[Retry::Backoff],
                        };
                        let search = RetrySearch::among(ways, placed.is_crowded());
                        cells.push(Cell::new(entrant, bound, contract, search));
                    }
                    Err(reason) => {
                        let queue = queue.name.clone();
                        skipped.push((entrant, Skipped { queue, reason }));
                    }
                }
            }
            heats.push(Heat {
                placed: placed.clone(),
                assignments: threads.map(|(assignment, _)| assignment).collect(),
                cells,
                skipped,
            });
        }
        Ok(Self {
            rng: fastrand::Rng::with_seed(plan.seed),
            is_out: vec![false; entrants.len()],
            round_trips_ns: Vec::new(),
            unsaved: None,
            plan,
            processes,
            heats,
        })
    }

    pub(crate) fn case_count(&self) -> usize {
        self.heats.len()
    }

    /// One case and the reason for skipping a queue in it, if no queue can take part in any.
    pub(crate) fn why_nothing_runs(&self) -> Option<(&Case, &Skipped)> {
        let is_idle = self.heats.iter().all(|heat| heat.cells.is_empty());
        let first = self.heats.first().filter(|_| is_idle)?;
        Some((&first.placed.case, &first.skipped.last()?.1))
    }

    /// Plays one repeat of every case. `progress` is told of each case.
    pub(crate) fn repeat(&mut self, progress: impl Fn(&Case)) {
        self.repeat_heats(0..self.heats.len(), Figures::All, progress);
    }

    /// Plays one more repeat of the cases whose ratios are imprecise, and tells whether there were
    /// any. `progress` is told of each case.
    pub(crate) fn refine(&mut self, progress: impl Fn(&Case)) -> bool {
        let is_imprecise = |&heat: &usize| self.widest_reach(&self.heats[heat]) > WANTED_REACH;
        let imprecise = Vec::from_iter((0..self.heats.len()).filter(is_imprecise));
        let has_any = !imprecise.is_empty();
        if has_any {
            self.repeat_heats(imprecise, Figures::Throughput, progress);
        }
        has_any
    }

    fn repeat_heats(
        &mut self,
        heats: impl IntoIterator<Item = usize>,
        figures: Figures,
        progress: impl Fn(&Case),
    ) {
        self.processes.renew(self.rng.u64(..));
        let round_trip = self.ask_the_machine(Task::RoundTrip);
        self.round_trips_ns
            .extend(round_trip.and_then(|nanos: Option<f64>| nanos));
        for heat in heats {
            progress(&self.heats[heat].placed.case);
            let repeats = self.take_turns(heat, figures);
            if interrupt::requested() {
                return;
            }
            let Heat {
                cells, assignments, ..
            } = &mut self.heats[heat];
            for (cell, repeat) in cells.iter_mut().zip(&repeats) {
                if !cell.has_failed && !self.is_out[cell.entrant] {
                    cell.add(repeat, assignments);
                }
            }
        }
    }

    /// Has the queues of one heat take turns, and returns each one's slices.
    fn take_turns(&mut self, heat: usize, figures: Figures) -> Vec<Repeat> {
        let Heat { placed, cells, .. } = &self.heats[heat];
        let length = placed.slice_length(self.plan.duration);
        let turns = (self.plan.duration.div_duration_f64(length).round() as usize).max(1);
        // Where the load is fixed, queues are told apart by their latency, so that gets the time.
        let (throughput_gap, latency_gap) = match placed.case.rate {
            Some(_) => (LESSER_SHARE, 1),
            None => (1, LESSER_SHARE),
        };
        let best = Vec::from_iter(cells.iter().map(|cell| cell.search.best()));
        let timed_turns = turns.div_ceil(throughput_gap);
        let schedule = |cell: &Cell| deal(&cell.search, timed_turns, &mut self.rng);
        let schedules = Vec::from_iter(cells.iter().map(schedule));
        let mut repeats = Vec::from_iter(cells.iter().map(|_| Repeat::new()));
        let mut order: Vec<usize> = (0..cells.len()).collect();
        for turn in (0..turns).take_while(|_| !interrupt::requested()) {
            self.rng.shuffle(&mut order);
            for &cell in order.iter().filter(|_| turn % throughput_gap == 0) {
                for &way in &schedules[cell][turn / throughput_gap] {
                    let task = |placed| Task::Throughput(placed, way, length);
                    let sample = self.ask::<Sample>((heat, cell), task);
                    repeats[cell].samples.extend(sample.map(|it| (way, it)));
                }
            }
            let times_calls = figures == Figures::All && turn % latency_gap == 0;
            for &cell in order.iter().filter(|_| times_calls) {
                let task = |placed| Task::Latency(placed, best[cell], length);
                if let Some(times) = self.ask((heat, cell), task) {
                    repeats[cell].add_times(&times, self.plan.clock_step_ns);
                }
            }
        }
        repeats
    }

    /// Probes each entrant's memory, and whether it blocks. A queue that fails in a probe is charged
    /// with that in its first case that has not failed already.
    pub(crate) fn profiles(&mut self) -> Vec<QueueProfile> {
        let entrants = 0..self.is_out.len();
        let profile = |entrant: usize| {
            let queue = self.processes.entrants[entrant].queue.clone();
            QueueProfile {
                name: queue.name,
                summary: queue.summary,
                promises: queue.promises,
                memory: self.probe(entrant, Task::Memory).flatten(),
                freezes: self.probe(entrant, Task::Blocking).flatten(),
                explored: None,
            }
        };
        entrants.map(profile).collect()
    }

    fn probe<A: DeserializeOwned>(&mut self, entrant: usize, task: Task) -> Option<A> {
        let mut failure = match self.ask_entrant(entrant, task)? {
            Ok(answer) => return Some(answer),
            Err(failure) => failure,
        };
        failure
            .explanation
            .insert_str(0, "in the memory or blocking probe, ");
        let mut cells = self.heats.iter_mut().flat_map(|heat| &mut heat.cells);
        let cell = cells.find(|cell| cell.entrant == entrant && !cell.has_failed)?;
        cell.fail(&failure);
        None
    }

    /// What the timed loop costs an operation, on a queue that does nothing.
    pub(crate) fn loop_cost_ns(&mut self) -> Option<Estimate> {
        self.ask_the_machine(Task::LoopCost)?
    }

    /// For a task that needs a child's threads but none of its queues.
    fn ask_the_machine<A: DeserializeOwned>(&mut self, task: Task) -> Option<A> {
        (!interrupt::requested()).then(|| self.processes.ask(0, task).ok())?
    }

    /// `None` if the cell has failed, now or earlier, or if the user has asked to stop.
    fn ask<A: DeserializeOwned>(
        &mut self,
        (heat, cell): CellIndex,
        task: impl FnOnce(PlacedCase) -> Task,
    ) -> Option<A> {
        let Heat { placed, cells, .. } = &self.heats[heat];
        let task = (!cells[cell].has_failed).then(|| task(placed.clone()))?;
        let answer = self.ask_entrant(cells[cell].entrant, task)?;
        answer
            .map_err(|failure| self.heats[heat].cells[cell].fail(&failure))
            .ok()
    }

    /// `None` if the entrant is out, or if the user has asked to stop.
    fn ask_entrant<A: DeserializeOwned>(
        &mut self,
        entrant: usize,
        task: Task,
    ) -> Option<Result<A, Failure>> {
        if self.is_out[entrant] || interrupt::requested() {
            return None;
        }
        let answer = self.processes.ask(entrant, task);
        match &answer {
            Err(failure) if matches!(failure.kind, FailureKind::Crash | FailureKind::Hang) => {
                self.put_out(entrant);
            }
            Err(failure) if failure.kind == FailureKind::Circumstance && interrupt::requested() => {
                return None;
            }
            _ => {}
        }
        Some(answer)
    }

    fn put_out(&mut self, entrant: usize) {
        self.is_out[entrant] = true;
        let cells = self.heats.iter_mut().flat_map(|heat| &mut heat.cells);
        for cell in cells.filter(|cell| cell.entrant == entrant && !cell.has_failed) {
            if cell.check.verdict == Verdict::Unknown && cell.check.operations == 0 {
                let reason = "it was not checked here, since it crashed or hung in another case";
                cell.check.explanation = Some(reason.to_owned());
            }
        }
    }

    fn name(&self, entrant: usize) -> &str {
        &self.processes.entrants[entrant].queue.name
    }
}

/// The ways of waiting that a queue plays in each of its `turns`. The best so far is played in every
/// turn, since it is likely to be the one reported. Each other way is played once.
fn deal(search: &RetrySearch, turns: usize, rng: &mut fastrand::Rng) -> Vec<Vec<Retry>> {
    let best = search.best();
    let mut dealt = vec![vec![best]; turns];
    for way in search.ways().into_iter().filter(|&way| way != best) {
        let turn = &mut dealt[rng.usize(..turns)];
        turn.insert(rng.usize(..=turn.len()), way);
    }
    dealt
}
