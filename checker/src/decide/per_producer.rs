//! `per-producer`: each producer's items, taken alone, keep `fifo`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::case::Case;
use super::outcome::{Lead, Outcome};
use super::{exactly_once, ordered};
use crate::budget::Budget;
use crate::order::{NONE, Operations};
use crate::part::{self, HistoryPart};
use crate::{Contract, History, Unknown, Value};

/// With more finds of uncertain owner than this, further guesses would change only the first few.
const MOST_GUESSED: usize = 1024;

/// Whose item an operation found. The items of enqueues with no thread are nobody's, and are in no
/// order with any other.
type Owner = Option<u32>;

pub(super) fn decide(case: &Case, budget: &Budget) -> Outcome {
    if let outcome @ (Outcome::Fails(_) | Outcome::Unknown(..)) = exactly_once::decide(case, budget)
    {
        return outcome;
    }
    let history = case.history;
    if history
        .operations()
        .all(|operation| operation.thread.is_none() || operation.action.added().is_none())
    {
        return Outcome::Holds(None);
    }
    let Ok(links) = &case.links else {
        return guess_owners(budget, case);
    };
    let mut sources = vec![NONE; history.len()];
    links
        .finds()
        .for_each(|(finder, adder)| sources[finder as usize] = adder);
    decide_each(budget, history, |finder| {
        history.timing(sources[finder as usize]).thread
    })
}

/// Where several producers sent the value that came out, any of them may be its owner.
fn guess_owners(budget: &Budget, case: &Case) -> Outcome {
    let history = case.history;
    let senders = senders(history);
    let candidates = |index: u32| {
        history
            .at(index)
            .action
            .found()
            .map_or(&[][..], |value| &senders[&value])
    };
    let shared: Vec<u32> = (0..history.len() as u32)
        .filter(|&index| candidates(index).len() > 1)
        .collect();
    if shared.is_empty() {
        return decide_each(budget, history, |finder| candidates(finder)[0]);
    }
    if let Outcome::Holds(_) = ordered::decide(case, Contract::Fifo, &budget.aside(history.len())) {
        return Outcome::Holds(None);
    }
    let mut guesses = vec![0; shared.len()];
    let (mut undecided, mut tried) = (None, 0);
    loop {
        let guess = |finder: u32| shared.binary_search(&finder).map_or(0, |at| guesses[at]);
        match decide_each(budget, history, |finder| candidates(finder)[guess(finder)]) {
            holds @ Outcome::Holds(_) => return holds,
            unknown @ Outcome::Unknown(..) => undecided = Some(unknown),
            Outcome::Fails(_) => {}
        }
        let Some(at) = (0..shared.len()).find(|&at| guesses[at] + 1 < candidates(shared[at]).len())
        else {
            return undecided.unwrap_or(Outcome::Fails(Lead::Near(None)));
        };
        guesses[at] += 1;
        guesses[..at].fill(0);
        // Each guess counts as the copy of the history that it makes, so that guessing ends.
        tried += 1;
        let bytes = tried * history.len() * size_of::<HistoryPart>();
        match budget.allows(0).and(budget.allows(bytes)) {
            Ok(()) if shared.len() > MOST_GUESSED => {
                return Outcome::Unknown(Unknown::TooManyGuesses(tried), None);
            }
            Ok(()) => {}
            Err(Unknown::Memory(_)) => {
                return Outcome::Unknown(Unknown::TooManyGuesses(tried), None);
            }
            Err(reason) => return Outcome::Unknown(reason, None),
        }
    }
}

fn senders(history: &History) -> FxHashMap<Value, Vec<Owner>> {
    let mut senders: FxHashMap<Value, Vec<Owner>> = FxHashMap::default();
    for operation in history.operations() {
        let Some(value) = operation.action.added() else {
            continue;
        };
        let known = senders.entry(value).or_default();
        if !known.contains(&operation.thread) {
            known.push(operation.thread);
        }
    }
    senders
}

fn decide_each(
    budget: &Budget,
    history: &History,
    owner_of_find: impl Fn(u32) -> Owner,
) -> Outcome {
    let owner_of = |&HistoryPart { index, operation }: &HistoryPart| match operation.action.added()
    {
        Some(_) => Some(operation.thread),
        None => operation.action.found().map(|_| owner_of_find(index)),
    };
    let mut shares: BTreeMap<Owner, Vec<u32>> = BTreeMap::new();
    let mut pending_takers = Vec::new();
    for piece in part::all(history).flat_map(HistoryPart::loosened) {
        match owner_of(&piece) {
            Some(owner) => shares.entry(owner).or_default().push(piece.index),
            None if piece.operation.may_have_taken() => pending_takers.push(piece.index),
            None => {}
        }
    }
    let mut outcome = Outcome::Holds(None);
    for (owner, mut indices) in shares {
        if let Err(reason) = budget.allows_pass(history.len()) {
            return Outcome::Unknown(reason, None);
        }
        indices.extend(&pending_takers);
        indices.sort();
        indices.dedup();
        let pieces = indices
            .iter()
            .flat_map(|&index| HistoryPart::of(history, index).loosened());
        let share = pieces.filter(|piece| owner_of(piece).is_none_or(|other| other == owner));
        let excerpt = part::excerpt(history, share.clone(), history.ends_in_drain());
        let decided = match owner {
            Some(_) => ordered::decide(&Case::of(&excerpt), Contract::Fifo, budget),
            None => exactly_once::decide(&Case::of(&excerpt), budget),
        };
        match decided {
            Outcome::Holds(_) => {}
            Outcome::Fails(lead) => {
                return Outcome::Fails(Lead::Within(share.collect(), Box::new(lead)));
            }
            Outcome::Unknown(reason, _) => outcome = Outcome::Unknown(reason, None),
        }
    }
    outcome
}
