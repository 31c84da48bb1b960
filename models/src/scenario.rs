//! Every way that a few scripted threads can end on the Herlihy-Wing model, to compare with the
//! real queue.

use std::collections::BTreeSet;

use stateright::Model;

use crate::Explorer;
use crate::machines::herlihy_wing::{self, Action, HerlihyWing};
use crate::machines::parts::{MAX_ITEMS, MAX_PROCESSES, Value};
use crate::verify::enabled;

/// One operation in a thread's script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Enqueue this value.
    Enqueue(u8),
    /// Dequeue, scanning until an item is found.
    Dequeue,
}

/// How a scenario ended.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    /// For each thread, the values it dequeued, in order.
    pub dequeued: Vec<Vec<u8>>,
    /// What draining the queue afterwards would give.
    pub left: Vec<u8>,
}

/// The outcomes of every interleaving in which all threads finish their scripts, according to the
/// `herlihy-wing` model.
///
/// ```
/// use fifolab_model::internal::{Op::{Dequeue, Enqueue}, outcomes};
///
/// // Either value can come out, whichever was enqueued by the thread that dequeues.
/// let outcomes = outcomes(&[&[Enqueue(1)], &[Enqueue(2), Dequeue]]);
/// let ends: Vec<_> = outcomes.iter().map(|end| (end.dequeued[1][0], end.left[0])).collect();
/// assert_eq!(ends, [(1, 2), (2, 1)]);
/// ```
///
/// # Panics
///
/// With more than 8 threads or 16 enqueues, or more states than [`Explorer::DEFAULT_MAX_STATES`].
pub fn outcomes(scripts: &[&[Op]]) -> BTreeSet<Outcome> {
    let scenario = Scenario::new(scripts);
    let states = Explorer::new()
        .reachable(&scenario)
        .unwrap_or_else(|report| panic!("the scenario is too large: {report}"));
    states
        .into_iter()
        .filter(|state| (0..scripts.len()).all(|thread| scenario.next_op(state, thread).is_none()))
        .map(|state| Outcome {
            left: state
                .queue
                .slots
                .iter()
                .flatten()
                .map(|&value| scenario.payload(value))
                .collect(),
            dequeued: state.dequeued,
        })
        .collect()
}

/// Thread n plays both producer n and consumer n.
#[derive(Clone)]
struct Scenario {
    queue: HerlihyWing,
    scripts: Vec<Vec<Op>>,
    /// What each of the model's values stands for.
    payloads: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    queue: herlihy_wing::State,
    /// For each thread, how many operations it has finished.
    finished: Vec<usize>,
    dequeued: Vec<Vec<u8>>,
}

impl Scenario {
    fn new(scripts: &[&[Op]]) -> Self {
        let enqueued = |op: &Op| {
            if let Op::Enqueue(payload) = *op {
                Some(payload)
            } else {
                None
            }
        };
        let mut payloads: Vec<u8> = scripts
            .iter()
            .copied()
            .flatten()
            .filter_map(enqueued)
            .collect();
        let slots = payloads.len();
        assert!(
            scripts.len() <= MAX_PROCESSES,
            "a scenario has at most {MAX_PROCESSES} threads"
        );
        assert!(
            slots <= MAX_ITEMS,
            "a scenario has at most {MAX_ITEMS} enqueues"
        );
        payloads.sort_unstable();
        payloads.dedup();
        let threads = scripts.len() as u8;
        Self {
            queue: HerlihyWing::looping(threads, threads, payloads.len() as u8, slots as u8),
            scripts: scripts.iter().map(|script| script.to_vec()).collect(),
            payloads,
        }
    }

    fn payload(&self, value: Value) -> u8 {
        self.payloads[usize::from(value.0)]
    }

    fn next_op(&self, state: &State, thread: usize) -> Option<Op> {
        self.scripts[thread].get(state.finished[thread]).copied()
    }
}

impl Model for Scenario {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let threads = self.scripts.len();
        vec![State {
            queue: self.queue.start(),
            finished: vec![0; threads],
            dequeued: vec![Vec::new(); threads],
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        actions.extend(enabled(&self.queue, &state.queue).into_iter().filter(
            |action| match *action {
                Action::Reserve {
                    producer, value, ..
                } => self.next_op(state, producer) == Some(Op::Enqueue(self.payload(value))),
                Action::Read { consumer } => self.next_op(state, consumer) == Some(Op::Dequeue),
                Action::Store { .. } | Action::Swap { .. } => true,
            },
        ));
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = State {
            queue: self.queue.next_state(&state.queue, action)?,
            ..state.clone()
        };
        match action {
            Action::Store { producer, .. } => next.finished[producer] += 1,
            Action::Swap {
                consumer,
                found: Some(value),
                ..
            } => {
                next.finished[consumer] += 1;
                next.dequeued[consumer].push(self.payload(value));
            }
            Action::Reserve { .. } | Action::Read { .. } | Action::Swap { found: None, .. } => {}
        }
        Some(next)
    }
}
