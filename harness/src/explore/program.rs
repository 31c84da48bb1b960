//! A scenario as a program for the runtime, and the judging of its executions.
//!
//! Only the queue's own code is observed. The fixture's locks and logs are not, so they add no
//! steps, and give the queue no synchronisation.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::ops::{ControlFlow, Range};
use std::time::Duration;

use fifolab_check::{Contract, History};
use fifolab_explore::{Execution, Failure, Job, Kind, Program, Progress, Threads};

use super::weak;
use crate::Subject;
use crate::scenario::{Defect, Finding, Fixture, Monitor, Scenario, judge};
use crate::subject::Ledger;
use crate::workers::Call;

/// The histories are tiny. A limit this long is reached only if something is wrong.
const JUDGING_TIME: Duration = Duration::from_secs(10);

/// What executions are held to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub(super) contract: Contract,
    pub(super) is_lock_free: bool,
    pub(super) judges_lengths: bool,
    pub(super) judges_leaks: bool,
}

pub(super) struct QueueProgram<'a> {
    subject: &'a Subject,
    ledger: Option<&'a Ledger>,
    rules: Rules,
    pub(super) scenario: Scenario,
    /// It lives in the program's heap, so it may be used only while the runtime calls us.
    fixture: Cell<Option<&'static Fixture>>,
    /// Hashes of the histories that have passed. Most executions repeat an earlier one's.
    passed: RefCell<HashSet<u64>>,
    /// Whether an item has come out in some execution.
    pub(super) has_delivered: Cell<bool>,
    /// What the judge last objected to, and the history of the execution that was last traced.
    pub(super) finding: RefCell<Option<Finding>>,
    pub(super) history: RefCell<History>,
}

impl<'a> QueueProgram<'a> {
    pub(super) fn new(
        subject: &'a Subject,
        ledger: Option<&'a Ledger>,
        rules: Rules,
        scenario: Scenario,
    ) -> Self {
        Self {
            subject,
            ledger,
            rules,
            scenario,
            fixture: Cell::default(),
            passed: RefCell::default(),
            has_delivered: Cell::default(),
            finding: RefCell::default(),
            history: RefCell::default(),
        }
    }

    pub(super) fn with_scenario(&self, scenario: Scenario) -> Self {
        Self::new(self.subject, self.ledger, self.rules, scenario)
    }

    /// Passes an item through another instance of the queue. A global that is made on first use, as
    /// an epoch collector is, is made under a lock, and that says nothing of the queue's progress.
    fn warm_up(&self) {
        let scenario = Scenario {
            advance: 1,
            prefill: 0,
            ..self.scenario.clone()
        };
        let (fixture, monitor) = (
            Fixture::new(self.subject, scenario, None),
            ExploredMonitor::new(false),
        );
        fixture.open(&monitor);
        fixture.finish(&monitor);
    }

    /// `racing` holds the stamps of the calls that the racing threads made.
    fn find_fault(
        &self,
        fixture: &Fixture,
        racing: &Range<u64>,
        execution: &Execution<'_>,
    ) -> Result<Option<Finding>, String> {
        let history = fixture.history(|stamp| stamp);
        let item_fault = self
            .ledger
            .zip(fixture.items())
            .and_then(|(ledger, items)| ledger.take_fault(&[items]));
        // A duplicate is also dropped twice, and the history tells that better.
        if let Some(finding) = self.judge_history(&history, racing, execution)? {
            return Ok(Some(finding));
        }
        if let Some((_, fault)) = item_fault {
            return Ok(Some(Finding::of_item_fault(fault, Some(&history))));
        }
        let mut leaked = if self.rules.judges_leaks {
            fixture.live_items()
        } else {
            Vec::new()
        };
        leaked.retain(|&id| {
            fixture
                .items()
                .is_some_and(|items| !execution.is_reachable(items.word(id)))
        });
        Ok((!leaked.is_empty()).then(|| Finding::of_leak(&leaked, &history)))
    }

    fn judge_history(
        &self,
        history: &History,
        racing: &Range<u64>,
        execution: &Execution<'_>,
    ) -> Result<Option<Finding>, String> {
        let is_weak = execution.is_weak() && !self.subject.about().is_visible_on_return;
        let mut hasher = FastHasher(is_weak.into());
        history
            .operations()
            .for_each(|operation| operation.hash(&mut hasher));
        if self.passed.borrow().contains(&hasher.finish()) {
            return Ok(None);
        }
        self.has_delivered
            .update(|has| has || history.operations().any(|it| it.action.removed().is_some()));
        let Rules {
            contract,
            judges_lengths,
            ..
        } = self.rules;
        let finding = match (is_weak, judges_lengths) {
            (true, _) => weak::first_finding(history, racing, contract, first_finding)?,
            (false, true) => first_finding(history, contract)?,
            (false, false) => first_finding(&weak::without_lengths(history), contract)?,
        };
        if finding.is_none() {
            self.passed.borrow_mut().insert(hasher.finish());
        }
        Ok(finding)
    }
}

/// The finding under the weakest contract that `history` breaks, or why that cannot be decided.
pub(super) fn first_finding(
    history: &History,
    contract: Contract,
) -> Result<Option<Finding>, String> {
    let judgement = judge(history, contract, contract, JUDGING_TIME);
    match (
        judgement.findings(contract).next(),
        judgement.undecided.clone(),
    ) {
        (None, Some(reason)) => Err(reason),
        (finding, _) => Ok(finding),
    }
}

