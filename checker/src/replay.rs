//! The verifier. Every witness passes through here before it becomes an `ok`, so a mistake anywhere
//! else in the crate cannot pass a broken history. It shares no logic with what it checks.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::{Action, Contract, History, Operation, Value};

/// Whether `order` shows that `history` keeps `contract`, which is `linearizable` or `fifo`.
pub(crate) fn proves<'a>(
    history: &History,
    contract: Contract,
    order: impl IntoIterator<Item = &'a u32>,
) -> bool {
    let mut placed = vec![false; history.len()];
    let mut latest_call = 0;
    let mut latest_of_thread = FxHashMap::default();
    let mut object = ReplayedObject {
        queue: VecDeque::new(),
        capacity: history.capacity(),
        register: Value::NIL,
    };
    for &index in order {
        let operation = history.operation(index as usize);
        let once = !std::mem::replace(&mut placed[index as usize], true);

        latest_call = operation.call.max(latest_call);
        let in_time = operation.ret.is_none_or(|ret| latest_call <= ret);

        // A thread's pending operations come after all its answered ones.
        let turn = operation
            .ret
            .map_or((true, 0, 0, 0), |ret| (false, operation.call, ret, index));
        let previous = operation
            .thread
            .and_then(|thread| latest_of_thread.insert(thread, turn));
        let in_turn = previous.is_none_or(|previous| previous <= turn);

        if !(once && in_time && in_turn && object.perform(operation)) {
            return false;
        }
    }
    let excused = |operation: Operation| {
        let refusal = matches!(
            operation.action,
            Action::Full(_) | Action::Dequeue(None) | Action::Peek(None)
        );
        operation.ret.is_none() || (refusal && contract == Contract::Fifo)
    };
    let complete =
        (0..history.len()).all(|index| placed[index] || excused(history.operation(index)));
    complete && (object.queue.is_empty() || !history.ends_in_drain())
}

struct ReplayedObject {
    queue: VecDeque<Value>,
    capacity: Option<usize>,
    register: Value,
}

impl ReplayedObject {
    /// Performs the operation, and tells whether it gets the answer on record.
    #[inline]
    fn perform(&mut self, operation: Operation) -> bool {
        let full = Some(self.queue.len()) == self.capacity;
        let same_answer = match operation.action {
            Action::Enqueue(value) => {
                self.queue.push_back(value);
                return !full;
            }
            Action::Full(_) => full,
            Action::Dequeue(answer) => self.queue.pop_front() == answer,
            Action::Peek(answer) => self.queue.front().copied() == answer,
            Action::ForcePush { .. } if self.capacity == Some(0) => return false,
            Action::ForcePush { value, evicted } => {
                self.queue.push_back(value);
                evicted == if full { self.queue.pop_front() } else { None }
            }
            Action::Read(value) => self.register == value,
            Action::Write(value) => {
                self.register = value;
                true
            }
            Action::Cas { old, new, swapped } => {
                let equal = self.register == old;
                self.register = if equal { new } else { self.register };
                swapped == equal
            }
            Action::PopBack(answer) => self.queue.pop_back() == answer,
            Action::Len(answer) => self.queue.len() as u64 == answer,
            Action::IsEmpty(answer) => self.queue.is_empty() == answer,
            Action::IsFull(answer) => full == answer,
            _ => return false,
        };
        same_answer || operation.ret.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(operations: &[Operation], order: &[u32]) -> bool {
        proves(
            &operations.iter().copied().collect(),
            Contract::Linearizable,
            order,
        )
    }

    #[test]
    fn each_answered_operation_appears_exactly_once() {
        let empties = [
            Action::EMPTY.during(0, 1),
            Action::EMPTY.during(0, 1),
            Action::EMPTY.pending(0),
        ];
        assert!(accepts(&empties, &[1, 0]));
        assert!(!accepts(&empties, &[0, 2]));
        assert!(!accepts(&empties, &[0, 1, 1]));
    }

    #[test]
    fn real_time_and_thread_order_bind_but_ties_between_threads_do_not() {
        let (first, second) = (Action::EMPTY.during(0, 1).by(0), Action::EMPTY.during(1, 2));
        assert!(accepts(&[first, second.by(1)], &[1, 0]));
        assert!(!accepts(&[first, second.by(0)], &[1, 0]));
        assert!(!accepts(&[first, Action::EMPTY.during(2, 3)], &[1, 0]));
    }

    #[test]
    fn answers_must_be_those_of_a_queue() {
        let operations = [Action::enqueue(1), Action::enqueue(2), Action::dequeue(1)]
            .map(|action| action.during(0, 1));
        assert!(accepts(&operations, &[0, 1, 2]));
        assert!(!accepts(&operations, &[1, 0, 2]));
    }

    #[test]
    fn capacity_and_drain_bind() {
        let mut history = History::bounded(1);
        history.extend(
            [Action::enqueue(1), Action::enqueue(2), Action::dequeue(1)]
                .map(|action| action.during(0, 1)),
        );
        assert!(proves(&history, Contract::Linearizable, &[0, 2, 1]));
        assert!(!proves(&history, Contract::Linearizable, &[0, 1, 2]));
        history.set_ends_in_drain(true);
        assert!(!proves(&history, Contract::Linearizable, &[0, 2, 1]));
    }

    #[test]
    fn only_fifo_excuses_a_refusal() {
        let history = History::from_iter([Action::full(1).during(0, 1)]);
        assert!(proves(&history, Contract::Fifo, &[]));
        assert!(!proves(&history, Contract::Linearizable, &[]));
    }
}
