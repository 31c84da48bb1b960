//! `po-fifo`: the partially ordered queue (Lamport, *A Science of Concurrent Programs*, chapter 6).
//!
//! It never decides the order of overlapping enqueues. It records only which enqueue ended before
//! which began, and lets a dequeue take any element that has nothing before it.

use std::fmt::DebugStruct;

use stateright::Model;

use super::Interface;
use super::partial_order::{Element, PartialOrder};
use super::parts::{Name, PerProcess, for_each_of};
use super::printing::{Variables, debug_by_variables, or_blanks};
use crate::Observed;

#[derive(Clone, Copy)]
pub(crate) struct PoFifo {
    pub(crate) producers: u8,
    pub(crate) consumers: u8,
    pub(crate) values: u8,
    pub(crate) ids: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) interface: Interface,
    pub(crate) order: PartialOrder,
    /// For each enqueuer, the element it is adding.
    pub(crate) adding: PerProcess<Option<Element>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    BeginEnqueue(usize, Element),
    EndEnqueue(usize),
    BeginDequeue(usize),
    EndDequeue(usize, Element),
}

impl PoFifo {
    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> + Clone + use<> {
        Element::all(self.values, self.ids)
    }
}

impl State {
    fn is_being_added(&self, element: Element) -> bool {
        self.adding.contains(&Some(element))
    }
}

impl Model for PoFifo {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let (order, adding) = (
            PartialOrder::empty(self.ids),
            for_each_of(self.producers, None),
        );
        Interface::initial(self.producers, self.consumers, self.values)
            .map(|interface| State {
                interface,
                order,
                adding,
            })
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        for (producer, adding) in state.adding.iter().enumerate() {
            if adding.is_some() {
                actions.push(Action::EndEnqueue(producer));
            } else {
                let unused = self.elements().filter(|&element| {
                    !state.order.contains(element) && !state.is_being_added(element)
                });
                actions.extend(unused.map(|element| Action::BeginEnqueue(producer, element)));
            }
        }
        for (consumer, got) in state.interface.got.iter().enumerate() {
            if got.is_some() {
                actions.push(Action::BeginDequeue(consumer));
            } else {
                let first = state
                    .order
                    .elements()
                    .filter(|&element| state.order.may_follow(&[], element));
                actions.extend(first.map(|element| Action::EndDequeue(consumer, element)));
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::BeginEnqueue(producer, element) => {
                let complete = state
                    .order
                    .elements()
                    .filter(|&other| !state.is_being_added(other));
                next.order.insert(element, complete);
                next.adding[producer] = Some(element);
                next.interface.enqueuing[producer] = Some(element.value);
            }
            Action::EndEnqueue(producer) => {
                next.adding[producer] = None;
                next.interface.enqueuing[producer] = None;
            }
            Action::BeginDequeue(consumer) => next.interface.got[consumer] = None,
            Action::EndDequeue(consumer, element) => {
                next.order.remove(element);
                next.interface.got[consumer] = Some(element.value);
            }
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match *action {
            Action::BeginEnqueue(p, element) => {
                format!("{} begins to enqueue {element:?}", Name::producer(p))
            }
            Action::EndEnqueue(p) => format!("{} ends its enqueue", Name::producer(p)),
            Action::BeginDequeue(c) => format!("{} begins to dequeue", Name::consumer(c)),
            Action::EndDequeue(c, element) => {
                format!("{} ends its dequeue with {element:?}", Name::consumer(c))
            }
        }
    }
}

impl Observed for PoFifo {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.interface
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.interface.list(out);
        self.order.list(out);
        out.field("adding", &or_blanks(&self.adding));
    }
}

debug_by_variables!(State);
