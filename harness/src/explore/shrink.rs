//! Makes a failing scenario, and then its schedule, as small as it can.
//!
//! Each simpler scenario is searched anew, since a schedule seldom survives the loss of a call.

use std::time::{Duration, Instant};

use fifolab_explore::{Counterexample, Coverage, Explorer, Limit, Search};

use super::program::QueueProgram;
use crate::scenario::{Ending, Polling, Scenario, Step, Wait};

/// The most executions of each search of a simpler scenario. A quick pass goes first, since it
/// usually removes most of what can be removed.
const PASSES: [u64; 2] = [40, 1_500];

/// The scenario is reported as it is after this many executions in all, or after this long.
const MOST_EXECUTIONS: u64 = 60_000;
const LONGEST_TIME: Duration = Duration::from_secs(20);

/// A long scenario is slow to run, so each this many steps count as one execution against the limit.
const USUAL_STEPS: usize = 10;

const HIGHEST_BOUND: u32 = 4;

/// The smaller program, the simplifications that led to it, and its failure.
pub(super) fn shrink<'a>(
    explorer: &mut Explorer,
    mut program: QueueProgram<'a>,
    mut found: Counterexample,
) -> (QueueProgram<'a>, Vec<usize>, Counterexample) {
    let mut shrinker = Shrinker {
        explorer,
        executions: 0,
        deadline: Instant::now() + LONGEST_TIME,
    };
    let mut edits = Vec::new();
    for effort in PASSES {
        let mut first = 0;
        while let Some((edit, simpler, again)) = shrinker.simplify(&program, &found, first, effort)
        {
            (program, found, first) = (simpler, again, edit);
            edits.push(edit);
        }
    }
    let found = shrinker
        .fewest_deviations(&program, &found, PASSES[1])
        .unwrap_or(found);
    let found = explorer.shrink(&program, found);
    (program, edits, found)
}

struct Shrinker<'a> {
    explorer: &'a mut Explorer,
    executions: u64,
    deadline: Instant,
}

impl Shrinker<'_> {
    /// A simpler program that fails in the same way. Starting at the simplification that worked last
    /// spares trying the ones before it again after each success.
    fn simplify<'a>(
        &mut self,
        program: &QueueProgram<'a>,
        found: &Counterexample,
        first: usize,
        effort: u64,
    ) -> Option<(usize, QueueProgram<'a>, Counterexample)> {
        let all = simplifications(&program.scenario);
        for edit in (first..first + all.len()).map(|edit| edit % all.len()) {
            if self.executions > MOST_EXECUTIONS || Instant::now() > self.deadline {
                break;
            }
            let simpler = program.with_scenario(all[edit].applied_to(&program.scenario));
            let replayed = self
                .search(&simpler, Search::Replay(&found.schedule), found, 1)
                .0;
            if let Some(again) =
                replayed.or_else(|| self.fewest_deviations(&simpler, found, effort))
            {
                return Some((edit, simpler, again));
            }
        }
        None
    }

    /// Looks for a failure like `found` at each bound in turn, and at random if they take too long.
    fn fewest_deviations(
        &mut self,
        program: &QueueProgram<'_>,
        found: &Counterexample,
        effort: u64,
    ) -> Option<Counterexample> {
        for bound in 0..=HIGHEST_BOUND {
            match self.search(program, Search::Bounded(bound), found, effort) {
                (None, Coverage::WithinBound) => {}
                (None, Coverage::Partial) => break,
                (again, _) => return again,
            }
        }
        self.search(program, Search::Random(0), found, effort).0
    }

    fn search(
        &mut self,
        program: &QueueProgram<'_>,
        search: Search<'_>,
        like: &Counterexample,
        executions: u64,
    ) -> (Option<Counterexample>, Coverage) {
        let searched = self.explorer.search(
            program,
            search,
            Limit {
                executions,
                deadline: Some(self.deadline),
            },
        );
        let steps = program.scenario.steps().count();
        self.executions += searched.executions * (steps / USUAL_STEPS).max(1) as u64;
        (
            searched
                .counterexample
                .filter(|again| again.failure.kind == like.failure.kind),
            searched.coverage,
        )
    }
}

/// One way to make a scenario simpler.
#[derive(Clone, Copy, Debug)]
pub(super) enum Simplification {
    RemoveThread(usize),
    RemoveSteps {
        thread: usize,
        first: usize,
        count: usize,
    },
    ReplaceStep {
        thread: usize,
        at: usize,
        with: Step,
    },
    Advance(usize),
    Prefill(usize),
    Drain,
}

impl Simplification {
    pub(super) fn applied_to(self, scenario: &Scenario) -> Scenario {
        let mut simpler = scenario.clone();
        match self {
            Self::RemoveThread(thread) => drop(simpler.scripts.remove(thread)),
            Self::RemoveSteps {
                thread,
                first,
                count,
            } => drop(simpler.scripts[thread].steps.drain(first..first + count)),
            Self::ReplaceStep { thread, at, with } => simpler.scripts[thread].steps[at] = with,
            Self::Advance(items) => simpler.advance = items,
            Self::Prefill(items) => simpler.prefill = items,
            Self::Drain => simpler.ending = Ending::Drain,
        }
        simpler
    }
}

/// The ways to simplify `scenario`, the boldest first.
pub(super) fn simplifications(scenario: &Scenario) -> Vec<Simplification> {
    let fewer = |items: usize| {
        let mut counts = vec![0, items / 2, items.saturating_sub(1)];
        counts.dedup();
        counts.into_iter().filter(move |&count| count < items)
    };
    let mut all = Vec::from_iter(fewer(scenario.advance).map(Simplification::Advance));
    all.extend(fewer(scenario.prefill).map(Simplification::Prefill));
    all.extend((scenario.ending != Ending::Drain).then_some(Simplification::Drain));
    let has_both_sides = |it: &Simplification| {
        let shape = it.applied_to(scenario).shape();
        shape.producers > 0 && shape.consumers > 0
    };
    all.extend(
        (0..scenario.scripts.len())
            .map(Simplification::RemoveThread)
            .filter(has_both_sides),
    );
    for (thread, script) in scenario.scripts.iter().enumerate() {
        let length = script.steps.len();
        for count in std::iter::successors(Some(length), |count| Some(count / 2))
            .take_while(|&count| count > 0)
        {
            let starts = (0..=length - count).step_by(count);
            all.extend(starts.map(|first| Simplification::RemoveSteps {
                thread,
                first,
                count,
            }));
        }
        for (at, &step) in script.steps.iter().enumerate() {
            all.extend(
                simpler_steps(step)
                    .into_iter()
                    .map(|with| Simplification::ReplaceStep { thread, at, with }),
            );
        }
    }
    all
}

/// Steps that make the same call as `step`, more plainly.
fn simpler_steps(step: Step) -> Vec<Step> {
    let plainer = |polling: Polling| {
        let all = [
            Polling {
                spurious_polls: 0,
                ..polling
            },
            Polling {
                changes_waker: false,
                ..polling
            },
            Polling {
                cancel_after: None,
                ..polling
            },
        ];
        all.into_iter()
            .filter(move |&it| it != polling)
            .map(Wait::Async)
    };
    match step {
        Step::PushBatch(size @ 2..) => vec![Step::PushBatch(size - 1)],
        Step::PopBatch(size @ 2..) => vec![Step::PopBatch(size - 1)],
        Step::Push(Wait::Async(polling)) => plainer(polling).map(Step::Push).collect(),
        Step::Pop(Wait::Async(polling)) => plainer(polling).map(Step::Pop).collect(),
        _ => Vec::new(),
    }
}
