//! `flag-lock`: raise your flag, and enter once the other's is down (after Brown's *Logic for
//! Systems* notes).

use std::fmt::DebugStruct;

use stateright::Model;

use super::parts::Name;
use super::printing::{Variables, debug_by_variables};
use super::sequences::sequences;

/// The lock, by what a waiting process waits for.
#[derive(Clone, Copy)]
pub(crate) enum FlagLock {
    WaitsForTheOtherFlag,
    /// Broken: no one ever enters.
    WaitsForItsOwnFlag,
    /// Broken: anyone enters.
    DoesNotWait,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State([Process; 2]);

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Process {
    place: Place,
    flag: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Place {
    #[default]
    Disinterested,
    Waiting,
    Critical,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Move {
    Raise,
    Enter,
    Leave,
}

impl State {
    /// Every state, reachable or not.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let places = [Place::Disinterested, Place::Waiting, Place::Critical];
        let processes = places.map(|place| [false, true].map(|flag| Process { place, flag }));
        sequences(processes.as_flattened(), 2)
            .into_iter()
            .map(|pair| Self([pair[0], pair[1]]))
    }

    pub(crate) fn is_exclusive(&self) -> bool {
        self.0
            .iter()
            .any(|process| process.place != Place::Critical)
    }

    pub(crate) fn critical_implies_flag(&self) -> bool {
        self.0
            .iter()
            .all(|process| process.place != Place::Critical || process.flag)
    }

    pub(crate) fn interested_implies_flag(&self) -> bool {
        self.0
            .iter()
            .all(|process| process.place == Place::Disinterested || process.flag)
    }
}

impl Model for FlagLock {
    type State = State;
    type Action = (usize, Move);

    fn init_states(&self) -> Vec<State> {
        vec![State([Process::default(); 2])]
    }

    fn actions(&self, State(processes): &State, actions: &mut Vec<(usize, Move)>) {
        for me in 0..2 {
            let may_enter = match self {
                Self::WaitsForTheOtherFlag => !processes[1 - me].flag,
                Self::WaitsForItsOwnFlag => !processes[me].flag,
                Self::DoesNotWait => true,
            };
            match processes[me].place {
                Place::Disinterested => actions.push((me, Move::Raise)),
                Place::Waiting if may_enter => actions.push((me, Move::Enter)),
                Place::Waiting => {}
                Place::Critical => actions.push((me, Move::Leave)),
            }
        }
    }

    fn next_state(
        &self,
        &State(mut processes): &State,
        (me, step): (usize, Move),
    ) -> Option<State> {
        processes[me] = match step {
            Move::Raise => Process {
                place: Place::Waiting,
                flag: true,
            },
            Move::Enter => Process {
                place: Place::Critical,
                ..processes[me]
            },
            Move::Leave => Process {
                place: Place::Disinterested,
                flag: false,
            },
        };
        Some(State(processes))
    }

    fn format_action(&self, &(me, step): &(usize, Move)) -> String {
        let verb = match step {
            Move::Raise => "raises its flag",
            Move::Enter => "enters",
            Move::Leave => "leaves",
        };
        format!("{} {verb}", Name::producer(me))
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        for (name, Process { place, flag }) in ["A", "B"].into_iter().zip(self.0) {
            let flag = if flag { "up" } else { "down" };
            out.field(name, &place)
                .field(&format!("{name}'s flag"), &format_args!("{flag}"));
        }
    }
}

debug_by_variables!(State);
