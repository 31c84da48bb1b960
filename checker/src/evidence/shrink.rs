//! From a lead to a counterexample that nothing more can be taken from.

use rustc_hash::FxHashSet;

use crate::decide::{Case, Fault, Judge, Lead, Outcome};
use crate::part::{self, HistoryPart};
use crate::{Action, Contract, History};

/// How many operations all the trials together may look at. Past it, a counterexample stays as
/// large as it then is.
const EFFORT: usize = 4 << 20;
/// Shrinking also stops after this many trials that were left undecided.
const MOST_UNDECIDED: usize = 16;
/// Up to this many operations, trials are cheap enough to make even where they should be in vain.
const WORTH_TRYING: usize = 64;

/// Parts of a history that break a contract on their own.
pub(super) struct Counterexample {
    pub(super) parts: Vec<HistoryPart>,
    pub(super) drained: bool,
}

pub(super) fn shrink(judge: &Judge, case: &Case, contract: Contract, lead: Lead) -> Counterexample {
    let history = case.history;
    if let (Contract::AtLeastOnce, Lead::Fault(fault)) = (contract, &lead) {
        return one_value(history, fault);
    }
    let lead = match lead {
        Lead::Near(index) => judge.fails_around(case, contract, index).unwrap_or(lead),
        lead => lead,
    };
    let mut shrinker = Shrinker {
        judge,
        history,
        contract,
        drained: history.ends_in_drain(),
        effort: 0,
    };
    let parts = shrinker.first_parts(lead);
    let parts = shrinker.minimise(parts);
    let parts = shrinker.with_writes(parts);
    Counterexample {
        parts,
        drained: shrinker.drained,
    }
}

/// The counterexample to `at-least-once`, which judges each value alone: the dequeue of an invented
/// value, or the enqueues of a lost one with the dequeues that it did have.
fn one_value(history: &History, fault: &Fault) -> Counterexample {
    let named = fault.operations();
    let action = history.at(named[0]).action;
    let drained = matches!(fault, Fault::Undelivered { .. });
    let is_needed = |piece: &HistoryPart| {
        let is_named = named.binary_search(&piece.index).is_ok();
        match piece.operation.action {
            Action::Enqueue(_) | Action::ForcePush { .. } => drained && is_named,
            other if drained => other.removed() == action.added(),
            _ => is_named,
        }
    };
    let pieces = part::all(history).flat_map(HistoryPart::loosened);
    Counterexample {
        parts: pieces.filter(is_needed).collect(),
        drained,
    }
}

struct Shrinker<'a> {
    judge: &'a Judge,
    history: &'a History,
    contract: Contract,
    drained: bool,
    effort: usize,
}

