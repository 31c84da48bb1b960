//! The evidence against a [channel](crate::channel).
//!
//! A broken rule is cut down by [`excerpt`] and told by [`sentence`]. A failure of the lowered
//! history has the evidence of any queue, put back into the terms of the channel's own operations.

mod excerpt;
mod sentence;

use super::proof::Proof;
use super::{stalled, timeline};
use crate::channel::{self, Breach, Channel, Lowered, Ruling};
use crate::decide::{Case, Judge, Lead};
use crate::part::{self, HistoryPart};
use crate::{Action, Contract, Violation};

/// The evidence that `channel` breaks a rule, and so `contract`.
pub(crate) fn of_breach(
    judge: &Judge,
    channel: &Channel,
    contract: Contract,
    breach: &Breach,
) -> Violation {
    let history = channel.history;
    let shrunk = excerpt::shrink(judge, channel, contract, breach);
    let culprits = Vec::from_iter(shrunk.origins.iter().map(|&index| index as usize));
    let suspect = shrunk.suspect.map(|index| index as usize);
    Violation {
        kind: breach.kind(),
        keeps: strongest_below(judge, channel, contract),
        sentence: sentence::explain(&shrunk.history, &shrunk.breach)
            + &sentence::remark(history, breach, suspect),
        timeline: timeline::draw(history, &culprits, Some(breach.focus as usize), suspect),
        culprits,
        suspect,
        counterexample: shrunk.history,
    }
}

/// The evidence that `channel` breaks `contract`, because `lowered` fails where `lead` points.
pub(crate) fn of_lowered(
    judge: &Judge,
    channel: &Channel,
    contract: Contract,
    lowered: &Lowered,
    lead: Lead,
) -> Violation {
    let history = channel.history;
    let keeps = strongest_below(judge, channel, contract);
    let proof = Proof::of(
        judge,
        &Case::of(&lowered.history),
        lowered.contract,
        lead,
        keeps,
    );
    let origin = |part: &HistoryPart| lowered.origins[part.index as usize] as usize;
    let restored = proof.parts.iter().map(|&part| {
        let recorded = history.operation(origin(&part)).action;
        restore(part, recorded)
    });
    let counterexample = part::excerpt(&lowered.history, restored, proof.drained);
    let pieces = |part: &HistoryPart| {
        std::iter::successors(Some(origin(part)), |&index| {
            channel.calls[index].earlier.map(|earlier| earlier as usize)
        })
    };
    let mut culprits = Vec::from_iter(proof.parts.iter().flat_map(pieces));
    culprits.sort_unstable();
    culprits.dedup();
    let [focus, suspect] = [proof.lead.operation(), proof.stalled]
        .map(|at| at.map(|at| origin(&proof.parts[at as usize])));
    Violation {
        kind: proof.kind(judge, &lowered.history),
        keeps,
        sentence: super::sentence::explain(&counterexample, &proof.lead)
            + &stalled::remark(history, suspect),
        timeline: timeline::draw(history, &culprits, focus, suspect),
        culprits,
        suspect,
        counterexample,
    }
}

/// `part` with the action that was `recorded`, where the lowering only renamed it.
fn restore(mut part: HistoryPart, recorded: Action) -> HistoryPart {
    part.operation.action = match (part.operation.action, recorded) {
        (Action::Dequeue(value), Action::PopBack(_)) => Action::PopBack(value),
        (Action::Dequeue(None), Action::DequeueTimedOut) => recorded,
        (Action::Full(value), Action::EnqueueTimedOut(_)) => Action::EnqueueTimedOut(value),
        (action, _) => action,
    };
    part
}

fn strongest_below(judge: &Judge, channel: &Channel, broken: Contract) -> Option<Contract> {
    let judge = judge.aside(channel.history.len());
    let mut weaker = Contract::ALL.iter().copied().filter(|&it| it < broken);
    weaker.find(|&it| matches!(channel::decide(&judge, channel, it), Ok(Ruling::Holds(_))))
}
