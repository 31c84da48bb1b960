//! `herlihy-wing`: the queue itself (Herlihy and Wing, *Linearizability*, section 4).
//!
//! A step is one access to shared memory: an enqueue is *reserve* and *store*, and a dequeue is
//! *read* and a *swap* for each slot. Callers see an operation begin at its first access and end at
//! its last. That is the hardest case for linearizability, since an earlier call or a later return
//! only allows more orders; [`super::herlihy_wing_calls`] adds those.

use std::fmt::{self, Debug, DebugStruct};

use stateright::Model;

use super::parts::{Name, PerProcess, Sequence, Value, for_each_of};
use super::printing::{Variables, debug_by_variables, or_blanks};
use super::timed_queue::{Effect, TimedQueue};
use super::{Fifo, Interface, queue::Queue};
use crate::Observed;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWing {
    pub(crate) producers: u8,
    pub(crate) consumers: u8,
    pub(crate) values: u8,
    pub(crate) slots: u8,
    /// Each process does one operation, and the nth producer enqueues the nth value.
    once: bool,
    scans_from_the_top: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) back: u8,
    pub(crate) slots: Sequence<Option<Value>>,
    pub(crate) producers: PerProcess<Producer>,
    pub(crate) consumers: PerProcess<Consumer>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Producer {
    #[default]
    Idle,
    Reserved {
        slot: u8,
        value: Value,
    },
    Finished,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Consumer {
    /// Between calls, with the value it last got.
    Idle(Value),
    /// Has yet to swap the slots `from..to`, of which there is at least one.
    Scanning {
        from: u8,
        to: u8,
    },
    /// Found nothing, and will read `back` again.
    #[default]
    Retrying,
    Finished(Value),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Reserve {
        producer: usize,
        slot: u8,
        value: Value,
    },
    Store {
        producer: usize,
        slot: u8,
        value: Value,
    },
    Read {
        consumer: usize,
    },
    Swap {
        consumer: usize,
        slot: u8,
        found: Option<Value>,
    },
}

impl HerlihyWing {
    /// Processes that loop until the slots run out.
    pub(crate) fn looping(producers: u8, consumers: u8, values: u8, slots: u8) -> Self {
        Self {
            producers,
            consumers,
            values,
            slots,
            once: false,
            scans_from_the_top: false,
        }
    }

    /// Processes that do one operation each, on distinct values.
    pub(crate) fn once(producers: u8, consumers: u8) -> Self {
        Self {
            once: true,
            ..Self::looping(producers, consumers, producers, producers)
        }
    }

    /// Broken: a dequeue starts at the newest slot.
    pub(crate) fn scanning_from_the_top(self) -> Self {
        Self {
            scans_from_the_top: true,
            ..self
        }
    }

    /// The specification, with so much room that it never waits for it.
    pub(crate) fn fifo(&self) -> Fifo {
        Fifo::new(self.producers, self.consumers, self.values, self.slots)
    }

    pub(crate) fn timed_queue(&self, effect: Effect) -> TimedQueue {
        let queue = Queue {
            values: self.values,
            slots: self.slots,
        };
        TimedQueue {
            producers: self.producers,
            consumers: self.consumers,
            queue,
            effect,
        }
    }

    pub(crate) fn start(&self) -> State {
        State {
            back: 0,
            slots: (0..self.slots).map(|_| None).collect(),
            producers: for_each_of(self.producers, Producer::Idle),
            consumers: for_each_of(self.consumers, Consumer::Idle(Value(0))),
        }
    }

    fn after_swap(&self, consumer: Consumer, found: Option<Value>) -> Consumer {
        match (found, consumer) {
            (Some(value), _) if self.once => Consumer::Finished(value),
            (Some(value), _) => Consumer::Idle(value),
            (None, Consumer::Scanning { from, to }) if self.scans_from_the_top => {
                Consumer::scanning(from, to - 1)
            }
            (None, Consumer::Scanning { from, to }) => Consumer::scanning(from + 1, to),
            (None, _) => unreachable!("only a scanning consumer swaps"),
        }
    }
}

impl Model for HerlihyWing {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![self.start()]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        for (producer, &status) in state.producers.iter().enumerate() {
            match status {
                Producer::Idle if state.back < self.slots => {
                    let values = Value::all(self.values)
                        .filter(|value| !self.once || usize::from(value.0) == producer);
                    actions.extend(values.map(|value| Action::Reserve {
                        producer,
                        slot: state.back,
                        value,
                    }));
                }
                Producer::Reserved { slot, value } => actions.push(Action::Store {
                    producer,
                    slot,
                    value,
                }),
                Producer::Idle | Producer::Finished => {}
            }
        }
        for (consumer, &status) in state.consumers.iter().enumerate() {
            match status {
                Consumer::Idle(_) | Consumer::Retrying => actions.push(Action::Read { consumer }),
                Consumer::Scanning { from, to } => {
                    let slot = if self.scans_from_the_top {
                        to - 1
                    } else {
                        from
                    };
                    actions.push(Action::Swap {
                        consumer,
                        slot,
                        found: state.slots[usize::from(slot)],
                    });
                }
                Consumer::Finished(_) => {}
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::Reserve {
                producer,
                slot,
                value,
            } => {
                next.back += 1;
                next.producers[producer] = Producer::Reserved { slot, value };
            }
            Action::Store {
                producer,
                slot,
                value,
            } => {
                next.slots[usize::from(slot)] = Some(value);
                next.producers[producer] = if self.once {
                    Producer::Finished
                } else {
                    Producer::Idle
                };
            }
            Action::Read { consumer } => {
                next.consumers[consumer] = Consumer::scanning(0, state.back);
            }
            Action::Swap {
                consumer,
                slot,
                found,
            } => {
                next.slots[usize::from(slot)] = None;
                next.consumers[consumer] = self.after_swap(state.consumers[consumer], found);
            }
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        let name = action.process();
        match *action {
            Action::Reserve { slot, value, .. } => {
                format!("{name} reserves slot {slot} for {value:?}")
            }
            Action::Store { slot, value, .. } => format!("{name} stores {value:?} in slot {slot}"),
            Action::Read { .. } => format!("{name} reads back"),
            Action::Swap {
                slot,
                found: Some(value),
                ..
            } => format!("{name} swaps slot {slot}: {value:?}"),
            Action::Swap {
                slot, found: None, ..
            } => format!("{name} swaps slot {slot}: empty"),
        }
    }
}

impl Observed for HerlihyWing {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.interface()
    }
}

impl State {
    pub(crate) fn interface(&self) -> Interface {
        Interface {
            enqueuing: self
                .producers
                .iter()
                .map(|producer| producer.reservation().map(|(_, value)| value))
                .collect(),
            got: self
                .consumers
                .iter()
                .map(|consumer| consumer.got())
                .collect(),
        }
    }

    /// The value that is in a slot or on its way there.
    pub(crate) fn item(&self, slot: u8) -> Option<Value> {
        let mut reservations = self
            .producers
            .iter()
            .filter_map(|producer| producer.reservation());
        self.slots[usize::from(slot)].or_else(|| {
            reservations
                .find(|&(own, _)| own == slot)
                .map(|(_, value)| value)
        })
    }
}

impl Producer {
    /// The slot that it has reserved and the value that it has yet to store there.
    pub(crate) fn reservation(self) -> Option<(u8, Value)> {
        match self {
            Self::Reserved { slot, value } => Some((slot, value)),
            Self::Idle | Self::Finished => None,
        }
    }
}

impl Consumer {
    fn scanning(from: u8, to: u8) -> Self {
        if from < to {
            Self::Scanning { from, to }
        } else {
            Self::Retrying
        }
    }

    /// The value it last got, unless it is busy.
    pub(crate) fn got(self) -> Option<Value> {
        match self {
            Self::Idle(value) | Self::Finished(value) => Some(value),
            Self::Scanning { .. } | Self::Retrying => None,
        }
    }
}

impl Action {
    pub(crate) fn process(self) -> Name {
        match self {
            Self::Reserve { producer, .. } | Self::Store { producer, .. } => {
                Name::producer(producer)
            }
            Self::Read { consumer } | Self::Swap { consumer, .. } => Name::consumer(consumer),
        }
    }

    /// The value that this step takes out of the queue.
    pub(crate) fn dequeued(self) -> Option<Value> {
        match self {
            Self::Swap { found, .. } => found,
            Self::Reserve { .. } | Self::Store { .. } | Self::Read { .. } => None,
        }
    }
}

impl Debug for Producer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Idle => f.write_str("idle"),
            Self::Reserved { slot, value } => write!(f, "has slot {slot} for {value:?}"),
            Self::Finished => f.write_str("finished"),
        }
    }
}

impl Debug for Consumer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Idle(_) => f.write_str("idle"),
            Self::Scanning { from, to } => write!(f, "scanning {from}..{to}"),
            Self::Retrying => f.write_str("retrying"),
            Self::Finished(_) => f.write_str("finished"),
        }
    }
}

impl State {
    pub(super) fn list_memory(&self, out: &mut DebugStruct<'_, '_>) {
        out.field("back", &self.back)
            .field("slots", &or_blanks(&self.slots));
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.list_memory(out);
        for (producer, status) in self.producers.iter().enumerate() {
            out.field(&Name::producer(producer).to_string(), status);
        }
        for (consumer, status) in self.consumers.iter().enumerate() {
            out.field(&Name::consumer(consumer).to_string(), status);
        }
    }
}

debug_by_variables!(State);
