//! Tells the copies of a value apart, as far as the times alone can.
//!
//! The `n`th copy to go in is the `n`th to come out. So where the first `n` enqueues of a value all
//! precede the others, and so do its first `n` dequeues, those operations are about the same
//! copies in every witness. They could as well be about another value, and they can be dropped
//! from a history together, as all the operations on a value can.

use super::uses::{Uses, uses};
use crate::part::HistoryPart;
use crate::{Action, History, Value};

pub(super) struct Copies {
    /// The history, with a value of its own for each run of copies.
    pub(super) history: History,
    /// The real value of each run.
    values: Vec<Value>,
}

impl Copies {
    pub(super) fn of(history: &History, by_call: &[u32]) -> Self {
        // Once a copy may have left unseen, there is no telling which one a later dequeue got.
        let unseen_from = by_call
            .iter()
            .map(|&index| history.at(index))
            .find(|it| it.may_have_taken());
        let unseen_from = unseen_from.map_or(u64::MAX, |operation| operation.call);
        let mut values = Vec::new();
        let (mut added, mut found) = (vec![0; history.len()], vec![0; history.len()]);
        for (
            value,
            Uses {
                adders,
                takers,
                peeks,
            },
        ) in uses(history, by_call)
        {
            let (mut added_by, mut taken_by) = (0, 0);
            values.push(value);
            peeks
                .iter()
                .for_each(|&peek| found[peek as usize] = values.len() - 1);
            for copy in 0..adders.len().max(takers.len()) {
                let follows = |list: &[u32], time: u64| {
                    list.get(copy).is_none_or(|&it| time < history.at(it).call)
                };
                if (1..=adders.len().min(takers.len())).contains(&copy)
                    && peeks.is_empty()
                    && taken_by < unseen_from
                    && follows(&adders, added_by)
                    && follows(&takers, taken_by)
                    && added_by != u64::MAX
                {
                    values.push(value);
                }
                if let Some(&adder) = adders.get(copy) {
                    added[adder as usize] = values.len() - 1;
                    added_by = added_by.max(history.at(adder).deadline());
                }
                if let Some(&taker) = takers.get(copy) {
                    found[taker as usize] = values.len() - 1;
                    taken_by = taken_by.max(history.at(taker).deadline());
                }
            }
        }
        let run = |number: usize| Value::from(number as u64);
        let operations = history
            .operations()
            .enumerate()
            .map(|(index, mut operation)| {
                let found = operation.action.found().map(|_| run(found[index]));
                operation.action = renamed(operation.action, run(added[index]), found);
                operation
            });
        Self {
            history: operations.collect(),
            values,
        }
    }

    /// A part of [`history`](Self::history) with its real values again.
    pub(super) fn restore(&self, mut part: HistoryPart) -> HistoryPart {
        let real = |run: Option<Value>| self.values.get(run?.as_integer()? as usize).copied();
        let action = part.operation.action;
        part.operation.action = renamed(
            action,
            real(action.added()).unwrap_or(Value::NIL),
            real(action.found()),
        );
        part
    }
}

/// `action` with what it adds, and what it finds, renamed.
pub(super) fn renamed(action: Action, added: Value, found: Option<Value>) -> Action {
    match action {
        Action::Enqueue(_) => Action::Enqueue(added),
        Action::Dequeue(_) => Action::Dequeue(found),
        Action::Peek(_) => Action::Peek(found),
        Action::ForcePush { .. } => Action::ForcePush {
            value: added,
            evicted: found,
        },
        other => other,
    }
}
