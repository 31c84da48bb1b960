//! The search that every check comes down to: a shortest behaviour to a wanted state or step.

use std::sync::Arc;

use super::engine::{Erased, Explored, Space};
use super::{Explorer, Machine, Report, Trace, action_between, starts, steps};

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

    /// Looks for a shortest behaviour to a state in which `pick` finds something, and gives that.
    pub(crate) fn find_map<M: Machine, T>(
        &self,
        machine: &M,
        pick: impl Fn(&M::State) -> Option<T> + Send + Sync + 'static,
    ) -> (Search<M>, Option<T>) {
        let pick = Arc::new(pick);
        let shared = Arc::clone(&pick);
        let search = self.find(machine, move |state| shared(state).is_some());
        let picked = search.found.as_ref().and_then(|found| pick(found.last()));
        (search, picked)
    }

    /// Looks for a shortest behaviour that ends in a step that `wanted_from` a state picks.
    pub(crate) fn find_step<M: Machine>(
        &self,
        machine: &M,
        wanted_from: impl Fn(&M::State) -> Option<(M::Action, M::State)> + Send + Sync + 'static,
    ) -> Search<M> {
        let (mut search, step) = self.find_map(machine, wanted_from);
        if let Some(behaviour) = &mut search.found {
            behaviour.steps.extend(step);
        }
        search
    }

    // The closure is boxed so that this is compiled once per machine, not once per question.
    fn search<M: Machine>(&self, machine: &M, wanted: Wanted<M::State>) -> Search<M> {
        let question = Question {
            machine: machine.clone(),
            wanted,
        };
        let (report, found) = match self.explore(Box::new(question)) {
            Some(Explored { states, way }) => (
                Report::holding(states),
                way.map(|way| Behaviour::along(machine, &way)),
            ),
            None => (self.gave_up(), None),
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
    fn along(machine: &M, way: &[Erased]) -> Self {
        let step = |pair: &[Erased]| {
            let to: &M::State = pair[1].get();
            let action = action_between(machine, pair[0].get(), to)
                .expect("a model's steps must be the same each time they are asked for");
            (action, to.clone())
        };
        Self {
            start: way[0].get::<M::State>().clone(),
            steps: way.windows(2).map(step).collect(),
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

type Wanted<State> = Box<dyn Fn(&State) -> bool + Send + Sync>;

struct Question<M: Machine> {
    machine: M,
    wanted: Wanted<M::State>,
}

impl<M: Machine> Space for Question<M> {
    fn starts(&self) -> Vec<Erased> {
        starts(&self.machine).into_iter().map(Erased::new).collect()
    }

    fn successors(&self, state: &Erased, out: &mut Vec<Erased>) {
        out.extend(steps(&self.machine, state.get()).map(|(_, to)| Erased::new(to)));
    }

    fn is_wanted(&self, state: &Erased) -> bool {
        (self.wanted)(state.get())
    }
}
