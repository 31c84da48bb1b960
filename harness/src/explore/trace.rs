//! Puts the runtime's trace in a queue's terms: each call with its item and its answer.

use fifolab_check::{Action, History, Operation, Side, Value};
use fifolab_explore::{Frame, StepKind as Kind};
use fifolab_report::trace::{Step, StepKind, Trace};

use crate::scenario::{self, Ending, Scenario, Wait};
use crate::{Capacities, Subject};

/// The most steps of one script that a description lists.
const MOST_STEPS_DESCRIBED: usize = 12;

/// `history` holds the calls of the same execution, timed by their stamps.
pub(super) fn convert(trace: &fifolab_explore::Trace, history: &History, threads: usize) -> Trace {
    let mut steps = Vec::<Step>::new();
    // For each of the runtime's steps, the number that it has here.
    let mut numbers = Vec::new();
    for (at, step) in trace.steps.iter().enumerate() {
        let thread = step.thread.checked_sub(1);
        let call = |text| Step {
            thread,
            kind: StepKind::Call,
            text,
            ..Step::default()
        };
        match step.kind {
            Kind::Enter(stamp) => {
                let is_last = |later: &fifolab_explore::Step| {
                    later.thread != step.thread || !matches!(later.kind, Kind::Leave(_))
                };
                let is_unfinished = trace.steps[at..].iter().all(is_last);
                let is_this_call = |it: &Operation| match it.ret {
                    Some(_) => it.call == stamp,
                    None => {
                        is_unfinished
                            && thread.is_none_or(|thread| it.thread == Some(thread as u32))
                    }
                };
                let operations = Vec::from_iter(history.operations().filter(is_this_call));
                let is_empty = matches!(
                    trace.steps.get(at + 1).map(|it| it.kind),
                    Some(Kind::Leave(_))
                );
                if !(is_empty && operations.is_empty()) {
                    steps.push(call(request(&step.text, &operations)));
                }
            }
            Kind::Leave(stamp) => {
                let operations =
                    Vec::from_iter(history.operations().filter(|it| it.ret == Some(stamp)));
                let is_empty = at > 0
                    && matches!(trace.steps[at - 1].kind, Kind::Enter(_))
                    && trace.steps[at - 1].thread == step.thread;
                match steps.last_mut() {
                    _ if is_empty && operations.is_empty() => {}
                    Some(last) if is_empty => last.text += &format!(" → {}", answer(&operations)),
                    _ => steps.push(call(format!("→ {}", answer(&operations)))),
                }
            }
            Kind::Action | Kind::Omission => steps.push(Step {
                thread,
                kind: if step.kind == Kind::Action {
                    StepKind::Action
                } else {
                    StepKind::Omission
                },
                text: step.text.clone(),
                source: step.source.as_ref().map(Frame::to_string),
                code: step.code.clone(),
                stack: step
                    .stack
                    .iter()
                    .take_while(|frame| !is_harness(frame))
                    .map(|frame| format!("{} at {frame}", frame.function))
                    .collect(),
                is_at_fault: step.is_culprit,
                missed: step.missed.and_then(|missed| numbers.get(missed).copied()),
            }),
        }
        numbers.push(steps.len());
    }
    // A drain that misses an item asks the empty queue again and again.
    while steps
        .last_chunk()
        .is_some_and(|[a, b]| a == b && a.thread.is_none())
    {
        steps.pop();
    }
    Trace { threads, steps }
}

fn is_harness(frame: &Frame) -> bool {
    ["fifolab::scenario::", "fifolab::subject::"]
        .iter()
        .any(|module| frame.function.trim_start_matches('<').starts_with(module))
}

fn items(values: impl Iterator<Item = Value>) -> String {
    Vec::from_iter(values.map(|value| value.as_integer().unwrap_or_default().to_string()))
        .join(", ")
}

/// A call as it begins. `operations` are what it was recorded as, if anything.
fn request(name: &str, operations: &[Operation]) -> String {
    match operations.first().map(|it| it.action) {
        Some(Action::IsEmpty(_)) => "is_empty()".to_owned(),
        Some(Action::IsFull(_)) => "is_full()".to_owned(),
        Some(Action::Open(side)) => format!("clone a {}", side.name()),
        Some(Action::Drop(side)) => format!("drop a {}", side.name()),
        _ if name.contains(' ') => name.to_owned(),
        _ => format!(
            "{name}({})",
            items(operations.iter().filter_map(|it| it.action.offered()))
        ),
    }
}

