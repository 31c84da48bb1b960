//! `herlihy-wing` with each call and each return as a step of its own, and only those visible.

use std::fmt::DebugStruct;

use stateright::Model;

use super::Interface;
use super::herlihy_wing::{self, HerlihyWing};
use super::parts::{Name, PerProcess, Value, for_each_of};
use super::printing::{Variables, debug_by_variables};
use crate::Observed;
use crate::verify::enabled;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWingCalls {
    pub(crate) base: HerlihyWing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    base: herlihy_wing::State,
    interface: Interface,
    /// For each producer, whether its call has made its last access.
    stored: PerProcess<bool>,
    /// The same for each consumer.
    found: PerProcess<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    CallEnqueue(usize, Value),
    CallDequeue(usize),
    Access(herlihy_wing::Action),
    ReturnFromEnqueue(usize),
    ReturnFromDequeue(usize, Value),
}

impl State {
    /// Whether an access belongs to a call that is under way.
    fn allows(&self, access: herlihy_wing::Action) -> bool {
        use herlihy_wing::Action::{Read, Reserve, Store, Swap};
        match access {
            Reserve {
                producer, value, ..
            } => self.interface.enqueuing[producer] == Some(value) && !self.stored[producer],
            Read { consumer } => self.interface.got[consumer].is_none() && !self.found[consumer],
            Store { .. } | Swap { .. } => true,
        }
    }
}

impl Model for HerlihyWingCalls {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let base = self.base.start();
        let (stored, found) = (
            for_each_of(self.base.producers, false),
            for_each_of(self.base.consumers, false),
        );
        vec![State {
            base,
            interface: base.interface(),
            stored,
            found,
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        // Listed process by process, so that of equally short traces the tidiest is found first.
        let accesses = enabled(&self.base, &state.base);
        let accesses_of = |name| {
            accesses
                .iter()
                .copied()
                .filter(move |access| access.process() == name && state.allows(*access))
                .map(Action::Access)
        };
        for (producer, enqueuing) in state.interface.enqueuing.iter().enumerate() {
            match enqueuing {
                None => actions.extend(
                    Value::all(self.base.values).map(|value| Action::CallEnqueue(producer, value)),
                ),
                Some(_) if state.stored[producer] => {
                    actions.push(Action::ReturnFromEnqueue(producer));
                }
                Some(_) => actions.extend(accesses_of(Name::producer(producer))),
            }
        }
        for (consumer, got) in state.interface.got.iter().enumerate() {
            match (got, state.base.consumers[consumer].got()) {
                (Some(_), _) => actions.push(Action::CallDequeue(consumer)),
                (None, Some(value)) if state.found[consumer] => {
                    actions.push(Action::ReturnFromDequeue(consumer, value));
                }
                (None, _) => actions.extend(accesses_of(Name::consumer(consumer))),
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::CallEnqueue(producer, value) => {
                next.interface.enqueuing[producer] = Some(value);
            }
            Action::CallDequeue(consumer) => next.interface.got[consumer] = None,
            Action::Access(access) => {
                next.base = self.base.next_state(&state.base, access)?;
                match access {
                    herlihy_wing::Action::Store { producer, .. } => next.stored[producer] = true,
                    herlihy_wing::Action::Swap {
                        consumer,
                        found: Some(_),
                        ..
                    } => next.found[consumer] = true,
                    _ => {}
                }
            }
            Action::ReturnFromEnqueue(producer) => {
                next.interface.enqueuing[producer] = None;
                next.stored[producer] = false;
            }
            Action::ReturnFromDequeue(consumer, value) => {
                next.interface.got[consumer] = Some(value);
                next.found[consumer] = false;
            }
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match *action {
            Action::CallEnqueue(p, value) => {
                format!("{} calls enqueue({value:?})", Name::producer(p))
            }
            Action::CallDequeue(c) => format!("{} calls dequeue()", Name::consumer(c)),
            Action::Access(access) => self.base.format_action(&access),
            Action::ReturnFromEnqueue(p) => format!("{} returns", Name::producer(p)),
            Action::ReturnFromDequeue(c, value) => {
                format!("{} returns {value:?}", Name::consumer(c))
            }
        }
    }
}

impl Observed for HerlihyWingCalls {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.interface
    }
}

/// Shared memory and what callers see. The actions tell the rest.
impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list_memory(out);
        self.interface.list(out);
    }
}

debug_by_variables!(State);
