//! `herlihy-wing-ids`: the queue with the history that locates it in `po-fifo`.
//!
//! A slot is used once, so its number serves as the fresh id of its item.

use std::fmt::DebugStruct;

use stateright::Model;

use super::Interface;
use super::herlihy_wing::{self, Action, HerlihyWing};
use super::partial_order::{Element, PartialOrder};
use super::parts::PerProcess;
use super::po_fifo::{self, PoFifo};
use super::printing::{Variables, debug_by_variables};
use crate::Observed;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWingIds {
    pub(crate) base: HerlihyWing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) base: herlihy_wing::State,
    /// Which item was already stored when which was reserved.
    pub(crate) history: PartialOrder,
}

impl HerlihyWingIds {
    /// The specification, with an id for each slot.
    pub(crate) fn po_fifo(&self) -> PoFifo {
        let HerlihyWing {
            producers,
            consumers,
            values,
            slots,
            ..
        } = self.base;
        PoFifo {
            producers,
            consumers,
            values,
            ids: slots,
        }
    }
}

impl State {
    /// The items in the array.
    pub(crate) fn stored(&self) -> impl Iterator<Item = Element> + use<> {
        (0..)
            .zip(self.base.slots)
            .filter_map(|(id, value)| Some(Element { value: value?, id }))
    }

    /// The refinement mapping to `po-fifo`. The set comes from the queue's own variables, and only
    /// *before* from the history.
    pub(crate) fn as_po_fifo(&self) -> po_fifo::State {
        let reserved = |producer: &herlihy_wing::Producer| {
            producer
                .reservation()
                .map(|(id, value)| Element { value, id })
        };
        let adding: PerProcess<_> = self.base.producers.iter().map(reserved).collect();
        let mut order = PartialOrder::empty(self.base.slots.len() as u8);
        for element in self.stored().chain(adding.into_iter().flatten()) {
            order.insert(element, self.history.before(element));
        }
        po_fifo::State {
            interface: self.base.interface(),
            order,
            adding,
        }
    }
}

impl Model for HerlihyWingIds {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            base: self.base.start(),
            history: PartialOrder::empty(self.base.slots),
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        self.base.actions(&state.base, actions);
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut history = state.history;
        match action {
            Action::Reserve {
                slot: id, value, ..
            } => history.insert(Element { value, id }, state.stored()),
            Action::Swap {
                slot: id,
                found: Some(value),
                ..
            } => history.remove(Element { value, id }),
            Action::Store { .. } | Action::Read { .. } | Action::Swap { found: None, .. } => {}
        }
        Some(State {
            base: self.base.next_state(&state.base, action)?,
            history,
        })
    }

    fn format_action(&self, action: &Action) -> String {
        self.base.format_action(action)
    }
}

impl Observed for HerlihyWingIds {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.base.interface()
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list(out);
        self.history.list(out);
    }
}

debug_by_variables!(State);
