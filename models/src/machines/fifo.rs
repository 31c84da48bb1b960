//! `fifo`: the linearizable queue (Lamport, *A Science of Concurrent Programs*, chapter 6).
//!
//! Each operation is three steps: begin, do, end. Callers see the first and the last, so the
//! operation takes effect at some hidden instant between them.

use std::fmt::DebugStruct;

use stateright::Model;

use super::Interface;
use super::parts::{MAX_ITEMS, MAX_PROCESSES, Name, PerProcess, Sequence, Value, for_each_of};
use super::printing::{Variables, debug_by_variables, or_blanks};
use crate::Observed;

/// The specification of a linearizable queue whose dequeue waits while it is empty.
///
/// A model of your own is linearizable if it [implements](crate::Explorer::implements) this one.
#[derive(Clone, Copy, Debug)]
pub struct Fifo {
    producers: u8,
    consumers: u8,
    values: u8,
    slots: u8,
}

impl Fifo {
    /// A queue of the values `0..values`. An enqueue waits while it holds `slots` of them.
    ///
    /// # Panics
    ///
    /// With more than 8 producers, 8 consumers or 16 slots.
    pub fn new(producers: u8, consumers: u8, values: u8, slots: u8) -> Self {
        assert!(
            usize::from(producers.max(consumers)) <= MAX_PROCESSES,
            "too many processes"
        );
        assert!(usize::from(slots) <= MAX_ITEMS, "too many slots");
        Self {
            producers,
            consumers,
            values,
            slots,
        }
    }
}

/// A state of [`Fifo`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub(crate) interface: Interface,
    pub(crate) sequence: Sequence<Value>,
    /// For each enqueuer, whether its effect is still to come.
    pub(crate) pending: PerProcess<bool>,
    /// For each dequeuer, the value it has taken.
    pub(crate) taken: PerProcess<Option<Value>>,
}

/// A step of [`Fifo`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    BeginEnqueue(usize, u8),
    DoEnqueue(usize),
    EndEnqueue(usize),
    BeginDequeue(usize),
    DoDequeue(usize),
    EndDequeue(usize),
}

impl Model for Fifo {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let start = |interface: Interface| State {
            interface,
            sequence: Sequence::new(),
            pending: for_each_of(self.producers, false),
            taken: interface.got,
        };
        Interface::initial(self.producers, self.consumers, self.values)
            .map(start)
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        let has_room = state.sequence.len() < self.slots.into();
        for (producer, enqueuing) in state.interface.enqueuing.iter().enumerate() {
            match (enqueuing, state.pending[producer]) {
                (None, _) => actions
                    .extend((0..self.values).map(|value| Action::BeginEnqueue(producer, value))),
                (Some(_), true) if has_room => actions.push(Action::DoEnqueue(producer)),
                (Some(_), true) => {}
                (Some(_), false) => actions.push(Action::EndEnqueue(producer)),
            }
        }
        for (consumer, got) in state.interface.got.iter().enumerate() {
            match (got, state.taken[consumer]) {
                (Some(_), _) => actions.push(Action::BeginDequeue(consumer)),
                (None, None) if state.sequence.is_empty() => {}
                (None, None) => actions.push(Action::DoDequeue(consumer)),
                (None, Some(_)) => actions.push(Action::EndDequeue(consumer)),
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::BeginEnqueue(producer, value) => {
                next.interface.enqueuing[producer] = Some(Value(value));
                next.pending[producer] = true;
            }
            Action::DoEnqueue(producer) => {
                next.sequence.push(state.interface.enqueuing[producer]?);
                next.pending[producer] = false;
            }
            Action::EndEnqueue(producer) => next.interface.enqueuing[producer] = None,
            Action::BeginDequeue(consumer) => {
                next.interface.got[consumer] = None;
                next.taken[consumer] = None;
            }
            Action::DoDequeue(consumer) => next.taken[consumer] = Some(next.sequence.remove(0)),
            Action::EndDequeue(consumer) => next.interface.got[consumer] = state.taken[consumer],
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match *action {
            Action::BeginEnqueue(p, value) => {
                format!("{} begins to enqueue {:?}", Name::producer(p), Value(value))
            }
            Action::DoEnqueue(p) => format!("{}'s enqueue takes effect", Name::producer(p)),
            Action::EndEnqueue(p) => format!("{} ends its enqueue", Name::producer(p)),
            Action::BeginDequeue(c) => format!("{} begins to dequeue", Name::consumer(c)),
            Action::DoDequeue(c) => format!("{}'s dequeue takes effect", Name::consumer(c)),
            Action::EndDequeue(c) => format!("{} ends its dequeue", Name::consumer(c)),
        }
    }
}

impl Observed for Fifo {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.interface
    }
}

/// The producers whose effect is still to come.
pub(super) fn names_of(pending: &[bool]) -> Vec<Name> {
    (0..pending.len())
        .filter(|&producer| pending[producer])
        .map(Name::producer)
        .collect()
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.interface.list(out);
        out.field("sequence", &self.sequence)
            .field("pending", &names_of(&self.pending))
            .field("taken", &or_blanks(&self.taken));
    }
}

debug_by_variables!(State);