impl Program for QueueProgram<'_> {
    type Outcome = (&'static Fixture, Range<u64>);

    fn set_up(&self) -> Threads<'_, Self::Outcome> {
        fifolab_explore::observe(false);
        self.fixture.set(None);
        // A call cannot tell us whether it is one that waits, so only scenarios without any count.
        let is_lock_free = self.rules.is_lock_free && !self.scenario.waits();
        if is_lock_free {
            self.warm_up();
        }
        let fixture = &*Box::leak(Box::new(Fixture::new(
            self.subject,
            self.scenario.clone(),
            self.ledger,
        )));
        self.fixture.set(Some(fixture));
        let opener = ExploredMonitor::new(false);
        fixture.open(&opener);
        let start = opener.last_return.get();
        let job = |thread: usize| -> Job<'_, u64> {
            Box::new(move || {
                fifolab_explore::observe(false);
                let monitor = ExploredMonitor::new(is_lock_free);
                let script = &fixture.scenario().scripts[thread];
                if script.overtakes {
                    monitor.steps_of_run_left.set(script.steps.len());
                }
                fixture.play(thread, &monitor);
                monitor.last_return.get()
            })
        };
        Threads::new(
            (0..self.scenario.scripts.len()).map(job).collect(),
            move |ends| {
                fifolab_explore::observe(false);
                fixture.finish(&ExploredMonitor::new(false));
                (fixture, start..ends.into_iter().fold(start, u64::max))
            },
        )
    }

    fn judge(
        &self,
        (fixture, racing): &Self::Outcome,
        execution: &Execution<'_>,
    ) -> Result<(), Failure> {
        let finding = self
            .find_fault(fixture, racing, execution)
            .map_err(|reason| Failure::new(Kind::Unknown, reason))?;
        let Some(finding) = finding else {
            return Ok(());
        };
        let failure = Failure::new(
            Kind::Violation(finding.defect.to_string()),
            &finding.message,
        );
        self.finding.replace(Some(finding));
        Err(failure)
    }

    fn review(&self) {
        let history = self
            .fixture
            .get()
            .map(|fixture| fixture.history(|stamp| stamp));
        self.history.replace(history.unwrap_or_default());
    }
}

impl QueueProgram<'_> {
    /// The finding that stands for the failure of the execution that was last traced.
    pub(super) fn finding_of(&self, failure: &Failure) -> Option<Finding> {
        let defect = match failure.kind {
            Kind::Violation(_) => return self.finding.take(),
            Kind::DataRace => Defect::DataRace,
            Kind::UseAfterFree => Defect::UseAfterFree,
            Kind::OutOfBounds => Defect::OutOfBounds,
            Kind::DoubleFree => Defect::DoubleFree,
            Kind::InvalidFree => Defect::InvalidFree,
            // Waiting calls are served until they can succeed, so one that sleeps on was owed a wake-up.
            Kind::Deadlock if self.scenario.waits() => Defect::LostWakeUp,
            Kind::Deadlock => Defect::Deadlock,
            Kind::Livelock => Defect::Livelock,
            Kind::NotLockFree => Defect::NotLockFree,
            Kind::Panic => Defect::Panic,
            Kind::Crash => Defect::Crash,
            _ => return None,
        };
        Some(
            Finding::new(defect, failure.message.clone())
                .with_history(&self.history.borrow(), self.rules.contract),
        )
    }
}

/// The [`Monitor`] of an explored thread.
struct ExploredMonitor {
    is_lock_free: bool,
    /// When its latest call returned.
    last_return: Cell<u64>,
    has_called_since_idling: Cell<bool>,
    /// Zero unless the thread overtakes the others. Only its first and last calls are explored then.
    steps_of_run_left: Cell<usize>,
}

impl ExploredMonitor {
    fn new(is_lock_free: bool) -> Self {
        Self {
            is_lock_free,
            last_return: Cell::default(),
            has_called_since_idling: Cell::default(),
            steps_of_run_left: Cell::default(),
        }
    }
}

impl Monitor for ExploredMonitor {
    fn enter(&self, call: Call) -> u64 {
        use Call::{ForcePush, Pop, PopBack, PopBatch, Push, PushBatch};
        let moves_items = matches!(
            call,
            Push | Pop | ForcePush | PushBatch | PopBatch | PopBack
        );
        let progress = if self.is_lock_free && moves_items {
            Progress::LockFree
        } else {
            Progress::Blocking
        };
        let stamp = fifolab_explore::enter_call(call.name(), progress);
        fifolab_explore::observe(true);
        stamp
    }

    fn leave(&self) -> u64 {
        fifolab_explore::observe(false);
        let stamp = fifolab_explore::leave_call();
        self.last_return.set(stamp);
        self.has_called_since_idling.set(true);
        stamp
    }

    fn after_step(&self, _moved_an_item: bool) -> ControlFlow<()> {
        if let Some(left) = self.steps_of_run_left.get().checked_sub(1) {
            self.steps_of_run_left.set(left);
            fifolab_explore::allow_deviations(left <= 1);
        }
        ControlFlow::Continue(())
    }

    fn idle(&self, times: u32) -> ControlFlow<()> {
        // After a call that was refused, the thread may have to try again whatever the others do.
        if self.has_called_since_idling.replace(false) && times > 0 {
            std::thread::yield_now();
        } else {
            fifolab_explore::idle();
        }
        ControlFlow::Continue(())
    }
}

/// Hashes each word with one multiplication, since it runs on every execution's history.
struct FastHasher(u64);

impl Hasher for FastHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        const ODD: u128 = 0x9e37_79b9_7f4a_7c15;
        for chunk in bytes.chunks(size_of::<u64>()) {
            let mut word = [0; size_of::<u64>()];
            word[..chunk.len()].copy_from_slice(chunk);
            let product = (u128::from(self.0 ^ u64::from_le_bytes(word)) + 1) * ODD;
            self.0 = product as u64 ^ (product >> u64::BITS) as u64;
        }
    }
}
