//! Values that go in more than once.
//!
//! The `n`th copy of a value to go in is the `n`th to come out, so numbering the copies gives a
//! history of distinct values. That is exact where the copies' operations are in a known order.
//! Where they overlap, a guess at their order can prove the history and a blur of their intervals
//! can refute it. The general search gets what is left.

use rustc_hash::FxHashMap;

use super::exactly_once::{self, Uses};
use super::{Judge, Lead, Outcome, search_among};
use crate::order::Operations;
use crate::{Action, Contract, History, Operation, QueueSpec, Value, replay};

pub(super) fn decide(
    judge: &Judge,
    history: &History,
    by_call: &[u32],
    contract: Contract,
) -> Outcome {
    if let outcome @ Outcome::Fails(_) = exactly_once::decide(history, by_call, &judge.budget) {
        return outcome;
    }
    let mut uses: Vec<Uses> = exactly_once::uses(history, by_call)
        .into_iter()
        .map(|(_, uses)| uses)
        .collect();
    let side_judge = judge.aside(history.len());
    if let Outcome::Holds(Some(order)) = side_judge.decide(&guessed(history, &mut uses), contract)
        && replay::proves(history, contract, &order)
    {
        return Outcome::Holds(Some(order));
    }
    let (blurred, indices) = blurred(history, &mut uses);
    if let Outcome::Fails(lead) = side_judge.decide(&blurred, contract) {
        return Outcome::Fails(Lead::Near(
            lead.operation().map(|index| indices[index as usize]),
        ));
    }
    search_among(&QueueSpec::of(history), history, by_call, &judge.budget)
}

fn like(history: &History, operations: impl IntoIterator<Item = Operation>) -> History {
    let mut like = History::from_iter(operations);
    like.set_capacity(history.capacity());
    like.set_ends_in_drain(history.ends_in_drain());
    like
}

/// A copy is named after its adder.
fn copy_of(adder: u32) -> Value {
    u64::from(adder).into()
}

/// `operation` with what it adds, and what it finds, renamed.
fn renamed(operation: Operation, added: Value, found: Option<Value>) -> Operation {
    let action = match operation.action {
        Action::Enqueue(_) => Action::Enqueue(added),
        Action::Dequeue(_) => Action::Dequeue(found),
        Action::Peek(_) => Action::Peek(found),
        Action::ForcePush { .. } => Action::ForcePush {
            value: added,
            evicted: found,
        },
        other => other,
    };
    Operation {
        action,
        ..operation
    }
}

/// The history with its copies numbered in the order of their operations' midpoints.
fn guessed(history: &History, uses: &mut [Uses]) -> History {
    let midpoint = |&index: &u32| {
        history
            .at(index)
            .call
            .midpoint(history.at(index).deadline())
    };
    let mut found = FxHashMap::default();
    for Uses {
        adders,
        takers,
        peeks,
    } in uses
    {
        adders.sort_by_key(midpoint);
        takers.sort_by_key(midpoint);
        found.extend(takers.iter().copied().zip(adders.iter().copied()));
        for peek in peeks {
            let gone = takers.partition_point(|taker| midpoint(taker) < midpoint(peek));
            found.extend(
                adders
                    .get(gone)
                    .or(adders.last())
                    .map(|&adder| (*peek, adder)),
            );
        }
    }
    like(
        history,
        (0..).zip(history.operations()).map(|(index, operation)| {
            renamed(
                operation,
                copy_of(index),
                found.get(&index).copied().map(copy_of),
            )
        }),
    )
}

/// A history of distinct values that is sound if `history` is, and the index that each of its
/// operations stands in for.
fn blurred(history: &History, uses: &mut [Uses]) -> (History, Vec<u32>) {
    let any_pending_taker = history
        .operations()
        .any(|operation| operation.may_have_taken());
    let mut stand_ins: Vec<(u32, Operation)> = Vec::new();
    let mut whole = true;
    for Uses {
        adders,
        takers,
        peeks,
    } in uses
    {
        // If a copy may have left unseen, there is no telling which copy a taker got.
        if any_pending_taker && adders.len() > takers.len().max(1) {
            whole = false;
            continue;
        }
        let arrivals = in_order(history, adders);
        let departures = in_order(history, takers);
        let copies = || arrivals.iter().map(|&(adder, _)| copy_of(adder));
        let with = |(&(index, operation), action): (&(u32, Operation), Action)| {
            (
                index,
                Operation {
                    action,
                    ..operation.in_batch()
                },
            )
        };
        stand_ins.extend(
            departures
                .iter()
                .zip(copies().map(Action::dequeue))
                .map(with),
        );
        stand_ins.extend(arrivals.iter().zip(copies().map(Action::enqueue)).map(with));
        if let [only] = adders[..] {
            stand_ins.extend(peeks.iter().map(|&peek| {
                (
                    peek,
                    renamed(history.at(peek), Value::NIL, Some(copy_of(only))),
                )
            }));
        }
    }
    for (index, operation) in (0..).zip(history.operations()) {
        if operation.may_have_taken() {
            stand_ins.push((index, Action::EMPTY.pending(operation.call)));
        } else if operation.found_empty() {
            stand_ins.push((index, operation));
        } else if operation.found_full() && whole {
            stand_ins.push((
                index,
                Operation {
                    action: Action::Full(Value::NIL),
                    ..operation.in_batch()
                },
            ));
        }
    }
    // An eviction is now three operations: the queue is full, one value leaves, another arrives.
    stand_ins.sort_by_key(|(index, operation)| {
        (
            *index,
            !operation.found_full(),
            operation.action.added().is_some(),
        )
    });
    (
        like(history, stand_ins.iter().map(|&(_, operation)| operation)),
        stand_ins.iter().map(|&(index, _)| index).collect(),
    )
}

/// Stand-ins for the first, the second and so on of `indices` to take effect. The `n`th does so
/// between the `n`th call and the `n`th return.
fn in_order(history: &History, indices: &mut [u32]) -> Vec<(u32, Operation)> {
    indices.sort_by_key(|&index| (history.at(index).call, history.at(index).deadline(), index));
    let mut operations: Vec<_> = indices
        .iter()
        .map(|&index| (index, history.at(index)))
        .collect();
    if !indices.is_sorted_by(|&earlier, &later| history.precedes(earlier, later)) {
        let mut returns: Vec<_> = operations
            .iter()
            .map(|(_, operation)| operation.ret)
            .collect();
        returns.sort_unstable_by_key(|ret| (ret.is_none(), *ret));
        for ((_, operation), ret) in operations.iter_mut().zip(returns) {
            *operation = Operation::new(operation.action, operation.call, ret);
        }
    }
    operations
}
