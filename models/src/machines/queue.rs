//! `queue`: the sequential queue.

use stateright::Model;

use super::parts::{Sequence, Value};

#[derive(Clone, Copy)]
pub(crate) struct Queue {
    pub(crate) values: u8,
    /// Enqueue waits at this length, so that there are finitely many states.
    pub(crate) slots: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) sequence: Sequence<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Enqueue(Value),
    Dequeue,
}

impl Model for Queue {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State::default()]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        if state.sequence.len() < self.slots.into() {
            actions.extend(Value::all(self.values).map(Action::Enqueue));
        }
        if !state.sequence.is_empty() {
            actions.push(Action::Dequeue);
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::Enqueue(value) => next.sequence.push(value),
            Action::Dequeue => _ = next.sequence.remove(0),
        }
        Some(next)
    }
}
