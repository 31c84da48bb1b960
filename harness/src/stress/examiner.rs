//! Turns what happened in each round into findings, and says when the hunt is over.
//!
//! The hunt goes on after a finding, because the first fault met is seldom the worst. Histories are
//! then held to the strongest contract still standing, and the calls that are known to be broken are
//! left out. It ends early only once items have been lost or corrupted, or the queue has crashed.

use std::time::{Duration, Instant};

use fifolab_check::{Contract, History};

use super::leaks::LeakWatch;
use super::round::{Interruption, Round};
use super::{Stress, StressReport};
use crate::platform::thread::Thread;
use crate::scenario::{Defect, Features, Finding, judge};
use crate::subject::Ledger;
use crate::workers::JobFailure;

/// How far past the hunt's end the checker may go on, and a suspected leak be watched.
pub(super) const OVERTIME: Duration = Duration::from_millis(500);
const LONGEST_SEARCH: Duration = Duration::from_secs(60);
/// A search that is cut off with less processor time than this was not stuck, only late or starved.
/// Its round does not count.
const SHORTEST_FAIR_SEARCH: Duration = Duration::from_secs(2);

/// With no overlap yet, the hunt goes on past its time for up to this many races.
const RACES_TO_FIND_OVERLAP: usize = 200;

/// For this long after the first finding, the hunt looks for a shorter counterexample.
const TIME_TO_SHORTEN: Duration = Duration::from_millis(500);
/// A counterexample this short is not worth trying to better.
const FEW_CULPRITS: usize = 6;

/// The judging side of one hunt.
pub(super) struct Examiner<'a> {
    stress: &'a Stress,
    observe: &'a mut dyn FnMut(&StressReport),
    pub(super) report: StressReport,
    /// Present if the drops of items are counted.
    pub(super) ledger: Option<Ledger>,
    /// The parts of the queue in which no fault has been found.
    pub(super) sound: Features,
    /// Set when the queue has gone so wrong that no further round would mean anything.
    pub(super) must_stop: bool,
    /// The thread that runs the hunt.
    thread: Thread,
    started: Instant,
    leaks: LeakWatch<(Finding, String)>,
    /// The strongest contract that no history has broken by its items, its order, or its empty and
    /// full answers.
    standing: Option<Contract>,
    /// Whether a worker was left inside the queue, where it may yet drop items.
    has_lost_workers: bool,
}

impl<'a> Examiner<'a> {
    /// Starts the hunt's clock. `observe` is shown the report so far now and then.
    pub(super) fn new(
        stress: &'a Stress,
        counts_drops: bool,
        observe: &'a mut dyn FnMut(&StressReport),
    ) -> Self {
        let mut report = stress.blank_report();
        let ledger = counts_drops.then(Ledger::take).flatten();
        if counts_drops && ledger.is_none() {
            report.undecided = Some("too many hunts are counting drops at once".to_owned());
        }
        Self {
            stress,
            observe,
            report,
            ledger,
            sound: Features::ALL,
            must_stop: false,
            thread: Thread::current(),
            started: Instant::now(),
            leaks: LeakWatch::new(),
            standing: Some(Contract::Linearizable),
            has_lost_workers: false,
        }
    }

    pub(super) fn time_left(&self) -> Duration {
        self.stress.duration.saturating_sub(self.started.elapsed())
    }

    /// Whether the hunt is over, now that it has played so many long `races`.
    pub(super) fn is_over(&self, races: usize) -> bool {
        let (report, elapsed) = (&self.report, self.started.elapsed());
        let is_out_of_time = elapsed >= self.stress.duration;
        match &report.finding {
            _ if self.must_stop => true,
            Some(_) if self.stress.fails_fast || is_out_of_time => true,
            Some(gravest) => {
                let is_short = gravest.finding.culprits <= FEW_CULPRITS;
                let has_tried =
                    elapsed.as_secs_f64() - gravest.found_after >= TIME_TO_SHORTEN.as_secs_f64();
                gravest.finding.defect <= Defect::LostItem && (is_short || has_tried)
            }
            None if self.leaks.is_waiting() => {
                elapsed >= self.stress.duration.saturating_add(OVERTIME)
            }
            None => is_out_of_time && (report.overlapped > 0 || races >= RACES_TO_FIND_OVERLAP),
        }
    }

    pub(super) fn show_progress(&mut self) {
        self.report.seconds = self.started.elapsed().as_secs_f64();
        (self.observe)(&self.report);
    }

    pub(super) fn conclude(mut self) -> StressReport {
        self.report.seconds = self.started.elapsed().as_secs_f64();
        self.report.drops_items_late = self.leaks.saw_late_drop();
        if self.stress.fails_fast && self.report.finding.is_some() {
            self.report.kept = None;
        }
        if let Some(ledger) = self.ledger.filter(|_| !self.has_lost_workers) {
            ledger.release();
        }
        self.report
    }

    /// Examines a round that has been played. Its `outcome` counts its forced preemptions.
    pub(super) fn examine(&mut self, round: &Round, outcome: Result<u64, Box<Interruption>>) {
        match outcome {
            Ok(stalls) => {
                self.report.preemptions += stalls;
                for position in 0..round.fixtures.len() {
                    self.examine_scenario(round, position);
                }
            }
            Err(interruption) => {
                self.report.round = round.describe(interruption.fixture);
                self.interrupted(*interruption);
            }
        }
        self.check_ledger(round);
    }

