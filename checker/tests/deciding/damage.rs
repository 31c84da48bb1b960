//! Small changes to a sound history, which often break it.

use fastrand::Rng;
use fifolab_check::{Action, Operation, Value};

/// Changes one or two answers, or drops an operation. The history stays well formed.
pub(crate) fn damage(operations: &mut Vec<Operation>, rng: &mut Rng) {
    if operations.is_empty() {
        return;
    }
    let at = rng.usize(..operations.len());
    let nearby = |rng: &mut Rng| rng.usize(at.saturating_sub(8)..operations.len().min(at + 9));
    let other = nearby(rng);
    let (action, other_action) = (operations[at].action, operations[other].action);
    let some_value = other_action
        .added()
        .or(other_action.removed())
        .unwrap_or(Value::from(u64::MAX));
    match rng.u8(..10) {
        0 => drop(operations.remove(at)),
        1 | 2 => operations[at].action = changed_answer(action, some_value),
        3 if action.added().or(action.removed()).is_none() => {
            operations[at].action = Action::full(some_value)
        }
        3 | 4 if action.added().is_none() => operations[at].action = Action::EMPTY,
        5 => (operations[at].action, operations[other].action) = (other_action, action),
        _ => swap_taken_values(operations, at, rng),
    }
}

fn changed_answer(action: Action, some_value: Value) -> Action {
    match action {
        Action::Enqueue(value) => Action::Full(value),
        Action::Full(value) => Action::Enqueue(value),
        Action::Dequeue(_) => Action::dequeue(some_value),
        Action::Peek(_) => Action::peek(some_value),
        Action::ForcePush { value, evicted } => {
            Action::force_push(value, evicted.xor(Some(some_value)))
        }
        other => other,
    }
}

/// Lets a dequeue from `from` on trade values with one of the next few.
pub(crate) fn swap_taken_values(operations: &mut [Operation], from: usize, rng: &mut Rng) {
    let (before, after) = operations.split_at_mut(from);
    let mut takers = after
        .iter_mut()
        .chain(before)
        .filter(|operation| matches!(operation.action, Action::Dequeue(Some(_))));
    if let (Some(first), Some(second)) = (takers.next(), takers.take(rng.usize(1..=3)).last()) {
        std::mem::swap(&mut first.action, &mut second.action);
    }
}
