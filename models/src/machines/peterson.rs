//! `peterson`: the flag lock with a tie-breaker (Peterson, *Myths About the Mutual Exclusion
//! Problem*). The manual lists this file as its worked example, and a test keeps the two equal.

use stateright::Model;

/// The lock, by the order of the two writes with which a process asks for it.
#[derive(Clone, Copy)]
pub(crate) struct Peterson(pub(crate) [Line; 2]);

/// What a process does next. Each line is one access to shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Line {
    RaiseFlag,
    GiveTurn,
    Enter,
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    at: [Line; 2],
    flag: [bool; 2],
    turn: usize,
}

impl State {
    /// A process is in the critical section when all it has left to do is leave.
    pub(crate) fn is_exclusive(&self) -> bool {
        self.at != [Line::Leave; 2]
    }
}

impl Model for Peterson {
    type State = State;
    type Action = (usize, Line);

    fn init_states(&self) -> Vec<State> {
        let (at, flag) = ([self.0[0]; 2], [false; 2]);
        vec![State { at, flag, turn: 0 }, State { at, flag, turn: 1 }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<(usize, Line)>) {
        for me in 0..2 {
            // The spin loop ends on one read, of the flag or of the turn. The reads before that
            // one change nothing, so the model waits instead.
            let may_enter = !state.flag[1 - me] || state.turn == me;
            if state.at[me] != Line::Enter || may_enter {
                actions.push((me, state.at[me]));
            }
        }
    }

    fn next_state(&self, state: &State, (me, line): (usize, Line)) -> Option<State> {
        let Self([first, second]) = *self;
        let mut next = *state;
        match line {
            Line::RaiseFlag => next.flag[me] = true,
            Line::GiveTurn => next.turn = 1 - me,
            Line::Leave => next.flag[me] = false,
            Line::Enter => {}
        }
        next.at[me] = match line {
            Line::Enter => Line::Leave,
            Line::Leave => first,
            _ if line == first => second,
            _ => Line::Enter,
        };
        Some(next)
    }

    fn format_action(&self, (me, line): &(usize, Line)) -> String {
        format!("process {me}: {line:?}")
    }
}
