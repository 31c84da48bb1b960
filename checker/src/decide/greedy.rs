//! One pass that keeps the queue as short as it can be: each value goes in at the last moment and
//! comes out at the first.
//!
//! When an enqueue must return, the open enqueues whose dequeues are called sooner go in ahead of
//! it, in that order. They leave no later than it does, so they never keep the queue from being
//! empty. With no capacity, peek or tie, this finds a witness whenever there is one. Otherwise it is
//! a guess, which the verifier may turn down.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::Links;
use crate::History;
use crate::order::{NONE, Operations};

/// An order for the operations in `by_call`, to put to the verifier.
pub(super) fn propose(history: &History, by_call: &[u32], links: &Links) -> Vec<u32> {
    let mut pass = Pass {
        order: Vec::with_capacity(by_call.len()),
        called_or_placed: vec![false; history.len()],
        ..Pass::default()
    };
    let mut latest_adders = FxHashMap::default();
    for &index in by_call {
        let operation = history.at(index);
        pass.add_all_due_before(operation.call);
        if let Some(earlier) = operation
            .thread
            .and_then(|thread| latest_adders.remove(&thread))
        {
            pass.add_through(earlier);
        }
        if operation.action.added().is_some() {
            match links.likely_taker(index) {
                Some(taker) => {
                    let leaving = history.at(taker);
                    pass.open(
                        index,
                        operation.deadline().min(leaving.deadline()),
                        leaving.call,
                        taker,
                    );
                }
                None if operation.is_pending() => continue,
                None => pass.open(index, operation.deadline(), u64::MAX, NONE),
            }
            latest_adders.extend(
                operation
                    .thread
                    .filter(|_| !operation.batched)
                    .map(|thread| (thread, index)),
            );
        } else if operation.found_empty() {
            pass.empties.push(index);
            pass.settle();
        } else {
            pass.called_or_placed[index as usize] = true;
            pass.settle();
        }
    }
    while let Some(Reverse((_, adder))) = pass.by_deadline.pop() {
        pass.add_through(adder);
    }
    pass.order
}

#[derive(Default)]
struct Pass {
    order: Vec<u32>,
    /// Whether each taker has been called, and whether each adder has been placed.
    called_or_placed: Vec<bool>,
    /// The open adders, by the moment when their value must be in.
    by_deadline: BinaryHeap<Reverse<(u64, u32)>>,
    /// The open adders with their takers, by the taker's call.
    by_departure: BinaryHeap<Reverse<(u64, u32, u32)>>,
    /// The takers of the values inside, the oldest first.
    inside: VecDeque<u32>,
    /// The empty answers that wait for the queue to run out.
    empties: Vec<u32>,
}

impl Pass {
    #[inline]
    fn open(&mut self, adder: u32, deadline: u64, departure: u64, taker: u32) {
        self.by_deadline.push(Reverse((deadline, adder)));
        self.by_departure.push(Reverse((departure, taker, adder)));
    }

    #[inline]
    fn add_all_due_before(&mut self, time: u64) {
        while let Some(&Reverse((deadline, adder))) = self.by_deadline.peek()
            && deadline < time
        {
            self.by_deadline.pop();
            self.add_through(adder);
        }
    }

    /// Places `last`, after the open adders whose values leave sooner.
    #[inline]
    fn add_through(&mut self, last: u32) {
        while !self.called_or_placed[last as usize]
            && let Some(Reverse((_, taker, adder))) = self.by_departure.pop()
        {
            self.called_or_placed[adder as usize] = true;
            self.order.push(adder);
            self.inside.push_back(taker);
            self.settle();
        }
    }

    /// Takes out every value that can leave, and answers "empty" if that is all of them.
    #[inline]
    fn settle(&mut self) {
        while let Some(&taker) = self.inside.front() {
            if taker == NONE || !self.called_or_placed[taker as usize] {
                return;
            }
            self.inside.pop_front();
            self.order.push(taker);
        }
        if !self.empties.is_empty() {
            self.order.append(&mut self.empties);
        }
    }
}
