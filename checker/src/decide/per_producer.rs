//! `per-producer`: each producer's items, taken alone, keep `fifo`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Judge, Lead, Outcome};
use crate::order::Operations;
use crate::part::{self, Part};
use crate::{Contract, History, Value};

/// Whose item an operation found. The items of enqueues with no thread are nobody's, and are in no
/// order with any other.
type Owner = Option<u32>;

/// Decides a history that keeps `exactly-once`.
pub(super) fn decide(judge: &Judge, history: &History) -> Outcome {
    let mut owners: FxHashMap<Value, Vec<Owner>> = FxHashMap::default();
    for operation in history.operations() {
        let Some(value) = operation.action.added() else {
            continue;
        };
        let owners = owners.entry(value).or_default();
        if !owners.contains(&operation.thread) {
            owners.push(operation.thread);
        }
    }
    let candidates = |index: u32| {
        history
            .at(index)
            .action
            .found()
            .and_then(|value| owners.get(&value))
    };
    // Where several producers sent the value that came out, any of them may be its owner.
    let shared: Vec<u32> = (0..history.len() as u32)
        .filter(|&index| candidates(index).is_some_and(|owners| owners.len() > 1))
        .collect();
    if !shared.is_empty() && matches!(judge.decide(history, Contract::Fifo), Outcome::Holds(_)) {
        return Outcome::Holds(None);
    }
    let mut guesses = vec![0; shared.len()];
    let (mut undecided, mut effort) = (None, 0);
    loop {
        let guess = |index: u32| shared.binary_search(&index).map_or(0, |at| guesses[at]);
        match decide_each(judge, history, |index| {
            Some(candidates(index)?[guess(index)])
        }) {
            outcome if shared.is_empty() => return outcome,
            outcome @ Outcome::Holds(_) => return outcome,
            unknown @ Outcome::Unknown(..) => undecided = Some(unknown),
            Outcome::Fails(_) => {}
        }
        let has_more = |at: &usize| {
            candidates(shared[*at]).is_some_and(|owners| guesses[*at] + 1 < owners.len())
        };
        let Some(at) = (0..shared.len()).find(has_more) else {
            return undecided.unwrap_or(Outcome::Fails(Lead::Near(None)));
        };
        guesses[at] += 1;
        guesses[..at].fill(0);
        // Each guess counts as the copy of the history that it makes, so that guessing ends.
        effort += history.len() * size_of::<Part>();
        if let Err(reason) = judge.budget.allows(effort) {
            return Outcome::Unknown(reason, None);
        }
    }
}

fn decide_each(
    judge: &Judge,
    history: &History,
    finds_from: impl Fn(u32) -> Option<Owner>,
) -> Outcome {
    let mut shares: BTreeMap<Owner, Vec<Part>> = BTreeMap::new();
    let mut pending_takers = Vec::new();
    for part in part::all(history).flat_map(Part::loosened) {
        if part.operation.action.added().is_some() {
            shares.entry(part.operation.thread).or_default().push(part);
        } else if part.operation.may_have_taken() {
            pending_takers.push(part);
        } else if let Some(owner) = finds_from(part.index) {
            shares.entry(owner).or_default().push(part);
        }
    }
    let mut outcome = Outcome::Holds(None);
    for (owner, mut parts) in shares {
        parts.extend(&pending_takers);
        parts.sort_by_key(|part| part.index);
        let contract = if owner.is_some() {
            Contract::Fifo
        } else {
            Contract::ExactlyOnce
        };
        match judge.decide(
            &part::excerpt(history, &parts, history.ends_in_drain()),
            contract,
        ) {
            Outcome::Holds(_) => {}
            Outcome::Fails(lead) => return Outcome::Fails(Lead::Within(parts, Box::new(lead))),
            Outcome::Unknown(reason, _) => outcome = Outcome::Unknown(reason, None),
        }
    }
    outcome
}
