//! A counterexample, with what the words about it need.

use super::shrink::{self, Counterexample};
use super::{kind, stalled};
use crate::decide::{Case, Fault, Judge, Lead, Outcome};
use crate::part::{self, HistoryPart};
use crate::{Contract, History, Object, ViolationKind};

/// Parts of a history that break a contract on their own. Each `u32` is a position among them.
pub(super) struct Proof {
    pub(super) parts: Vec<HistoryPart>,
    pub(super) drained: bool,
    pub(super) lead: Lead,
    /// The operation that was [stalled](stalled::find) when it went wrong.
    pub(super) stalled: Option<u32>,
}

impl Proof {
    /// `keeps` is the strongest contract that the history is known to keep.
    pub(super) fn of(
        judge: &Judge,
        case: &Case,
        contract: Contract,
        lead: Lead,
        keeps: Option<Contract>,
    ) -> Self {
        let history = case.history;
        let (contract, lead) = gravest(judge, case, contract, lead, keeps);
        let Counterexample { parts, drained } = shrink::shrink(judge, case, contract, lead);
        let lead_of = |parts: &[HistoryPart]| match judge
            .decide_aside(&part::excerpt(history, parts, drained), contract)
        {
            Outcome::Fails(lead) => Some(lead),
            Outcome::Holds(_) | Outcome::Unknown(..) => None,
        };
        let mut proof = Self {
            lead: lead_of(&parts).unwrap_or(Lead::Near(None)),
            parts,
            drained,
            stalled: None,
        };
        if history.object() != Object::Queue {
            return proof;
        }
        proof.drop_late_dequeues(lead_of);
        if let Some(index) = proof.add_stalled(history, lead_of) {
            proof.drop_late_dequeues(lead_of);
            let at = proof.parts.iter().position(|part| part.index == index);
            proof.stalled = at.map(|at| at as u32);
        }
        proof
    }

    pub(super) fn kind(&self, judge: &Judge, history: &History) -> ViolationKind {
        kind::of(&self.lead).unwrap_or_else(|| {
            let counterexample = part::excerpt(history, &self.parts, self.drained);
            let keeps_fifo = || {
                matches!(
                    judge.decide_aside(&counterexample, Contract::Fifo),
                    Outcome::Holds(_)
                )
            };
            if counterexample.operations().any(|it| it.action.is_length()) {
                ViolationKind::WrongLength
            } else if counterexample.operations().any(|it| it.is_refusal()) && keeps_fifo() {
                ViolationKind::FalseEmptyOrFull
            } else {
                ViolationKind::WrongOrder
            }
        })
    }

    /// Shrinking removes a value with all its operations, so it leaves the dequeues that come after
    /// the failure. `lead_of` gives the failure of some parts, if they have one.
    fn drop_late_dequeues(&mut self, lead_of: impl Fn(&[HistoryPart]) -> Option<Lead> + Copy) {
        if self.drained || self.is_overtaking() {
            return;
        }
        let mut times = Vec::from_iter(self.parts.iter().map(|part| part.operation.call));
        times.sort_unstable();
        let until = |time: u64| part::without_late_dequeues(&self.parts, time);
        let too_early = match times.first() {
            Some(&first) if lead_of(&until(first)).is_some() => 0,
            _ => times.partition_point(|&time| lead_of(&until(time)).is_none()),
        };
        if let Some(&time) = times.get(too_early) {
            self.replace_parts(until(time), lead_of);
        }
    }

    /// Returns the stalled operation's index in `history`, if there is one.
    fn add_stalled(
        &mut self,
        history: &History,
        lead_of: impl Fn(&[HistoryPart]) -> Option<Lead> + Copy,
    ) -> Option<u32> {
        let focus = self.parts[self.lead.operation()? as usize];
        let culprits = self.parts.iter().map(|part| part.operation);
        let index = stalled::find(history, focus.index, culprits)?;
        if self.parts.iter().all(|part| part.index != index) {
            let more = part::with_value_of(history, &self.parts, index)?;
            // It must bring no second failure with it, which would make the first one needless.
            let mut rest = more.clone();
            match focus.operation.action.has_effect() {
                true => rest.retain(|part| !self.parts.contains(part)),
                false => rest.retain(|&part| part != focus),
            }
            if lead_of(&rest).is_none() {
                self.replace_parts(more, lead_of);
            }
        }
        Some(index)
    }

    /// The late dequeue of an overtaken item tells a wrong order from a loss, so it stays.
    fn is_overtaking(&self) -> bool {
        let mut lead = &self.lead;
        while let Lead::Within(_, inner) = lead {
            lead = inner;
        }
        matches!(lead, Lead::Fault(Fault::Overtaken { .. }))
    }

    /// Takes `parts` in place of its own, if they fail in the same way.
    fn replace_parts(
        &mut self,
        parts: Vec<HistoryPart>,
        lead_of: impl Fn(&[HistoryPart]) -> Option<Lead>,
    ) {
        if parts != self.parts
            && let Some(lead) =
                lead_of(&parts).filter(|lead| kind::of(lead) == kind::of(&self.lead))
        {
            (self.parts, self.lead) = (parts, lead);
        }
    }
}

/// The gravest failure, with the weakest contract that it breaks. Shrinking under that contract
/// cannot drift to a lesser failure that the history also has.
fn gravest(
    judge: &Judge,
    case: &Case,
    contract: Contract,
    lead: Lead,
    keeps: Option<Contract>,
) -> (Contract, Lead) {
    let broken = weakest_broken(contract, &lead);
    let judge = judge.aside(case.history.len());
    let is_in_doubt = |&weaker: &Contract| {
        weaker < broken && keeps < Some(weaker) && case.history.object() == Object::Queue
    };
    let mut weaker = [Contract::ExactlyOnce, Contract::Fifo]
        .into_iter()
        .filter(is_in_doubt);
    let graver = weaker.find_map(|weaker| match judge.decide_case(case, weaker) {
        Outcome::Fails(lead) => Some((weaker, lead)),
        Outcome::Holds(_) | Outcome::Unknown(..) => None,
    });
    graver.unwrap_or((broken, lead))
}

/// The weakest contract that `lead`, a failure of `contract`, is known to break.
pub(super) fn weakest_broken(contract: Contract, lead: &Lead) -> Contract {
    match lead {
        Lead::Fault(fault) => fault.breaks().min(contract),
        Lead::Near(_) | Lead::Within(..) => contract,
    }
}
