//! The search itself, which runs in the instrumented child.
//!
//! Each round draws a small scenario. It runs every execution with no deviation, then with at most
//! one, and so on while the round's budget lasts, and then random executions. Most rounds are quick
//! and tiny, since many bugs need a rare mix of calls and hardly any luck in the schedule. Budgets
//! are counted in executions, so the clock decides only where the sequence stops.

use std::collections::HashMap;
use std::time::Instant;

use fastrand::Rng;
use fifolab_check::Contract;
use fifolab_explore::{
    Counterexample, Coverage, Error, Explorer, Kind, Limit, MAX_THREADS, Probe, Search,
};

use super::blocks::BlockEnds;
use super::program::{QueueProgram, Rules};
use super::replay::Replay;
use super::report::{ExploreFinding, ExploreReport};
use super::{ExploreRequest, shrink, trace};
use crate::Subject;
use crate::scenario::{Defect, Generator, Scenario};
use crate::subject::Ledger;

/// The threads of a scenario, and the most pushes and pops of each, in quick and in deep rounds.
const QUICK_SIZES: [(usize, usize); 4] = [(2, 1), (2, 2), (3, 1), (3, 1)];
const DEEP_SIZES: [(usize, usize); 9] = [
    (2, 2),
    (2, 3),
    (2, 3),
    (2, 5),
    (2, 9),
    (3, 2),
    (3, 2),
    (3, 4),
    (4, 2),
];

/// One round in this many is deep. That gives the two kinds about equal shares of the time.
const DEEP_PERIOD: u64 = 10;

/// In one deep round of so many, a thread laps the others.
const OVERTAKING_ONE_IN: u8 = 4;

/// One round in this many fills a queue on a single thread. Such a scenario has one execution.
const FILL_PERIOD: u64 = 199;

/// Those with more steps than this are left to `stress`, which runs them far faster.
const LONGEST_FILL: usize = 3_000;

/// A quick round's budget, in executions, and how many random ones it adds.
const QUICK_BUDGET: u64 = 200;
const QUICK_RANDOM: u64 = 12;

/// The least budget of a deep round. Every second has twice as much, every fourth has four times,
/// and so on, so that each depth gets an equal share of the time.
const DEEP_BUDGET: u64 = 200;
const MOST_DOUBLINGS: u32 = 8;
/// A long scenario is slow to run, so its budget is divided by one more for each this many steps.
const STEPS_AT_FULL_BUDGET: usize = 70;
/// An item that is moved before the race begins is quicker than a step, so this many count as one.
const STARTING_ITEMS_PER_STEP: usize = 2;

/// A round that is drawn again carries on from the bound that it had reached, if it is among this
/// many that are remembered.
const MOST_REMEMBERED: usize = 100_000;

/// Explores `subject`, and returns the report or else an error, as JSON.
pub(crate) fn answer(subject: &Subject, request: &ExploreRequest, probe: Probe) -> String {
    let report = Exploration::new(subject, request, probe)
        .map_err(|error| error.to_string())
        .and_then(Exploration::run);
    serde_json::to_string(&report).expect("a report is plain data")
}

/// Which deep round this is, counting from 1, if it is one.
fn deep_number(round: u64) -> Option<u64> {
    (round % DEEP_PERIOD == DEEP_PERIOD - 1).then_some(round / DEEP_PERIOD + 1)
}

/// How far a scenario has been searched.
#[derive(Clone, Copy, Default)]
struct Depth {
    /// The lowest bound that has not been covered. `None` if every execution has run.
    next_bound: Option<u32>,
    /// About how many executions that bound has.
    expected: u64,
}

struct Exploration<'a> {
    subject: &'a Subject,
    request: &'a ExploreRequest,
    explorer: Explorer,
    generator: Generator,
    block_ends: BlockEnds,
    ledger: Option<&'static Ledger>,
    rules: Rules,
    depths: HashMap<Scenario, Depth>,
    start: Instant,
    report: ExploreReport,
}

impl<'a> Exploration<'a> {
    fn new(subject: &'a Subject, request: &'a ExploreRequest, probe: Probe) -> Result<Self, Error> {
        let about = subject.about();
        // SAFETY: this is the child process, which does nothing else and then exits.
        let mut explorer = unsafe { Explorer::new(probe) }?;
        about
            .allowed_races
            .iter()
            .chain(&request.allowed_races)
            .for_each(|name| explorer.allow_race(name));
        let report = ExploreReport::new(subject, request);
        Ok(Self {
            subject,
            request,
            explorer,
            generator: Generator::new(subject.clone(), request.limits),
            block_ends: BlockEnds::default(),
            ledger: Ledger::take().map(|ledger| &*Box::leak(Box::new(ledger))),
            rules: Rules {
                contract: report.contract,
                is_lock_free: report.is_lock_free,
                judges_lengths: true,
                judges_leaks: true,
            },
            depths: HashMap::new(),
            start: Instant::now(),
            report,
        })
    }

