//! A machine's whole state graph, for the questions that a forward search cannot answer.

use std::mem;
use std::sync::{Arc, Mutex};

use ahash::AHashMap;

use super::{Explorer, Machine, Report, starts, steps};

/// A state's place in [`Graph::states`].
pub(super) type Node = usize;

pub(super) struct Graph<M: Machine> {
    pub(super) states: Vec<M::State>,
    pub(super) starts: Vec<Node>,
    /// The steps from each state, in the machine's own order.
    pub(super) steps: Vec<Vec<(M::Action, Node)>>,
}

impl Explorer {
    /// Every reachable state, nearest first, or the report that there are too many.
    pub(crate) fn reachable<M: Machine>(&self, machine: &M) -> Result<Vec<M::State>, Report> {
        let states = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&states);
        let search = self.find(machine, move |state| {
            shared.lock().expect("no holder panics").push(state.clone());
            false
        });
        match search.report() {
            report if report.holds() => {
                Ok(mem::take(&mut states.lock().expect("no holder panics")))
            }
            report => Err(report),
        }
    }

    pub(super) fn graph<M: Machine>(&self, machine: &M) -> Result<Graph<M>, Report> {
        let states = self.reachable(machine)?;
        let nodes: AHashMap<_, Node> = states.iter().zip(0..).collect();
        let starts = starts(machine).iter().map(|state| nodes[state]).collect();
        let from = |state| {
            steps(machine, state)
                .map(|(action, to)| (action, nodes[&to]))
                .collect()
        };
        let steps = states.iter().map(from).collect();
        Ok(Graph {
            states,
            starts,
            steps,
        })
    }
}
