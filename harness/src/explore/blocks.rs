//! Finds out where a queue's blocks end, so that scenarios can start just before there.
//!
//! Linking, recycling and freeing a block, or growing a buffer, is where many bugs are, and a few
//! calls on a new queue never get there. A queue does not declare its block length. It gives it away,
//! though, by allocating or freeing on some calls and not on the others.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use fastrand::Rng;
use fifolab_check::Side;
use fifolab_explore::{Execution, Explorer, Failure, Limit, Program, Progress, Search, Threads};

use crate::scenario::{Ending, Fixture, Generator, Monitor, Scenario, Script, Step, Wait, pick};
use crate::workers::Call;
use crate::{Capacities, Subject};

/// How many items are watched. Longer blocks are not found.
const ITEMS: usize = 1_100;

/// Later ends are much like the first two, and take longer to reach.
const ENDS_KEPT: usize = 2;

/// How many items before an end a scenario may start. Ordinary scenarios reach an end that is this
/// near the start.
const REACH: usize = 3;

/// Two counts are drawn from this: how many items before an end a scenario starts, and how many are
/// inside by then. Zero is the likeliest, because most threads make only one or two calls and would
/// not reach the end from further off.
const FEW_ITEMS: [usize; 8] = [0, 0, 0, 0, 1, 1, 2, REACH];

/// One scenario in this many starts near an end.
const ODDS: u8 = 4;

/// The numbers of items after which the queue allocates or frees.
#[derive(Default)]
pub(super) struct BlockEnds {
    /// When each item is popped as soon as it has been pushed.
    passing: Vec<usize>,
    /// When none is popped.
    filling: Vec<usize>,
}

impl BlockEnds {
    pub(super) fn of(subject: &Subject, generator: &Generator, explorer: &mut Explorer) -> Self {
        let capacity = generator.capacity(REACH);
        let [push, pop] = [Side::Producer, Side::Consumer]
            .map(|side| Step::plainest(subject.calls(capacity), side));
        let capacities = &subject.about().capacities;
        if capacity == 0
            || *capacities == Capacities::SingleUse
            || [push, pop].iter().any(|it| it.wait() != Wait::No)
        {
            return Self::default();
        }
        let mut watch = |steps: &[Step]| {
            let script = Script {
                has_producer: true,
                has_consumer: true,
                overtakes: false,
                steps: steps.repeat(ITEMS),
            };
            let scenario = Scenario {
                capacity,
                advance: 0,
                prefill: 0,
                scripts: vec![script],
                ending: Ending::Drain,
            };
            let watch = HeapWatch {
                subject,
                scenario,
                steps: RefCell::default(),
            };
            // If the queue fails here, the search will find that too.
            explorer.search(&watch, Search::Bounded(0), Limit::executions(1));
            ends(
                watch
                    .steps
                    .take()
                    .into_iter()
                    .map(|step| step / steps.len()),
            )
        };
        Self {
            passing: watch(&[push, pop]),
            filling: if *capacities == Capacities::Unbounded {
                watch(&[push])
            } else {
                Vec::new()
            },
        }
    }

    /// How many items it takes to finish the first block, if the queue has blocks.
    pub(super) fn first(&self) -> Option<usize> {
        self.passing.first().map(|end| end + 1)
    }

    /// Now and then, has `scenario` start a few items before an end.
    pub(super) fn approach(&self, scenario: &mut Scenario, rng: &mut Rng) {
        let count = self.passing.len() + self.filling.len();
        if count == 0 || scenario.capacity == 0 || rng.u8(..ODDS) != 0 {
            return;
        }
        let (chosen, distance) = (rng.usize(..count), pick(&FEW_ITEMS, rng));
        (scenario.advance, scenario.prefill) = match self.passing.get(chosen) {
            Some(end) => (end - distance, pick(&FEW_ITEMS, rng).min(scenario.capacity)),
            None => (0, self.filling[chosen - self.passing.len()] - distance),
        };
    }
}

/// The first few of the item counts at which the heap was used, if that was rare.
fn ends(counts: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut counts = Vec::from_iter(counts.filter(|&count| count >= REACH));
    if counts.len() > ITEMS / REACH {
        return Vec::new();
    }
    counts.dedup_by(|later, earlier| *later - *earlier <= REACH);
    counts.truncate(ENDS_KEPT);
    counts
}

/// Plays a script alone, and notes the steps in which the queue allocates or frees.
struct HeapWatch<'a> {
    subject: &'a Subject,
    scenario: Scenario,
    steps: RefCell<Vec<usize>>,
}

impl Program for HeapWatch<'_> {
    type Outcome = Vec<usize>;

    fn set_up(&self) -> Threads<'_, Vec<usize>> {
        fifolab_explore::observe(false);
        let (fixture, monitor) = (
            Fixture::new(self.subject, self.scenario.clone(), None),
            HeapMonitor::default(),
        );
        fixture.open(&monitor);
        fixture.play(0, &monitor);
        std::mem::forget(fixture);
        Threads::new::<()>(Vec::new(), |_| monitor.steps.into_inner())
    }

    fn judge(&self, steps: &Vec<usize>, _: &Execution<'_>) -> Result<(), Failure> {
        self.steps.replace(steps.clone());
        Ok(())
    }
}

#[derive(Default)]
struct HeapMonitor {
    step: Cell<usize>,
    uses_before_call: Cell<u64>,
    steps: RefCell<Vec<usize>>,
}

impl Monitor for HeapMonitor {
    fn enter(&self, call: Call) -> u64 {
        self.uses_before_call.set(fifolab_explore::heap_uses());
        fifolab_explore::enter_call(call.name(), Progress::Blocking)
    }

    fn leave(&self) -> u64 {
        if fifolab_explore::heap_uses() != self.uses_before_call.get() {
            self.steps.borrow_mut().push(self.step.get());
        }
        fifolab_explore::leave_call()
    }

    fn after_step(&self, _moved_an_item: bool) -> ControlFlow<()> {
        self.step.update(|step| step + 1);
        ControlFlow::Continue(())
    }

    fn idle(&self, _times: u32) -> ControlFlow<()> {
        ControlFlow::Break(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rare_use_of_the_heap_marks_an_end() {
        assert_eq!(ends([0, 30, 30, 31, 61, 62, 92].into_iter()), [30, 61]);
        assert_eq!(ends(0..ITEMS), [0; 0]);
    }
}
