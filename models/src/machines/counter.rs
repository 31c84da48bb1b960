//! `counter`: two threads each add one to a counter.

use stateright::Model;

use super::parts::Name;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Counter {
    /// Read, add one, write back.
    ReadThenWrite,
    AtomicAdd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    counter: u8,
    threads: [Thread; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Thread {
    Ready,
    Read(u8),
    Done,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Read(usize),
    Write(usize, u8),
    Add(usize),
}

impl State {
    pub(crate) fn ends_at_two(&self) -> bool {
        self.threads != [Thread::Done; 2] || self.counter == 2
    }
}

impl Model for Counter {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            counter: 0,
            threads: [Thread::Ready; 2],
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        for (thread, status) in state.threads.into_iter().enumerate() {
            match status {
                Thread::Ready if *self == Self::AtomicAdd => actions.push(Action::Add(thread)),
                Thread::Ready => actions.push(Action::Read(thread)),
                Thread::Read(seen) => actions.push(Action::Write(thread, seen + 1)),
                Thread::Done => {}
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::Read(thread) => next.threads[thread] = Thread::Read(state.counter),
            Action::Write(thread, value) => {
                (next.counter, next.threads[thread]) = (value, Thread::Done);
            }
            Action::Add(thread) => {
                (next.counter, next.threads[thread]) = (state.counter + 1, Thread::Done);
            }
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match *action {
            Action::Read(thread) => format!("{} reads", Name::producer(thread)),
            Action::Write(thread, value) => format!("{} writes {value}", Name::producer(thread)),
            Action::Add(thread) => format!("{} adds one", Name::producer(thread)),
        }
    }
}