fn answer(operations: &[Operation]) -> String {
    let removed = items(operations.iter().filter_map(|it| it.action.removed()));
    match operations.first().map(|it| it.action) {
        Some(Action::ForcePush {
            evicted: Some(_), ..
        }) => format!("evicts {removed}"),
        _ if !removed.is_empty() => removed,
        Some(Action::Len(length)) => length.to_string(),
        Some(Action::IsEmpty(answer) | Action::IsFull(answer)) => answer.to_string(),
        Some(Action::Full(_)) => "full".to_owned(),
        Some(Action::Dequeue(_) | Action::PopBack(_)) => "empty".to_owned(),
        Some(Action::EnqueueClosed(_) | Action::DequeueClosed) => "closed".to_owned(),
        Some(Action::EnqueueTimedOut(_) | Action::DequeueTimedOut) => "timed out".to_owned(),
        Some(Action::EnqueueCancelled(_) | Action::DequeueCancelled) => "cancelled".to_owned(),
        Some(_) => "ok".to_owned(),
        None => "returns".to_owned(),
    }
}

/// The source lines of the steps at fault, to end a sentence with.
pub(super) fn places(trace: &fifolab_explore::Trace) -> String {
    let culprits = trace.steps.iter().filter(|step| step.is_culprit);
    let mut places = Vec::from_iter(
        culprits
            .filter_map(|step| step.source.as_ref())
            .map(Frame::to_string),
    );
    places.dedup();
    if places.is_empty() {
        String::new()
    } else {
        format!(" ({})", places.join(" and "))
    }
}

/// A scenario in one line.
pub(super) fn describe(scenario: &Scenario, subject: &Subject) -> String {
    let has_capacity = subject.about().capacities != Capacities::Unbounded;
    let start = [
        has_capacity.then(|| format!("capacity {}", scenario.capacity)),
        (scenario.advance > 0).then(|| format!("{} passed through", scenario.advance)),
        (scenario.prefill > 0).then(|| format!("{} inside", scenario.prefill)),
    ];
    let start = Vec::from_iter(start.into_iter().flatten()).join(", ");
    let scripts = scenario.scripts.iter().enumerate().map(|(thread, script)| {
        let mut steps = Vec::from_iter(
            script
                .steps
                .iter()
                .take(MOST_STEPS_DESCRIBED)
                .map(|&step| describe_step(step)),
        );
        match script.steps.len() {
            0 if scenario.waits() => steps.push("serves the other side".to_owned()),
            0 => steps.push("nothing".to_owned()),
            length if length > steps.len() => {
                steps.push(format!("and {} more", length - steps.len()))
            }
            _ => {}
        }
        format!("thread {thread}: {}", steps.join(", "))
    });
    let ending = match scenario.ending {
        Ending::RaceToDrop => Some("each then drops its handles"),
        Ending::DrainAndRefill => Some("the queue is then emptied and filled again"),
        Ending::DrainAndLeave(Side::Producer) => Some("the producers then leave one by one"),
        Ending::DrainAndLeave(Side::Consumer) => Some("the consumers then leave one by one"),
        Ending::Drain | Ending::Drop(_) => None,
    };
    let parts = Some(start)
        .filter(|it| !it.is_empty())
        .into_iter()
        .chain(scripts)
        .chain(ending.map(str::to_owned));
    Vec::from_iter(parts).join("; ")
}

fn describe_step(step: scenario::Step) -> String {
    use scenario::Step::{
        Ask, Clone, Close, DropSpare, ForcePush, Leave, OwnerPop, Pop, PopBatch, Push, PushBatch,
    };
    let manner = match step.wait() {
        Wait::No => "",
        Wait::Block => "blocking ",
        Wait::Timeout(_) | Wait::LongTimeout => "timed ",
        Wait::Async(polling) if polling.cancel_after.is_some() => "cancelled ",
        Wait::Async(_) => "async ",
        Wait::Unpolled => "unpolled ",
    };
    match step {
        Push(_) => format!("{manner}push"),
        Pop(_) => format!("{manner}pop"),
        ForcePush => "force_push".to_owned(),
        PushBatch(size) => format!("push_batch of {size}"),
        PopBatch(size) => format!("pop_batch of {size}"),
        OwnerPop => "the owner's pop".to_owned(),
        Ask(_) => "a length".to_owned(),
        Clone(side) => format!("clone a {}", side.name()),
        DropSpare(side) | Leave(side) => format!("drop a {}", side.name()),
        Close(_) => "close".to_owned(),
    }
}
