//! `herlihy-wing-schedule`: the queue with a prophecy of who takes each step (after Lorin
//! Hochstein's TLA+ study of this queue).
//!
//! Running the schedule in advance tells the order in which items come out. That order chooses
//! whether an enqueue takes effect at *reserve* or at *store*.

use std::fmt::DebugStruct;

use stateright::Model;

use super::herlihy_wing::{self, Action};
use super::herlihy_wing_turns::{self, HerlihyWingTurns, Turn};
use super::parts::{Name, Sequence, Value};
use super::printing::{Variables, debug_by_variables};
use super::sequences::{appended, sequences};
use super::{Interface, queue, timed_queue};
use crate::Observed;

#[derive(Clone, Copy)]
pub(crate) struct HerlihyWingSchedule {
    pub(crate) turns: HerlihyWingTurns,
    pub(crate) choice: Choice,
}

/// Which of its two steps an enqueue takes effect at.
#[derive(Clone, Copy)]
pub(crate) enum Choice {
    /// *Reserve* if its item is the next in the foreseen order, and otherwise *store*.
    Foreseen,
    /// Broken: ignores the prophecy.
    AlwaysReserve,
    /// Broken: ignores the prophecy.
    AlwaysStore,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    base: herlihy_wing::State,
    /// Prophecy: who takes each of the remaining steps.
    schedule: Sequence<Name>,
    /// The items that will come out under that schedule.
    order: Sequence<Value>,
    /// History: the items that have taken effect and not yet come out.
    sequence: Sequence<Value>,
}

impl HerlihyWingSchedule {
    /// The items that come out if the processes move in this order.
    fn foresee(&self, schedule: &[Name]) -> Sequence<Value> {
        let mut state = self.turns.base.start();
        let mut order = Sequence::new();
        for &process in schedule {
            let turn = self.turns.turn(&state, process);
            if let Turn::Step(step) = turn {
                order.extend(step.dequeued());
            }
            state = self.turns.take(&state, turn).expect("the turn was enabled");
        }
        order
    }

    fn takes_effect_at_reserve(&self, state: &State, value: Value) -> bool {
        match self.choice {
            Choice::Foreseen => state.order.starts_with(&appended(state.sequence, value)),
            Choice::AlwaysReserve => true,
            Choice::AlwaysStore => false,
        }
    }
}

impl State {
    /// The refinement mapping.
    pub(crate) fn as_timed_queue(&self) -> timed_queue::State {
        let interface = self.base.interface();
        let is_pending = |value| !self.sequence.contains(&value);
        let pending = interface
            .enqueuing
            .iter()
            .map(|value| value.is_some_and(is_pending))
            .collect();
        timed_queue::State {
            interface,
            queue: queue::State {
                sequence: self.sequence,
            },
            pending,
        }
    }

    pub(crate) fn without_prophecy(&self) -> herlihy_wing_turns::State {
        herlihy_wing_turns::State {
            base: self.base,
            turns_left: self.schedule.len() as u8,
        }
    }
}

impl Model for HerlihyWingSchedule {
    type State = State;
    type Action = Turn;

    fn init_states(&self) -> Vec<State> {
        let base = self.turns.base.start();
        let start = |schedule: Sequence<Name>| State {
            base,
            schedule,
            order: self.foresee(&schedule),
            sequence: Sequence::new(),
        };
        let processes: Vec<_> = self.turns.processes().collect();
        sequences(&processes, self.turns.turns)
            .into_iter()
            .map(start)
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Turn>) {
        actions.extend(
            state
                .schedule
                .first()
                .map(|&process| self.turns.turn(&state.base, process)),
        );
    }

    fn next_state(&self, state: &State, turn: Turn) -> Option<State> {
        let mut next = State {
            base: self.turns.take(&state.base, turn)?,
            ..*state
        };
        next.schedule.remove(0);
        match turn {
            Turn::Step(Action::Reserve { value, .. })
                if self.takes_effect_at_reserve(state, value) =>
            {
                next.sequence.push(value);
            }
            Turn::Step(Action::Store { value, .. }) if !state.sequence.contains(&value) => {
                next.sequence.push(value);
            }
            Turn::Step(Action::Swap {
                found: Some(value), ..
            }) => {
                next.order.remove(0);
                // From wherever it stands: that it is the head is for the refinement to show.
                next.sequence.retain(|&other| other != value);
            }
            _ => {}
        }
        Some(next)
    }

    fn format_action(&self, turn: &Turn) -> String {
        self.turns.format_action(turn)
    }
}

impl Observed for HerlihyWingSchedule {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.base.interface()
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.base.list(out);
        let schedule: String = self.schedule.iter().map(Name::to_string).collect();
        out.field("order", &self.order)
            .field("sequence", &self.sequence)
            .field("schedule", &format_args!("[{schedule}]"));
    }
}

debug_by_variables!(State);
