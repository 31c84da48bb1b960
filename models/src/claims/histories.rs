//! Claim 6: every history of the queue passes the checker that judges the real queues.
//!
//! The checker shares no code with the machines, so each vouches for the other.

use std::fmt::DebugStruct;
use std::sync::Mutex;

use ahash::AHashSet;
use fifolab_check::{History, Options, check};
use stateright::Model;

use super::{Claim, Twin, holds};
use crate::catalog::HERLIHY_WING;
use crate::instance::{self, once};
use crate::machines::herlihy_wing::{self, Action, HerlihyWing};
use crate::machines::parts::{Name, Value};
use crate::machines::printing::{Variables, debug_by_variables};
use crate::{Explorer, Report};

pub(super) const CLAIMS: &[Claim] = &[Claim {
    id: "6",
    model: &HERLIHY_WING,
    statement: "has only histories that the checker passes",
    size: once(3, 2),
    expected: holds,
    check: |explorer, size| all_pass(explorer, instance::herlihy_wing(size)),
    twins: &[Twin {
        change: "a dequeue scans from the top",
        size: once(2, 1),
        check: |explorer, size| all_pass(explorer, instance::top_scan(size)),
    }],
}];

fn all_pass(explorer: &Explorer, queue: HerlihyWing) -> Report {
    // Many states share a history.
    let judged = Mutex::new(AHashSet::new());
    let search = explorer.find(&Recorded { queue }, move |state| {
        let is_new = judged
            .lock()
            .expect("no holder panics")
            .insert(state.events.clone());
        is_new && !judge(&state.events).is_ok()
    });
    let verdict = search
        .found
        .as_ref()
        .map(|found| judge(&found.last().events));
    let report = search.refutes(|_| String::new());
    match verdict {
        None => report,
        Some(verdict) => match verdict.violation() {
            Some(violation) => report.because(&format!("The checker says: {}", violation.sentence)),
            None => Report::undecided(report.states, format!("the checker says: {verdict}")),
        },
    }
}

/// An event's place in the list is its time. A call with no return is a pending operation.
fn judge(events: &[Event]) -> fifolab_check::Verdict {
    use fifolab_check::Action as Operation;
    let mut history = History::new();
    for (call, event) in (0..).zip(events).filter(|(_, event)| event.is_call) {
        let returned = (0..)
            .zip(events)
            .find(|&(time, later)| time > call && later.process == event.process);
        let mut payload = |value: Value| history.value(&format!("{value:?}"));
        let operation = match event.value {
            Some(value) => Operation::enqueue(payload(value)),
            None => returned
                .and_then(|(_, end)| end.value)
                .map_or(Operation::Dequeue(None), |value| {
                    Operation::dequeue(payload(value))
                }),
        };
        let timed = returned.map_or(operation.pending(call), |(time, _)| {
            operation.during(call, time)
        });
        let thread = history.thread(&event.process.to_string());
        history.push(timed.by(thread));
    }
    check(&history, &Options::default()).expect("the model's histories are well formed")
}

/// The queue, with all that its callers have seen as a history variable.
#[derive(Clone)]
struct Recorded {
    queue: HerlihyWing,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    queue: herlihy_wing::State,
    events: Vec<Event>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Event {
    process: Name,
    is_call: bool,
    /// An enqueue's argument, or a dequeue's result.
    value: Option<Value>,
}

impl Model for Recorded {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            queue: self.queue.start(),
            events: Vec::new(),
        }]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        self.queue.actions(&state.queue, actions);
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let event = |is_call, value| {
            Some(Event {
                process: action.process(),
                is_call,
                value,
            })
        };
        let seen = match action {
            Action::Reserve { value, .. } => event(true, Some(value)),
            Action::Store { .. } => event(false, None),
            Action::Read { consumer } if state.queue.consumers[consumer].got().is_some() => {
                event(true, None)
            }
            Action::Swap {
                found: found @ Some(_),
                ..
            } => event(false, found),
            Action::Read { .. } | Action::Swap { .. } => None,
        };
        let events = state.events.iter().copied().chain(seen).collect();
        Some(State {
            queue: self.queue.next_state(&state.queue, action)?,
            events,
        })
    }

    fn format_action(&self, action: &Action) -> String {
        self.queue.format_action(action)
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        self.queue.list(out);
    }
}

debug_by_variables!(State);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn histories_with_repeated_values_and_several_calls_a_thread_pass() {
        let report = all_pass(&Explorer::new(), HerlihyWing::looping(2, 1, 2, 2));
        assert!(report.holds(), "{report}");
    }
}
