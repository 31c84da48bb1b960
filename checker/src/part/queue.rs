//! What a queue's answers rest on.
//!
//! An empty answer, a full answer, a length or a peek can always go. A value goes with all its
//! operations, and only if it cannot have been inside during a full answer or a length that stays.
//! A pending dequeue goes only if the others can take whatever is left over.

use rustc_hash::{FxHashMap, FxHashSet};

use super::HistoryPart;
use crate::{Action, History, Operation, Value};

pub(super) fn supported(
    whole: impl Iterator<Item = HistoryPart> + Clone,
    roots: &[HistoryPart],
    drained: bool,
) -> Vec<HistoryPart> {
    let mut values: FxHashSet<Value> = roots.iter().flat_map(values_of).collect();
    let observers: FxHashSet<u32> = roots
        .iter()
        .filter(|root| observes(root))
        .map(|root| root.index)
        .collect();
    let fulls = merged(
        roots
            .iter()
            .filter(|root| root.needs_items())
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
            let is_needed = |piece: &HistoryPart| {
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

/// `parts` without the dequeues called after `time` that no other answer rests on. This keeps a
/// sound history sound, unless it ends in a drain.
///
/// An answer does not rest on a dequeue that was called after it returned. Nor does the dequeue of
/// an item rest on that of one which went in later.
pub(crate) fn without_late_dequeues(parts: &[HistoryPart], time: u64) -> Vec<HistoryPart> {
    let mut adders: FxHashMap<Value, Operation> = FxHashMap::default();
    for part in parts {
        if let Some(value) = part.operation.action.added()
            && adders.insert(value, part.operation).is_some()
        {
            return parts.to_vec();
        }
    }
    let adder = |operation: Operation| match operation.action {
        Action::Dequeue(Some(value)) => adders.get(&value),
        _ => None,
    };
    let operation = |at: usize| parts[at].operation;
    let (mut late, mut needed): (Vec<usize>, Vec<usize>) = (0..parts.len())
        .partition(|&at| time < operation(at).call && adder(operation(at)).is_some());
    late.sort_by_key(|&at| operation(at).call);
    let mut stays = vec![false; parts.len()];
    while let Some(at) = needed.pop() {
        stays[at] = true;
        let Some(ret) = operation(at).ret else {
            continue;
        };
        let overlapping = late.partition_point(|&other| operation(other).call <= ret);
        let may_be_ahead =
            |other: &mut usize| match (adder(operation(at)), adder(operation(*other))) {
                (Some(own), Some(other)) => other.call <= own.deadline(),
                _ => true,
            };
        needed.extend(late.extract_if(..overlapping, may_be_ahead));
    }
    let staying = parts.iter().zip(stays).filter(|&(_, stays)| stays);
    staying.map(|(&part, _)| part).collect()
}

/// `parts` with the operation at `index`, and with whatever else put in or took out its value. It
/// is `None` if that value went in more than once.
pub(crate) fn with_value_of(
    history: &History,
    parts: &[HistoryPart],
    index: u32,
) -> Option<Vec<HistoryPart>> {
    let values = Vec::from_iter(values_of(&HistoryPart::of(history, index)));
    let is_wanted = |piece: &HistoryPart| {
        piece.index == index || !observes(piece) && values_of(piece).any(|it| values.contains(&it))
    };
    let pieces = super::all(history).flat_map(HistoryPart::loosened);
    let mut more = Vec::from_iter(pieces.filter(is_wanted));
    let adders = more
        .iter()
        .filter(|it| it.operation.action.added().is_some());
    if adders.count() > values.len() {
        return None;
    }
    more.retain(|piece| parts.iter().all(|part| part.index != piece.index));
    more.extend(parts);
    more.sort_by_key(|part| part.index);
    Some(more)
}

fn values_of(part: &HistoryPart) -> impl Iterator<Item = Value> + use<> {
    part.operation
        .action
        .added()
        .into_iter()
        .chain(part.operation.action.found())
}

/// Whether it tells something about the queue beyond what went in and out.
fn observes(part: &HistoryPart) -> bool {
    part.needs_full()
        || part.operation.found_empty()
        || part.operation.action.is_length()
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

fn lives(parts: impl Iterator<Item = HistoryPart>) -> FxHashMap<Value, Life> {
    let mut lives = FxHashMap::default();
    let unborn = || Life {
        first_call: u64::MAX,
        last_taken: 0,
        left_over: 0,
    };
    for HistoryPart { operation, .. } in parts {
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
fn drop_idle_dequeues(parts: &mut Vec<HistoryPart>, drained: bool) {
    let is_pending_dequeue =
        |part: &HistoryPart| part.operation.is_pending() && part.operation.action == Action::EMPTY;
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
