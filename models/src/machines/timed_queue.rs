//! `queue` with its callers in view, to say *when* each of its steps may happen.
//!
//! `queue` alone has nothing visible, so a mapping that leaves it empty for ever would pass. Here
//! each enqueue must take effect exactly once between its begin and its end, and each dequeue
//! takes effect at its end and shows the head.

use std::fmt::DebugStruct;

use stateright::Model;

use super::parts::{PerProcess, Value, for_each_of};
use super::printing::{Variables, debug_by_variables};
use super::{Interface, fifo, queue};
use crate::Observed;

#[derive(Clone, Copy)]
pub(crate) struct TimedQueue {
    pub(crate) producers: u8,
    pub(crate) consumers: u8,
    pub(crate) queue: queue::Queue,
    pub(crate) effect: Effect,
}

/// When an enqueue may take effect.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    AtBeginOrEnd,
    AtAnyTime,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) interface: Interface,
    pub(crate) queue: queue::State,
    /// For each enqueuer, whether its effect is still to come.
    pub(crate) pending: PerProcess<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    BeginEnqueue {
        producer: usize,
        value: Value,
        takes_effect: bool,
    },
    TakeEffect(usize),
    /// Takes effect too, if that is still to come.
    EndEnqueue(usize),
    BeginDequeue(usize),
    EndDequeue(usize),
}

impl TimedQueue {
    fn take_effect(&self, mut state: State, producer: usize) -> Option<State> {
        if state.pending[producer] {
            if state.queue.sequence.len() == usize::from(self.queue.slots) {
                return None;
            }
            state
                .queue
                .sequence
                .push(state.interface.enqueuing[producer]?);
            state.pending[producer] = false;
        }
        Some(state)
    }
}

impl Model for TimedQueue {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let pending = for_each_of(self.producers, false);
        Interface::initial(self.producers, self.consumers, self.queue.values)
            .map(|interface| State {
                interface,
                queue: queue::State::default(),
                pending,
            })
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        for (producer, enqueuing) in state.interface.enqueuing.iter().enumerate() {
            if enqueuing.is_some() {
                actions.push(Action::EndEnqueue(producer));
            } else {
                for value in Value::all(self.queue.values) {
                    actions.extend([true, false].map(|takes_effect| Action::BeginEnqueue {
                        producer,
                        value,
                        takes_effect,
                    }));
                }
            }
            if state.pending[producer] && self.effect == Effect::AtAnyTime {
                actions.push(Action::TakeEffect(producer));
            }
        }
        for (consumer, got) in state.interface.got.iter().enumerate() {
            match got {
                Some(_) => actions.push(Action::BeginDequeue(consumer)),
                None if state.queue.sequence.is_empty() => {}
                None => actions.push(Action::EndDequeue(consumer)),
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::BeginEnqueue {
                producer,
                value,
                takes_effect,
            } => {
                next.interface.enqueuing[producer] = Some(value);
                next.pending[producer] = true;
                if takes_effect {
                    next = self.take_effect(next, producer)?;
                }
            }
            Action::TakeEffect(producer) => next = self.take_effect(next, producer)?,
            Action::EndEnqueue(producer) => {
                next = self.take_effect(next, producer)?;
                next.interface.enqueuing[producer] = None;
            }
            Action::BeginDequeue(consumer) => next.interface.got[consumer] = None,
            Action::EndDequeue(consumer) => {
                next.interface.got[consumer] = Some(next.queue.sequence.remove(0));
            }
        }
        Some(next)
    }
}

impl Observed for TimedQueue {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.interface
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.interface.list(out);
        out.field("sequence", &self.queue.sequence)
            .field("pending", &fifo::names_of(&self.pending));
    }
}

debug_by_variables!(State);
