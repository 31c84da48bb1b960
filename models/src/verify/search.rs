//! The one place that drives stateright: a breadth-first search for a wanted state or step.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use stateright::{Checker, Model, Path, Property};

use super::{Explorer, Machine, Report, Trace};

/// How often the limit is tested and progress reported.
const POLL: Duration = Duration::from_millis(20);

const NOT_FOUND: &str = "the wanted state is not reached";

/// How a search ended.
pub(crate) struct Search<M: Machine> {
    machine: M,
    /// Holds unless the search ran into the limit.
    report: Report,
    pub(crate) found: Option<Behaviour<M>>,
}

/// A first state and the steps from it.
pub(crate) struct Behaviour<M: Machine> {
    pub(crate) start: M::State,
    pub(crate) steps: Vec<(M::Action, M::State)>,
}

impl Explorer {
    /// Looks for a shortest behaviour that ends in a wanted state.
    ///
    /// `wanted` is called on each reachable state, nearest first, until it says yes.
    pub(crate) fn find<M: Machine>(
        &self,
        machine: &M,
        wanted: impl Fn(&M::State) -> bool + Send + Sync + 'static,
    ) -> Search<M> {
        self.search(machine, Box::new(wanted))
    }

    /// Looks for a shortest behaviour that ends in a step that `wanted_from` a state picks.
    pub(crate) fn find_step<M: Machine>(
        &self,
        machine: &M,
        wanted_from: impl Fn(&M::State) -> Option<(M::Action, M::State)> + Send + Sync + 'static,
    ) -> Search<M> {
        let wanted_from = Arc::new(wanted_from);
        let shared = Arc::clone(&wanted_from);
        let mut search = self.find(machine, move |state| shared(state).is_some());
        if let Some(behaviour) = &mut search.found {
            behaviour.steps.extend(wanted_from(behaviour.last()));
        }
        search
    }

    // The closure is boxed so that stateright is compiled once per machine, not once per question.
    fn search<M: Machine>(&self, machine: &M, wanted: Wanted<M>) -> Search<M> {
        let watched = Watched {
            machine: machine.clone(),
            wanted,
            stop: AtomicBool::new(false),
        };
        let mut checker = watched.checker().spawn_bfs();
        poll_until_joined(checker.handles(), || {
            let states = checker.unique_state_count();
            (self.progress)(states);
            // Relaxed: the flag guards no data.
            checker.model().stop.store(!self.allows(states), Relaxed);
        });

        // Whatever was found past the limit is dropped, so that timing cannot change the verdict.
        let states = checker.unique_state_count();
        let (report, found) = if self.allows(states) {
            (
                Report::holding(states),
                checker.discovery(NOT_FOUND).map(Behaviour::along),
            )
        } else {
            (self.gave_up(), None)
        };
        Search {
            machine: machine.clone(),
            report,
            found,
        }
    }
}

impl<M: Machine> Search<M> {
    /// The report on a property that whatever was found refutes.
    pub(crate) fn refutes(self, reason: impl FnOnce(&Behaviour<M>) -> String) -> Report {
        match &self.found {
            Some(found) => Report::failing(
                self.report.states,
                reason(found),
                found.trace(&self.machine),
            ),
            None => self.report,
        }
    }

    /// The states counted, whatever was found.
    pub(super) fn report(&self) -> Report {
        self.report.clone()
    }
}

impl<M: Machine> Behaviour<M> {
    fn along(path: Path<M::State, M::Action>) -> Self {
        let (states, actions): (Vec<_>, Vec<_>) = path.into_vec().into_iter().unzip();
        let mut states = states.into_iter();
        let start = states.next().expect("a path has a first state");
        Self {
            start,
            steps: actions.into_iter().flatten().zip(states).collect(),
        }
    }

    /// The state after this many steps.
    pub(super) fn after(&self, steps: usize) -> &M::State {
        self.steps[..steps]
            .last()
            .map_or(&self.start, |(_, state)| state)
    }

    pub(crate) fn last(&self) -> &M::State {
        self.after(self.steps.len())
    }

    pub(super) fn trace(&self, machine: &M) -> Trace {
        let mut trace = Trace::starting_at(&self.start);
        for (taken, (action, to)) in self.steps.iter().enumerate() {
            trace.push(machine, self.after(taken), action, to);
        }
        trace
    }
}

/// Waits for stateright's workers, and passes on a panic from the model.
fn poll_until_joined(workers: Vec<JoinHandle<()>>, poll: impl Fn()) {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(workers.into_iter().try_for_each(JoinHandle::join)));
    loop {
        match receiver.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) => poll(),
            Ok(Err(panic)) => resume_unwind(panic),
            Ok(Ok(())) | Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

type Wanted<M> = Box<dyn Fn(&<M as Model>::State) -> bool + Send + Sync>;

/// A machine with exactly one property. With several, stateright searches on after the first
/// failure and may replace its trace with a longer one.
struct Watched<M: Machine> {
    machine: M,
    wanted: Wanted<M>,
    stop: AtomicBool,
}

impl<M: Machine> Model for Watched<M> {
    type State = M::State;
    type Action = M::Action;

    fn init_states(&self) -> Vec<M::State> {
        self.machine.init_states()
    }

    fn actions(&self, state: &M::State, actions: &mut Vec<M::Action>) {
        self.machine.actions(state, actions);
    }

    fn next_state(&self, state: &M::State, action: M::Action) -> Option<M::State> {
        self.machine.next_state(state, action)
    }

    fn within_boundary(&self, state: &M::State) -> bool {
        self.machine.within_boundary(state)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always(NOT_FOUND, |watched: &Self, state| {
            !watched.stop.load(Relaxed) && !(watched.wanted)(state)
        })]
    }
}
