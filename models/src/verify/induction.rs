//! Proof by induction over a finite set of states, reachable or not.

use ahash::AHashSet;

use super::search::Behaviour;
use super::{Explorer, Machine, Report, Trace, starts, steps};

impl Explorer {
    /// Checks that `candidate` is an inductive invariant: it is true at the start, and every step
    /// from any of `all_states` in which it is true keeps it true.
    ///
    /// A vacuous proof fails: there must be an initial state, and a step from a state in which
    /// `candidate` is true. If such a state or step leaves `all_states`, the verdict is undecided.
    pub fn inductive<M: Machine>(
        &self,
        machine: &M,
        all_states: impl IntoIterator<Item = M::State>,
        candidate: impl Fn(&M::State) -> bool,
    ) -> Report {
        let mut listed = AHashSet::new();
        let mut assumed = Vec::new();
        for state in all_states {
            if listed.insert(state.clone()) && candidate(&state) {
                assumed.push(state);
            }
            if !self.allows(listed.len()) {
                return self.gave_up();
            }
        }
        let induction = Induction {
            machine,
            listed,
            assumed,
            candidate,
        };
        induction.base_case().and(|| induction.step(self))
    }
}

struct Induction<'a, M: Machine, Candidate> {
    machine: &'a M,
    listed: AHashSet<M::State>,
    /// The listed states in which the candidate is true.
    assumed: Vec<M::State>,
    candidate: Candidate,
}

impl<M: Machine, Candidate: Fn(&M::State) -> bool> Induction<'_, M, Candidate> {
    fn base_case(&self) -> Report {
        let starts = starts(self.machine);
        if starts.is_empty() {
            return self.fails(
                "The base case is vacuous: there is no initial state.",
                Trace::default(),
            );
        }
        if let Some(start) = starts.iter().find(|start| !(self.candidate)(start)) {
            return self.fails(
                "The base case fails: the candidate is false at the start.",
                Trace::starting_at(start),
            );
        }
        self.all_listed(starts.into_iter())
    }

    fn step(&self, explorer: &Explorer) -> Report {
        let instances = || {
            self.assumed
                .iter()
                .flat_map(|from| steps(self.machine, from).map(move |step| (from, step)))
        };
        if instances().next().is_none() {
            let reason = "The inductive step is vacuous: no state in which the candidate is true has a step.";
            return self.fails(reason, Trace::starting_at(&self.assumed[0]));
        }
        let Some((from, step)) = instances().find(|(_, (_, to))| !(self.candidate)(to)) else {
            return self.all_listed(instances().map(|(_, (_, to))| to));
        };
        let reason = format!(
            "The candidate is true before this step and false after it.{}",
            self.advice(explorer, from)
        );
        self.fails(
            &reason,
            Behaviour {
                start: from.clone(),
                steps: vec![step],
            }
            .trace(self.machine),
        )
    }

    fn advice(&self, explorer: &Explorer, from: &M::State) -> &'static str {
        let from = from.clone();
        let search = explorer.find(self.machine, move |state| *state == from);
        match search.found {
            Some(_) => " The first state is reachable, so the candidate is no invariant.",
            None if search.report().holds() => {
                " The first state is unreachable: a stronger candidate could rule it out."
            }
            None => "",
        }
    }

    /// An induction that overlooks a state proves nothing about the steps from it.
    fn all_listed(&self, mut states: impl Iterator<Item = M::State>) -> Report {
        match states.find(|state| !self.listed.contains(state)) {
            Some(missing) => Report::undecided(
                self.listed.len(),
                format!("the list of all states lacks {missing:?}"),
            ),
            None => Report::holding(self.listed.len()),
        }
    }

    fn fails(&self, reason: &str, trace: Trace) -> Report {
        Report::failing(self.listed.len(), reason, trace)
    }
}
