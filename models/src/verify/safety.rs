//! Questions about the reachable states of one machine.

use std::sync::{Arc, Mutex};

use super::{Explorer, Machine, Report, Trace, steps};

impl Explorer {
    /// Counts the distinct reachable states. The verdict is never a failure.
    pub fn count<M: Machine>(&self, machine: &M) -> Report {
        self.find(machine, |_| false).report()
    }

    /// Checks that `invariant` is true in every reachable state.
    pub fn invariant<M: Machine>(
        &self,
        machine: &M,
        invariant: impl Fn(&M::State) -> bool + Send + Sync + 'static,
    ) -> Report {
        self.find(machine, move |state| !invariant(state))
            .refutes(|_| "The invariant is false here.".into())
    }

    /// Checks that every reachable state has a step to another state.
    ///
    /// A step that changes nothing, such as one turn of a spin loop, does not count. A machine
    /// that is meant to finish fails this check where it does.
    pub fn never_deadlocks<M: Machine>(&self, machine: &M) -> Report {
        let shared = machine.clone();
        self.find(machine, move |state| {
            shared.next_states(state).iter().all(|next| next == state)
        })
        .refutes(|_| "No step leads on from here.".into())
    }

    /// Checks that some behaviour takes a `wanted` step. A machine that can do nothing keeps every
    /// invariant, so ask this of each kind of step.
    ///
    /// A failure's trace leads to the farthest state, which tends to show where the machine sticks.
    pub fn possible<M: Machine>(
        &self,
        machine: &M,
        wanted: impl Fn(&M::Action) -> bool + Send + Sync + 'static,
    ) -> Report {
        let farthest = Arc::new(Mutex::new(None));
        let (shared, latest) = (machine.clone(), Arc::clone(&farthest));
        let search = self.find(machine, move |state| {
            *latest.lock().expect("no holder panics") = Some(state.clone());
            steps(&shared, state).any(|(action, _)| wanted(&action))
        });
        let report = search.report();
        if search.found.is_some() || !report.holds() {
            return report;
        }
        let farthest = farthest.lock().expect("no holder panics").take();
        let way = self
            .find(machine, move |state| Some(state) == farthest.as_ref())
            .found;
        let trace = way.map_or_else(Trace::default, |way| way.trace(machine));
        Report::failing(
            report.states,
            "No behaviour takes such a step. This is as far as the machine gets.",
            trace,
        )
    }
}