    fn run(mut self) -> Result<ExploreReport, String> {
        let (producers, consumers) = self.request.limits.fixed_roles().unwrap_or_default();
        if producers + consumers > MAX_THREADS {
            return Err(format!("at most {MAX_THREADS} threads can be explored"));
        }
        if let Some(obstacle) = self.request.limits.obstacle(self.subject) {
            return Err(obstacle.to_owned());
        }
        self.block_ends = BlockEnds::of(self.subject, &self.generator, &mut self.explorer);
        match &self.request.replay {
            Some(replay) => self.replay(replay.parse()?)?,
            None => self.search(),
        }
        self.report.seconds = self.start.elapsed().as_secs_f64();
        Ok(self.report)
    }

    fn search(&mut self) {
        let deadline = self.start.checked_add(self.request.duration);
        for round in 0.. {
            let (scenario, seed) = self.draw(self.request.seed, round);
            let program = self.program(scenario);
            let budget = match deep_number(round) {
                Some(number) => DEEP_BUDGET << number.trailing_zeros().min(MOST_DOUBLINGS),
                None => QUICK_BUDGET,
            };
            let scenario = &program.scenario;
            let start = (scenario.advance + scenario.prefill) / STARTING_ITEMS_PER_STEP;
            let cost = 1 + (start + scenario.steps().count()) / STEPS_AT_FULL_BUDGET;
            let limit = Limit {
                executions: budget.div_ceil(cost as u64),
                deadline,
            };
            let found = self.search_scenario(&program, seed, limit, deep_number(round).is_some());
            self.report.has_delivered |= program.has_delivered.get();
            if found.is_some_and(|found| !self.explain_and_relax(program, round, found)) {
                return;
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return;
            }
        }
    }

