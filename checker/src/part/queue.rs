//! What a queue's answers rest on.
//!
//! An empty answer, a full answer or a peek can always go. A value goes with all its operations,
//! and only if it cannot have been inside during a full answer that stays. A pending dequeue goes
//! only if the others can take whatever is left over.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use crate::{Action, Value};

pub(super) fn supported(
    whole: impl Iterator<Item = Part> + Clone,
    roots: &[Part],
    drained: bool,
) -> Vec<Part> {
    let mut values: FxHashSet<Value> = roots.iter().flat_map(values_of).collect();
    let observers: FxHashSet<u32> = roots
        .iter()
        .filter(|root| observes(root))
        .map(|root| root.index)
        .collect();
    let fulls = merged(
        roots
            .iter()
            .filter(|root| root.needs_full())
            .map(|root| (root.operation.call, root.operation.deadline()))
            .collect(),
    );
    if !fulls.is_empty() {
        let inside = lives(whole.clone())
            .into_iter()
            .filter(|(_, life)| life.meets(&fulls));
        values.extend(inside.map(|(value, _)| value));
    }
    let mut parts = Vec::new();
    for part in whole {
        if observers.contains(&part.index) {
            parts.push(part);
        } else {
            let is_needed = |piece: &Part| {
                piece.operation.may_have_taken()
                    || values_of(piece).any(|value| values.contains(&value))
            };
            parts.extend(
                part.loosened()
                    .filter(|piece| !observes(piece) && is_needed(piece)),
            );
        }
    }
    drop_idle_dequeues(&mut parts, drained);
    parts
}

fn values_of(part: &Part) -> impl Iterator<Item = Value> + use<> {
    part.operation
        .action
        .added()
        .into_iter()
        .chain(part.operation.action.found())
}

/// Whether it tells something about the queue beyond what went in and out.
fn observes(part: &Part) -> bool {
    part.needs_full()
        || part.operation.found_empty()
        || matches!(part.operation.action, Action::Peek(_))
}

/// The same stretches of time, sorted and disjoint.
fn merged(mut spans: Vec<(u64, u64)>) -> Vec<(u64, u64)> {
    spans.sort_unstable();
    spans.dedup_by(|later, earlier| {
        let overlap = later.0 <= earlier.1;
        if overlap {
            earlier.1 = earlier.1.max(later.1);
        }
        overlap
    });
    spans
}

/// When a value can have been inside.
struct Life {
    first_call: u64,
    last_taken: u64,
    /// How many more times it may have gone in than it is known to have come out.
    left_over: isize,
}

impl Life {
    fn meets(&self, spans: &[(u64, u64)]) -> bool {
        let next = spans.get(spans.partition_point(|&(_, end)| end < self.first_call));
        next.is_some_and(|&(start, _)| self.left_over > 0 || start <= self.last_taken)
    }
}

fn lives(parts: impl Iterator<Item = Part>) -> FxHashMap<Value, Life> {
    let mut lives = FxHashMap::default();
    let unborn = || Life {
        first_call: u64::MAX,
        last_taken: 0,
        left_over: 0,
    };
    for Part { operation, .. } in parts {
        if let Some(value) = operation.action.added() {
            let life = lives.entry(value).or_insert_with(unborn);
            life.first_call = life.first_call.min(operation.call);
            life.left_over += 1;
        }
        if let Some(value) = operation.action.removed() {
            let life = lives.entry(value).or_insert_with(unborn);
            life.last_taken = life.last_taken.max(operation.deadline());
            life.left_over -= 1;
        }
    }
    lives
}

/// Of the pending dequeues, the first to be called can do all that the later ones can. Those called
/// after the last answer matter only to a drain.
fn drop_idle_dequeues(parts: &mut Vec<Part>, drained: bool) {
    let is_pending_dequeue = |part: &Part| part.operation.may_have_taken() && !part.needs_full();
    let mut calls: Vec<u64> = parts
        .iter()
        .filter(|part| is_pending_dequeue(part))
        .map(|part| part.operation.call)
        .collect();
    if calls.is_empty() {
        return;
    }
    calls.sort_unstable();
    calls.truncate(
        lives(parts.iter().copied())
            .values()
            .map(|life| life.left_over.max(0) as usize)
            .sum(),
    );
    let last_answer = if drained {
        Some(u64::MAX)
    } else {
        parts.iter().filter_map(|part| part.operation.ret).max()
    };
    let last_useful = calls.last().copied().min(last_answer);
    parts.retain(|part| !is_pending_dequeue(part) || Some(part.operation.call) <= last_useful);
}
