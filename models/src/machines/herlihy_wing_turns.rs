//! `herlihy-wing` for a fixed number of turns, in which a finished process takes an idle step.
//!
//! This is what [`super::herlihy_wing_schedule`] adds its prophecy to. With one operation for each
//! process, naming who moves settles the step.

use std::fmt::DebugStruct;

use stateright::Model;

use super::herlihy_wing::{self, HerlihyWing};
use super::parts::Name;
use super::printing::{Variables, debug_by_variables};
use crate::verify::enabled;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWingTurns {
    /// Must be made by [`HerlihyWing::once`].
    pub(crate) base: HerlihyWing,
    pub(crate) turns: u8,
    /// Broken: the last consumer never gets a turn.
    pub(crate) starves_the_last: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) base: herlihy_wing::State,
    pub(crate) turns_left: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Turn {
    Step(herlihy_wing::Action),
    Idle(Name),
}

impl HerlihyWingTurns {
    pub(crate) fn processes(&self) -> impl Iterator<Item = Name> + use<> {
        let producers = (0..self.base.producers.into()).map(Name::producer);
        let consumers = self.base.consumers - u8::from(self.starves_the_last);
        producers.chain((0..consumers.into()).map(Name::consumer))
    }

    /// What a process does with its turn.
    pub(crate) fn turn(&self, state: &herlihy_wing::State, process: Name) -> Turn {
        let step = enabled(&self.base, state)
            .into_iter()
            .find(|step| step.process() == process);
        step.map_or(Turn::Idle(process), Turn::Step)
    }

    pub(crate) fn take(
        &self,
        state: &herlihy_wing::State,
        turn: Turn,
    ) -> Option<herlihy_wing::State> {
        match turn {
            Turn::Step(step) => self.base.next_state(state, step),
            Turn::Idle(_) => Some(*state),
        }
    }
}

impl Model for HerlihyWingTurns {
    type State = State;
    type Action = Turn;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            base: self.base.start(),
            turns_left: self.turns,
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Turn>) {
        if state.turns_left > 0 {
            actions.extend(
                self.processes()
                    .map(|process| self.turn(&state.base, process)),
            );
        }
    }

    fn next_state(&self, state: &State, turn: Turn) -> Option<State> {
        Some(State {
            base: self.take(&state.base, turn)?,
            turns_left: state.turns_left - 1,
        })
    }

    fn format_action(&self, turn: &Turn) -> String {
        match turn {
            Turn::Step(step) => self.base.format_action(step),
            Turn::Idle(name) => format!("{name} idles"),
        }
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list(out);
        out.field("turns left", &self.turns_left);
    }
}

debug_by_variables!(State);