    /// The scenario of a round, and the seed of its random executions.
    fn draw(&self, seed: u64, round: u64) -> (Scenario, u64) {
        let mut rng = Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(!round).u64(..));
        let is_fill =
            round % FILL_PERIOD == FILL_PERIOD - 1 && self.request.limits.fixed_roles().is_none();
        let special = if is_fill {
            let fill = self
                .generator
                .fill((round / FILL_PERIOD) as usize, &mut rng);
            fill.filter(|it| it.scripts[0].steps.len() <= LONGEST_FILL)
        } else if deep_number(round).is_some() && rng.u8(..OVERTAKING_ONE_IN) == 0 {
            self.generator
                .overtaking(rng.usize(2..=3), self.block_ends.first(), &mut rng)
        } else {
            None
        };
        let scenario = special.unwrap_or_else(|| {
            let sizes = match deep_number(round) {
                Some(_) => &DEEP_SIZES[..],
                None => &QUICK_SIZES,
            };
            let (threads, steps) = sizes[rng.usize(..sizes.len())];
            let mut scenario = self.generator.short(threads, steps, &mut rng);
            self.block_ends.approach(&mut scenario, &mut rng);
            scenario
        });
        (scenario, rng.u64(..))
    }

    fn program(&self, scenario: Scenario) -> QueueProgram<'a> {
        QueueProgram::new(self.subject, self.ledger, self.rules, scenario)
    }

    fn search_scenario(
        &mut self,
        program: &QueueProgram<'_>,
        seed: u64,
        mut limit: Limit,
        is_deep: bool,
    ) -> Option<Counterexample> {
        let known = self.depths.get(&program.scenario).copied();
        self.report.scenarios += u64::from(known.is_none());
        let mut depth = known.unwrap_or(Depth {
            next_bound: Some(0),
            expected: 1,
        });
        let (mut last_count, least_random) = (1, limit.executions.min(DEEP_BUDGET) / 2);
        while let Some(bound) = depth
            .next_bound
            .filter(|_| depth.expected <= limit.executions)
        {
            let searched = self.explorer.search(program, Search::Bounded(bound), limit);
            self.report.count(&searched);
            limit.executions = limit.executions.saturating_sub(searched.executions);
            depth = match searched.coverage {
                _ if searched.counterexample.is_some() => return searched.counterexample,
                Coverage::Partial => Depth {
                    expected: 2 * searched.executions + 1,
                    ..depth
                },
                coverage => {
                    self.report
                        .note_coverage(bound, coverage == Coverage::Complete);
                    // Each bound multiplies the executions by less than the one before did.
                    let growth = (searched.executions / last_count / 2).clamp(3, 8);
                    last_count = searched.executions;
                    Depth {
                        next_bound: (coverage != Coverage::Complete).then_some(bound + 1),
                        expected: searched.executions * growth,
                    }
                }
            };
        }
        if known.is_some() || self.depths.len() < MOST_REMEMBERED {
            self.depths.insert(program.scenario.clone(), depth);
        }
        depth.next_bound?;
        limit.executions = if is_deep {
            limit.executions.max(least_random)
        } else {
            QUICK_RANDOM
        };
        let searched = self.explorer.search(program, Search::Random(seed), limit);
        self.report.count(&searched);
        searched.counterexample
    }

    /// Shrinks and reports a failure. Tells whether the hunt can go on, no longer looking for that.
    fn explain_and_relax(
        &mut self,
        program: QueueProgram<'a>,
        round: u64,
        found: Counterexample,
    ) -> bool {
        let found_after = self.start.elapsed().as_secs_f64();
        let (program, edits, found) = match found.failure.kind {
            Kind::Unknown => (program, Vec::new(), found),
            _ => shrink::shrink(&mut self.explorer, program, found),
        };
        let replay = Replay {
            seed: self.request.seed,
            round,
            edits,
            schedule: found.schedule.clone(),
        };
        let Some((defect, broken)) = self.explain(&program, &found, &replay, found_after) else {
            return false;
        };
        let weaker = Contract::ALL
            .iter()
            .copied()
            .find(|&it| Some(it) < broken && it >= Contract::ExactlyOnce);
        match (defect, weaker) {
            (Defect::NotLockFree, _) => self.rules.is_lock_free = false,
            (Defect::WrongLength, _) => self.rules.judges_lengths = false,
            (Defect::Leak, _) => self.rules.judges_leaks = false,
            (_, Some(weaker)) if defect.depends_on_contract() => self.rules.contract = weaker,
            _ => return false,
        }
        !self.request.fails_fast
    }

    /// Traces a failure into the report. Returns its defect and the contract that it breaks, unless
    /// it says nothing against the queue.
    fn explain(
        &mut self,
        program: &QueueProgram<'_>,
        found: &Counterexample,
        replay: &Replay,
        found_after: f64,
    ) -> Option<(Defect, Option<Contract>)> {
        let traced = self.explorer.trace(program, &found.schedule);
        let traced = traced.filter(|trace| trace.failure.kind == found.failure.kind);
        let finding = traced
            .as_ref()
            .and_then(|trace| program.finding_of(&trace.failure));
        let (Some(mut finding), Some(traced)) = (finding, &traced) else {
            self.report.undecided = Some(match found.failure.kind {
                Kind::Unknown => format!(
                    "{}{}",
                    found.failure.message,
                    traced.as_ref().map(trace::places).unwrap_or_default()
                ),
                ref kind => format!(
                    "a failure ({kind}) did not happen again under the same schedule, so the queue depends on something that cannot be controlled"
                ),
            });
            return None;
        };
        finding.message += &trace::places(traced);
        let summary = (finding.defect, finding.contract);
        self.report.add(ExploreFinding {
            finding,
            scenario: trace::describe(&program.scenario, self.subject),
            found_after,
            replay: replay.to_string(),
            trace: trace::convert(
                traced,
                &program.history.borrow(),
                program.scenario.scripts.len(),
            ),
        });
        Some(summary)
    }

    fn replay(&mut self, replay: Replay) -> Result<(), String> {
        let (mut scenario, _) = self.draw(replay.seed, replay.round);
        for &edit in &replay.edits {
            let simplification = shrink::simplifications(&scenario).get(edit).copied();
            scenario = simplification
                .ok_or("that execution is not one of this queue's, with these settings")?
                .applied_to(&scenario);
        }
        let program = self.program(scenario);
        let searched = self.explorer.search(
            &program,
            Search::Replay(&replay.schedule),
            Limit::executions(1),
        );
        (self.report.seed, self.report.scenarios) = (replay.seed, 1);
        self.report.count(&searched);
        match searched.counterexample {
            Some(found) => drop(self.explain(&program, &found, &replay, 0.0)),
            None => {
                self.report.undecided = Some(
                    "that one execution passes now; explore without replaying to try the others"
                        .to_owned(),
                )
            }
        }
        Ok(())
    }
}
