//! `po-fifo-p`: `po-fifo` with a prophecy of the order in which elements come out.
//!
//! Each enqueue adds one guess, and each dequeue must fulfil the oldest. A wrong guess blocks the
//! dequeuers, which costs nothing: in another behaviour the guess was right.

use std::fmt::DebugStruct;

use stateright::Model;

use super::partial_order::Element;
use super::parts::Sequence;
use super::po_fifo::{
    self,
    Action::{BeginEnqueue, EndDequeue},
    PoFifo,
};
use super::printing::{Variables, debug_by_variables};
use crate::verify::enabled;

#[derive(Clone, Copy)]
pub(crate) struct PoFifoP {
    pub(crate) base: PoFifo,
    pub(crate) guesses: Guesses,
}

/// What an enqueue may guess.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guesses {
    AnyElement,
    /// Broken: this forces elements out in the order their enqueues began.
    ItsOwnElement,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) base: po_fifo::State,
    /// The elements that the next dequeues will remove.
    pub(crate) p: Sequence<Element>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Action {
    pub(crate) base: po_fifo::Action,
    /// Made when an enqueue begins.
    pub(crate) guess: Option<Element>,
}

impl Model for PoFifoP {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        self.base
            .init_states()
            .into_iter()
            .map(|base| State {
                base,
                p: Sequence::new(),
            })
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        for base in enabled(&self.base, &state.base) {
            match base {
                BeginEnqueue(_, own) => {
                    let guesses = self
                        .base
                        .elements()
                        .filter(|&guess| self.guesses == Guesses::AnyElement || guess == own);
                    actions.extend(guesses.map(|guess| Action {
                        base,
                        guess: Some(guess),
                    }));
                }
                EndDequeue(_, element) if state.p.first() != Some(&element) => {}
                _ => actions.push(Action { base, guess: None }),
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut p = state.p;
        p.extend(action.guess);
        if let EndDequeue(..) = action.base {
            p.remove(0);
        }
        Some(State {
            base: self.base.next_state(&state.base, action.base)?,
            p,
        })
    }

    fn format_action(&self, action: &Action) -> String {
        let step = self.base.format_action(&action.base);
        match action.guess {
            Some(guess) => format!("{step} and guesses {guess:?}"),
            None => step,
        }
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list(out);
        out.field("p", &self.p);
    }
}

debug_by_variables!(State);
