//! A history of distinct values that is sound if the one with repeated values is.
//!
//! Whichever of a value's enqueues is the `n`th to take effect, it does so between the `n`th call
//! and the `n`th return among them. The same goes for its dequeues. Those intervals stand in for
//! the real ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{copy_of, like, renamed};
use crate::decide::uses::Uses;
use crate::order::{self, Operations};
use crate::{Action, History, Operation, Value};

pub(super) struct Blurred {
    pub(super) history: History,
    /// The real operation that each one stands in for.
    pub(super) indices: Vec<u32>,
}

impl Blurred {
    pub(super) fn of(history: &History, uses: &mut [Uses]) -> Self {
        let any_pending_taker = history.pending_takers() > 0;
        let mut stand_ins: Vec<(u32, Operation)> = Vec::new();
        let mut has_every_value = true;
        for uses in uses {
            // If a copy may have left unseen, there is no telling which copy a taker got.
            if any_pending_taker && uses.adders.len() > uses.takers.len().max(1) {
                has_every_value = false;
            } else {
                stand_in_for_value(history, uses, &mut stand_ins);
            }
        }
        for (index, operation) in (0..).zip(history.operations()) {
            if operation.may_have_taken() {
                stand_ins.push((index, Action::EMPTY.pending(operation.call)));
            } else if operation.found_empty() {
                stand_ins.push((index, operation));
            } else if operation.found_full() && has_every_value {
                stand_ins.push((index, operation.piece(Action::Full(Value::NIL))));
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
        let (indices, operations): (_, Vec<_>) = stand_ins.into_iter().unzip();
        Self {
            history: like(history, operations),
            indices,
        }
    }

    /// Orders each value's real operations to suit the blurred history's `witness`. A witness adds
    /// late and takes early, so it shows how late each add can be, and how early each take. It is
    /// one witness of many, so its moments may be out by `slack`.
    pub(super) fn suggest_order(
        &self,
        history: &History,
        witness: &[u32],
        slack: u64,
        uses: &mut [Uses],
    ) {
        let placed = witness.iter().map(|&index| {
            (
                self.indices[index as usize] as usize,
                self.history.at(index),
            )
        });
        let (mut latest_adds, mut earliest_takes) =
            (vec![u64::MAX; history.len()], vec![0; history.len()]);
        let (mut earliest, mut latest) = (0, u64::MAX);
        for (index, operation) in placed.clone() {
            earliest = operation.call.max(earliest);
            if operation.action.removed().is_some() {
                earliest_takes[index] = earliest.saturating_sub(slack);
            }
        }
        for (index, operation) in placed.rev() {
            latest = operation.deadline().min(latest);
            if operation.action.added().is_some() {
                latest_adds[index] = latest.saturating_add(slack);
            }
        }
        for Uses { adders, takers, .. } in uses {
            let span = |index: u32| (history.at(index).call, history.at(index).deadline());
            serve(adders, |adder| latest_adds[adder as usize], span);
            // The takers are served from the last, which is the same with time run backwards.
            takers.reverse();
            serve(
                takers,
                |taker| !earliest_takes[taker as usize],
                |taker| (!span(taker).1, !span(taker).0),
            );
            takers.reverse();
        }
    }
}

/// Hands out the moments of `indices` in order of time, each to the operation that has begun and is
/// the first to end.
fn serve(indices: &mut [u32], moment: impl Fn(u32) -> u64, span: impl Fn(u32) -> (u64, u64)) {
    let mut moments: Vec<u64> = indices.iter().map(|&index| moment(index)).collect();
    moments.sort_unstable();
    indices.sort_by_key(|&index| span(index));
    let waiting = indices.to_vec();
    let (mut begun, mut next) = (BinaryHeap::new(), 0);
    for (served, moment) in indices.iter_mut().zip(moments) {
        while next < waiting.len() && (begun.is_empty() || span(waiting[next]).0 <= moment) {
            begun.push(Reverse((span(waiting[next]).1, next)));
            next += 1;
        }
        if let Some(Reverse((_, first))) = begun.pop() {
            *served = waiting[first];
        }
    }
}

fn stand_in_for_value(history: &History, uses: &mut Uses, stand_ins: &mut Vec<(u32, Operation)>) {
    let (arrivals, departures) = (
        in_order(history, &mut uses.adders),
        in_order(history, &mut uses.takers),
    );
    for (&(taker, operation), &(adder, _)) in departures.iter().zip(&arrivals) {
        stand_ins.push((taker, operation.piece(Action::dequeue(copy_of(adder)))));
    }
    for (adder, operation) in arrivals {
        stand_ins.push((adder, operation.piece(Action::enqueue(copy_of(adder)))));
    }
    if let [only] = uses.adders[..] {
        let peek_at_it = |&peek: &u32| {
            (
                peek,
                renamed(history.at(peek), Value::NIL, Some(copy_of(only))),
            )
        };
        stand_ins.extend(uses.peeks.iter().map(peek_at_it));
    }
}

/// Stand-ins for the first, the second and so on of `indices` to take effect.
fn in_order(history: &History, indices: &mut [u32]) -> Vec<(u32, Operation)> {
    order::sort_by_call(history, indices);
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