impl Shrinker<'_> {
    fn can_go_on(&self) -> bool {
        self.effort < EFFORT && self.judge.has_time()
    }

    fn fails(&mut self, parts: &[HistoryPart], drained: bool) -> bool {
        self.effort += parts.len();
        match self
            .judge
            .decide_aside(&part::excerpt(self.history, parts, drained), self.contract)
        {
            Outcome::Fails(_) => true,
            Outcome::Holds(_) => false,
            Outcome::Unknown(..) => {
                self.effort += EFFORT / MOST_UNDECIDED;
                false
            }
        }
    }

    /// The parts that the lead points to; they fail.
    fn first_parts(&mut self, lead: Lead) -> Vec<HistoryPart> {
        let mut parts: Option<Vec<HistoryPart>> = None;
        let mut lead = lead;
        while let Lead::Within(inner, inner_lead) = lead {
            let outer_index = |part: HistoryPart| HistoryPart {
                index: parts
                    .as_ref()
                    .map_or(part.index, |outer| outer[part.index as usize].index),
                ..part
            };
            (parts, lead) = (
                Some(inner.into_iter().map(outer_index).collect()),
                *inner_lead,
            );
        }
        let narrowed = match (&lead, &parts) {
            (Lead::Fault(fault), Some(parts)) => {
                self.around(fault, parts.iter().copied(), |at| parts[at as usize])
            }
            (Lead::Fault(fault), None) => self.around(fault, part::all(self.history), |index| {
                HistoryPart::of(self.history, index)
            }),
            _ => None,
        };
        narrowed
            .or(parts)
            .unwrap_or_else(|| part::all(self.history).collect())
    }

    /// The operations of `fault` with their support, if that is enough to fail.
    fn around(
        &mut self,
        fault: &Fault,
        whole: impl Iterator<Item = HistoryPart> + Clone,
        part_at: impl Fn(u32) -> HistoryPart,
    ) -> Option<Vec<HistoryPart>> {
        let mut roots: Vec<HistoryPart> = fault.operations().into_iter().map(part_at).collect();
        if !matches!(fault, Fault::NotFull { .. }) {
            roots = roots.into_iter().flat_map(HistoryPart::loosened).collect();
        }
        let parts = part::supported(self.history, whole.clone(), &roots, self.drained);
        if self.fails(&parts, self.drained) {
            if parts.len() > WORTH_TRYING && needs_every_value(fault, &parts) {
                self.effort = EFFORT;
            }
            return Some(parts);
        }
        // The pending dequeues can take these values only if they leave others behind.
        let taken: FxHashSet<_> = whole
            .clone()
            .filter_map(|part| part.operation.action.removed())
            .collect();
        let is_left = |part: &HistoryPart| {
            part.operation
                .action
                .added()
                .is_some_and(|value| !taken.contains(&value))
        };
        roots.extend(
            whole
                .clone()
                .flat_map(HistoryPart::loosened)
                .filter(is_left),
        );
        let parts = part::supported(self.history, whole, &roots, self.drained);
        self.fails(&parts, self.drained).then_some(parts)
    }

    fn minimise(&mut self, mut parts: Vec<HistoryPart>) -> Vec<HistoryPart> {
        self.lift_drain(&parts);
        parts = self.thin_out(parts);
        self.lift_drain(&parts);
        match self.cut_short(&parts) {
            Some(shorter) => {
                self.drained = false;
                self.thin_out(shorter)
            }
            None => parts,
        }
    }

    /// A read of a value that nothing in sight wrote looks like an invented value, when it may only
    /// be stale. So the write comes back, though the failure does not need it.
    fn with_writes(&mut self, mut parts: Vec<HistoryPart>) -> Vec<HistoryPart> {
        for reader in parts.clone() {
            if let Some(more) = part::with_write_of(self.history, &parts, &reader)
                && self.fails(&more, self.drained)
            {
                parts = more;
            }
        }
        parts
    }

    fn lift_drain(&mut self, parts: &[HistoryPart]) {
        self.drained = self.drained && !self.fails(parts, false);
    }

    fn thin_out(&mut self, parts: Vec<HistoryPart>) -> Vec<HistoryPart> {
        let mut parts = self.bisect(parts);
        // What was kept only as support may fail without the root that it supported.
        while let Some(fewer) = self.without_one(&parts) {
            parts = self.bisect(fewer);
        }
        parts
    }

    fn without_one(&mut self, parts: &[HistoryPart]) -> Option<Vec<HistoryPart>> {
        let roots = roots_of(parts);
        for at in 0..roots.len() {
            if !self.can_go_on() {
                break;
            }
            let trial = self.supported(parts, &[&roots[..at], &roots[at + 1..]].concat());
            if trial != parts && self.fails(&trial, self.drained) {
                return Some(trial);
            }
        }
        None
    }

    fn supported(&mut self, parts: &[HistoryPart], roots: &[HistoryPart]) -> Vec<HistoryPart> {
        self.effort += parts.len();
        part::supported(self.history, parts.iter().copied(), roots, self.drained)
    }

    /// Delta debugging (Zeller and Hildebrandt, 2002) over the roots, whose support comes and goes
    /// with them.
    fn bisect(&mut self, mut parts: Vec<HistoryPart>) -> Vec<HistoryPart> {
        let mut roots = roots_of(&parts);
        roots.sort_by_key(|root| root.operation.call);
        let mut run = roots.len().div_ceil(2);
        while run > 0 {
            let mut start = 0;
            while start < roots.len() && self.can_go_on() {
                let fewer = [&roots[..start], &roots[(start + run).min(roots.len())..]].concat();
                let trial = self.supported(&parts, &fewer);
                if trial == parts || self.fails(&trial, self.drained) {
                    (roots, parts) = (fewer, trial);
                } else {
                    start += run;
                }
            }
            run /= 2;
        }
        parts
    }

    /// The shortest beginning of `parts` that fails. For a value that goes in once, the dequeue
    /// that came too late is part of the story, so such histories are left whole.
    fn cut_short(&mut self, parts: &[HistoryPart]) -> Option<Vec<HistoryPart>> {
        let mut added = FxHashSet::default();
        if parts
            .iter()
            .filter_map(|part| part.operation.action.added())
            .all(|value| added.insert(value))
            && !added.is_empty()
        {
            return None;
        }
        let mut returns: Vec<u64> = parts.iter().filter_map(|part| part.operation.ret).collect();
        returns.sort_unstable();
        let passing = returns.partition_point(|&time| {
            !(self.judge.has_time() && self.fails(&part::until(parts, time), false))
        });
        let shorter = part::until(parts, *returns.get(passing)?);
        (shorter.len() < parts.len() && self.fails(&shorter, false)).then_some(shorter)
    }
}

/// Whether `fault` is a count or a chain, which the sweeps find with no value to spare.
fn needs_every_value(fault: &Fault, parts: &[HistoryPart]) -> bool {
    matches!(
        fault,
        Fault::Overfull { .. } | Fault::NotFull { .. } | Fault::NotEmpty { .. }
    ) && !parts.iter().any(|part| part.operation.may_have_taken())
}

/// Every claim that `parts` make: an eviction counts as itself and as each of its two halves.
fn roots_of(parts: &[HistoryPart]) -> Vec<HistoryPart> {
    let with_pieces = |&part: &HistoryPart| {
        part.loosened()
            .filter(move |piece| *piece != part)
            .chain([part])
    };
    parts.iter().flat_map(with_pieces).collect()
}