    /// Judges the history of a scenario that came to its end, and looks for items that outlived it.
    fn examine_scenario(&mut self, round: &Round, position: usize) {
        let fixture = &round.fixtures[position];
        let history = round.history(fixture);
        for finding in self.judge(&history) {
            self.note(finding, round.describe(position));
        }
        if let Some(items) = fixture.items().filter(|_| self.leaks.wants_suspects()) {
            let live = fixture.live_items();
            if let Some(&first) = live.first() {
                let (contract, round) = (self.report.contract, round.describe(position));
                let finding = || {
                    (
                        Finding::of_leak(&live, &history).with_history(&history, contract),
                        round,
                    )
                };
                self.leaks.suspect(items, first, finding);
            }
        }
    }

    fn check_ledger(&mut self, round: &Round) {
        let counted = round.fixtures.iter().enumerate();
        let (positions, items): (Vec<_>, Vec<_>) = counted
            .filter_map(|(position, it)| Some((position, it.items()?)))
            .unzip();
        let Some((owner, fault)) = self.ledger.as_ref().and_then(|it| it.take_fault(&items)) else {
            return;
        };
        let position = owner.map(|owner| positions[owner]);
        let history = position.map(|position| round.history(&round.fixtures[position]));
        let mut finding = Finding::of_item_fault(fault, history.as_ref());
        if let Some(history) = &history {
            finding = finding.with_history(history, self.report.contract);
        }
        self.note(finding, round.describe(position.unwrap_or(0)));
    }

    /// Reports an item that outlived its queue, once it has had long enough to be dropped late.
    pub(super) fn confirm_leak(&mut self, is_last: bool) {
        if let Some((finding, round)) = self.leaks.after_round(is_last) {
            self.note(finding, round);
        }
    }

    /// Counts the history, lowers the standing contract if it must, and returns the findings.
    pub(super) fn judge(&mut self, history: &History) -> Vec<Finding> {
        let promised = self.report.contract;
        let since_first = self
            .report
            .finding
            .as_ref()
            .map(|it| self.started.elapsed().as_secs_f64() - it.seconds);
        let strongest = match self.standing {
            Some(standing) if since_first > Some(TIME_TO_SHORTEN.as_secs_f64()) => standing,
            standing => standing
                .unwrap_or(promised.min(Contract::ExactlyOnce))
                .max(promised),
        };
        let timeout = self
            .time_left()
            .saturating_add(OVERTIME)
            .min(LONGEST_SEARCH);
        let (began, used_before) = (Instant::now(), self.thread.cpu_time());
        let judgement = judge(history, strongest, promised, timeout);
        if judgement.undecided.is_some()
            && judgement.broken.is_empty()
            && began.elapsed() >= timeout
        {
            let used = self
                .thread
                .cpu_time()
                .zip(used_before)
                .map(|(now, before)| now - before);
            if used.unwrap_or(timeout) < SHORTEST_FAIR_SEARCH {
                return Vec::new();
            }
        }
        self.report.add(history, &judgement);
        let findings = Vec::from_iter(judgement.findings(promised));
        // A lost wake-up, say, breaks every contract, but says nothing of the order of items.
        if judgement.kept.is_some()
            || findings
                .first()
                .is_some_and(|it| it.defect.depends_on_contract())
        {
            self.standing = self.standing.min(judgement.kept);
        }
        findings
    }

    fn interrupted(&mut self, interruption: Interruption) {
        let Interruption {
            failure,
            history,
            sleepers,
            ..
        } = interruption;
        let Some(sleepers) = sleepers else {
            return self.failed(&failure, Some(&history));
        };
        self.has_lost_workers = true;
        self.sound.waiting = false;
        let promised = self.report.contract;
        let judgement = judge(&sleepers, promised, promised, LONGEST_SEARCH);
        self.report.add(&sleepers, &judgement);
        for finding in judgement.findings(promised) {
            let mut finding = finding.with_history(&sleepers, promised);
            finding.stacks = Some(failure.stacks());
            self.note(finding, self.report.round.clone());
        }
        if judgement.kept.is_some() {
            let doubt =
                "some calls waited for ever, and the history does not show that they were wrong to";
            self.report
                .undecided
                .get_or_insert_with(|| doubt.to_owned());
        }
    }

    pub(super) fn failed(&mut self, failure: &JobFailure, history: Option<&History>) {
        (self.must_stop, self.has_lost_workers) = (true, true);
        let defect = match failure {
            JobFailure::Panic { .. } => Defect::Panic,
            JobFailure::Crash { .. } => Defect::Crash,
            JobFailure::CorruptHeap { .. } => Defect::CorruptHeap,
            JobFailure::Hang { .. } => Defect::Hang,
            JobFailure::NoThread(_) | JobFailure::Stopped => {
                self.report.undecided = Some(failure.to_string());
                return;
            }
        };
        let mut finding = Finding::new(defect, failure.to_string());
        finding.stacks = Some(failure.stacks()).filter(|stacks| !stacks.is_empty());
        if let Some(history) = history.filter(|it| !it.is_empty()) {
            finding = finding.with_history(history, self.report.contract);
        }
        self.note(finding, self.report.round.clone());
    }

    pub(super) fn note(&mut self, finding: Finding, round: String) {
        match finding.defect {
            Defect::WrongLength => self.sound.lengths = false,
            Defect::WrongClosedAnswer => self.sound.closing = false,
            _ => {}
        }
        self.report.seconds = self.started.elapsed().as_secs_f64();
        self.report.note(finding, round);
        // The process may not survive the next round.
        self.show_progress();
    }
}
