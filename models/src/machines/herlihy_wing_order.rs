//! `herlihy-wing-order`: the queue with a prophecy of only the order in which items come out.
//!
//! Items take effect in that order, as late as they can. A *store* cannot be put off, so it first
//! makes every item ahead of its own take effect, one for each stuttering step. An enqueue may
//! thus take effect during another producer's step.

use std::fmt::DebugStruct;

use stateright::Model;

use super::herlihy_wing::{
    self,
    Action::{Store, Swap},
    HerlihyWing,
};
use super::parts::{Name, Sequence};
use super::printing::{OrBlank, Variables, debug_by_variables};
use super::sequences::orderings;
use super::{Interface, queue, timed_queue};
use crate::Observed;
use crate::verify::enabled;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWingOrder {
    pub(crate) base: HerlihyWing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) base: herlihy_wing::State,
    /// Prophecy: the slots not yet emptied, in the order in which they will be.
    order: Sequence<u8>,
    /// How many of those, from the first, have taken effect.
    effective: u8,
    /// The producer whose store is stuttering. No one else moves meanwhile.
    storing: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Step(herlihy_wing::Action),
    /// Ahead of this producer's store, the item of this slot takes effect.
    Stutter(Name, u8),
}

impl State {
    /// The refinement mapping.
    pub(crate) fn as_timed_queue(&self) -> timed_queue::State {
        let effective = &self.order[..self.effective.into()];
        let is_pending = |(slot, _)| !effective.contains(&slot);
        timed_queue::State {
            interface: self.base.interface(),
            queue: queue::State {
                sequence: effective
                    .iter()
                    .filter_map(|&slot| self.base.item(slot))
                    .collect(),
            },
            pending: self
                .base
                .producers
                .iter()
                .map(|producer| producer.reservation().is_some_and(is_pending))
                .collect(),
        }
    }

    /// The slots ahead of this one in the order whose items have not taken effect, or `None` if
    /// its own already has.
    fn waiting_ahead_of(&self, slot: u8) -> Option<&[u8]> {
        let waiting = &self.order[self.effective.into()..];
        Some(&waiting[..waiting.iter().position(|&other| other == slot)?])
    }

    /// What becomes of a step of the queue: itself, a stutter, or nothing when the guess was wrong.
    fn admit(&self, step: herlihy_wing::Action) -> Option<Action> {
        match step {
            _ if self.storing.is_some_and(|name| name != step.process()) => None,
            Store { slot, .. } => match self.waiting_ahead_of(slot).unwrap_or_default() {
                [] => Some(Action::Step(step)),
                ahead if ahead.iter().any(|&other| other >= self.base.back) => None,
                [first, ..] => Some(Action::Stutter(step.process(), *first)),
            },
            Swap {
                slot,
                found: Some(_),
                ..
            } if self.order[0] != slot => None,
            _ => Some(Action::Step(step)),
        }
    }
}

impl Model for HerlihyWingOrder {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let slots: Vec<u8> = (0..self.base.slots).collect();
        let start = |order| State {
            base: self.base.start(),
            order,
            effective: 0,
            storing: None,
        };
        orderings(&slots, |_, _| true)
            .into_iter()
            .map(start)
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        actions.extend(
            enabled(&self.base, &state.base)
                .into_iter()
                .filter_map(|step| state.admit(step)),
        );
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let step = match action {
            Action::Stutter(name, _) => {
                return Some(State {
                    effective: state.effective + 1,
                    storing: Some(name),
                    ..*state
                });
            }
            Action::Step(step) => step,
        };
        let mut next = State {
            base: self.base.next_state(&state.base, step)?,
            storing: None,
            ..*state
        };
        match step {
            Store { slot, .. } if state.waiting_ahead_of(slot).is_some() => next.effective += 1,
            Swap { found: Some(_), .. } => {
                next.order.remove(0);
                next.effective -= 1;
            }
            _ => {}
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match action {
            Action::Step(step) => self.base.format_action(step),
            Action::Stutter(name, slot) => format!("{name} stutters: slot {slot} takes effect"),
        }
    }
}

impl Observed for HerlihyWingOrder {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.base.interface()
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list(out);
        out.field("order", &self.order)
            .field("effective", &self.effective)
            .field("storing", &OrBlank(self.storing));
    }
}

debug_by_variables!(State);
