//! A failed execution, step by step, for a person to read.
//!
//! A trace keeps the steps that threads share: atomic operations, fences, waits, and plain accesses
//! to memory that one thread writes and another uses. It has names in place of addresses and a
//! source line for each step. How it is laid out is left to the caller.

mod fold;
mod names;
mod symbols;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

pub use symbols::Frame;
pub(crate) use symbols::Symbols;

use self::fold::{Piece, fold};
use self::names::{Names, atomic_name, is_operation};
use crate::execution::{Action, Event};
use crate::failure::{Failure, Kind};
use crate::memory::{Atomic, Effect, Operation};
use crate::thread::{MAIN, THREAD_SLOTS};

/// Of a longer trace, only this many steps at each end are kept, and those at fault.
const STEPS_AT_EACH_END: usize = 300;

/// A trace with more plain accesses than this shows only the writes.
const MOST_PLAIN_ACCESSES: usize = 16;

/// How many of the main thread's last steps are shown, when it is the one that cannot finish.
const LAST_MAIN_STEPS: usize = 24;

/// How many of the main thread's calls are shown from the end of the set-up, and from the start of
/// the last part. The call that fails is shown too.
const CALLS_BEFORE: usize = 4;
const CALLS_AFTER: usize = 24;

/// A failed execution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// What went wrong.
    pub failure: Failure,
    /// What the threads did, in the order in which they did it.
    pub steps: Vec<Step>,
}

/// What kind of line of a trace a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// A call begins, with the stamp that [`enter_call`](crate::enter_call) gave.
    Enter(u64),
    /// A call ends, with the stamp that [`leave_call`](crate::leave_call) gave.
    Leave(u64),
    /// The thread does something.
    Action,
    /// Stands for steps that are left out.
    Omission,
}

/// One line of a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The racing threads count from 1. Thread 0 sets the program up and finishes it.
    pub thread: usize,
    /// What kind of line it is.
    pub kind: StepKind,
    /// What happened, such as `tail.load(Acquire) → 3`.
    pub text: String,
    /// The calls that led here, the innermost first, without those of the standard library.
    pub stack: Vec<Frame>,
    /// The one of them that says most: the innermost that is no mere wrapper.
    pub source: Option<Frame>,
    /// The text of that source line.
    pub code: String,
    /// Whether the failure is blamed on this step.
    pub is_culprit: bool,
    /// The position of the newer store that this step missed.
    pub missed: Option<usize>,
}

impl Step {
    fn new(thread: usize, kind: StepKind, text: String) -> Self {
        Self {
            thread,
            kind,
            text,
            stack: Vec::new(),
            source: None,
            code: String::new(),
            is_culprit: false,
            missed: None,
        }
    }
}

impl Trace {
    pub(crate) fn new(
        failure: Failure,
        events: &[Event],
        stacks: &[Range<usize>],
        symbols: &mut Symbols,
    ) -> Self {
        let culprits = culprits(&failure, events);
        let mut shown = shown_events(events, &culprits, is_stuck(&failure));
        leave_out_noise(&mut shown, events, &culprits, &failure, symbols);
        let looks = |&at: &usize| {
            (
                events[at].thread,
                look(&events[at].action),
                events[at].stack.first(),
            )
        };
        let (pieces, stand_ins) = fold(&shown.iter().map(looks).collect::<Vec<_>>());
        let piece_of = |event: usize| shown.binary_search(&event).ok().map(|at| stand_ins[at]);
        let culprit_pieces: Vec<_> = culprits
            .iter()
            .filter_map(|&event| piece_of(event))
            .collect();
        let is_kept = |at: &usize| {
            *at < STEPS_AT_EACH_END
                || at + STEPS_AT_EACH_END >= pieces.len()
                || culprit_pieces.contains(at)
        };
        let kept: Vec<_> = (0..pieces.len()).filter(is_kept).collect();

        let event_of = |piece: usize| match pieces[piece] {
            Piece::Item(at) => Some(&events[shown[at]]),
            Piece::Repeat { .. } => None,
        };
        let kept_events: Vec<_> = kept.iter().filter_map(|&piece| event_of(piece)).collect();
        symbols.load(
            kept_events
                .iter()
                .flat_map(|event| event.stack.iter().copied()),
        );
        let mut names = Names::new(
            atomic_names(&kept_events, symbols),
            allocations(events),
            stacks,
        );

        let mut steps = Vec::<Step>::new();
        let mut step_of = HashMap::new();
        for (at, &piece) in kept.iter().enumerate() {
            let thread = steps.last().map_or(MAIN, |step| step.thread);
            if let Some(skipped @ 1..) = at.checked_sub(1).map(|before| piece - kept[before] - 1) {
                steps.push(Step::new(
                    thread,
                    StepKind::Omission,
                    format!("{skipped} steps are left out"),
                ));
            }
            step_of.insert(piece, steps.len());
            steps.push(match pieces[piece] {
                Piece::Repeat { length: 1, times } => Step::new(
                    thread,
                    StepKind::Omission,
                    format!("the last step, {times} more times"),
                ),
                Piece::Repeat { length, times } => Step::new(
                    thread,
                    StepKind::Omission,
                    format!("the last {length} steps, {times} more times"),
                ),
                Piece::Item(item) => {
                    let event = &events[shown[item]];
                    let missed = missed(event)
                        .and_then(piece_of)
                        .and_then(|piece| step_of.get(&piece).copied());
                    Step {
                        is_culprit: culprit_pieces.contains(&piece),
                        missed,
                        ..step(event, &failure, &mut names, symbols)
                    }
                }
            });
        }
        Self { failure, steps }
    }
}

/// Whether the failure is that threads cannot finish, so that no single access is to blame.
fn is_stuck(failure: &Failure) -> bool {
    matches!(
        failure.kind,
        Kind::Deadlock | Kind::Livelock | Kind::NotLockFree
    )
}

/// The events at fault. For threads that are stuck, that is the last step of each.
fn culprits(failure: &Failure, events: &[Event]) -> Vec<usize> {
    if !is_stuck(failure) {
        return failure
            .culprits
            .iter()
            .map(|origin| origin.0)
            .filter(|&at| at != 0)
            .collect();
    }
    let last_of = |thread| {
        let is_step = |event: &Event| {
            !matches!(
                event.action,
                Action::Plain { .. } | Action::Allocate { .. } | Action::Free { .. }
            )
        };
        let own = || {
            events
                .iter()
                .enumerate()
                .skip(1)
                .rev()
                .filter(move |(_, event)| event.thread == thread)
        };
        let (at, event) = own().find(|(_, event)| is_step(event))?;
        let last_mark =
            own().find(|(_, event)| matches!(event.action, Action::Enter(..) | Action::Leave(_)));
        let is_in_call = matches!(
            last_mark,
            Some((
                _,
                Event {
                    action: Action::Enter(..),
                    ..
                }
            ))
        );
        let is_last_to_run = events.last().is_some_and(|last| last.thread == thread);
        (is_in_call || is_last_to_run || matches!(event.action, Action::Sleep { .. })).then_some(at)
    };
    let mut all: Vec<_> = (0..THREAD_SLOTS).filter_map(last_of).collect();
    all.sort_unstable();
    all
}

/// The positions of the events that are worth showing.
fn shown_events(events: &[Event], culprits: &[usize], is_stuck: bool) -> Vec<usize> {
    // For each word: the threads that use it, and whether any makes a plain write.
    let mut users = HashMap::<usize, (u32, bool)>::new();
    let word = |address: usize| address / size_of::<usize>();
    for event in events.iter().filter(|event| event.thread != MAIN) {
        let (address, writes) = match event.action {
            Action::Plain {
                address, writes, ..
            } => (address, writes),
            Action::Atomic(atomic, _) => (atomic.address, false),
            _ => continue,
        };
        let (threads, is_written) = users.entry(word(address)).or_default();
        *threads |= 1 << event.thread;
        *is_written |= writes;
    }
    let is_main_mark = |&at: &usize| {
        events[at].thread == MAIN
            && matches!(events[at].action, Action::Enter(..) | Action::Leave(_))
    };
    let main_marks: Vec<_> = (0..events.len()).filter(is_main_mark).collect();
    let start = events
        .iter()
        .position(|event| event.thread != MAIN)
        .unwrap_or(events.len());
    let before = main_marks.partition_point(|&at| at < start);
    let is_shown = |&at: &usize| match events[at].action {
        _ if let Ok(mark) = main_marks.binary_search(&at) => {
            let is_unfinished = mark % 2 == 0 && mark + 1 == main_marks.len();
            is_unfinished
                || (before.saturating_sub(2 * CALLS_BEFORE)..before + 2 * CALLS_AFTER)
                    .contains(&mark)
        }
        Action::Enter(..) | Action::Leave(_) => true,
        _ if culprits.contains(&at) => true,
        Action::Allocate { .. } | Action::Free { .. } => false,
        Action::Plain { address, .. } => users
            .get(&word(address))
            .is_some_and(|&(threads, is_written)| is_written && threads.count_ones() > 1),
        _ => events[at].thread != MAIN || (is_stuck && at + LAST_MAIN_STEPS >= events.len()),
    };
    (1..events.len()).filter(is_shown).collect()
}

/// Leaves out the standard library's own bookkeeping, and all but one plain access of each line.
fn leave_out_noise(
    shown: &mut Vec<usize>,
    events: &[Event],
    culprits: &[usize],
    failure: &Failure,
    symbols: &mut Symbols,
) {
    const PANIC_CHECKS: [&str; 2] = ["panic_count", "poison::Flag"];
    const REFERENCE_COUNTS: [&str; 1] = ["alloc::sync::"];
    let pc = |at: usize| events[at].stack.first().copied().unwrap_or(0);
    let plain_writes = |at: usize| match events[at].action {
        Action::Plain { writes, .. } if !culprits.contains(&at) => Some(writes),
        _ => None,
    };
    symbols.load(shown.iter().map(|&at| pc(at)));
    let is_about_memory = matches!(
        failure.kind,
        Kind::DataRace | Kind::UseAfterFree | Kind::DoubleFree
    );
    let has_many_accesses =
        shown.iter().filter_map(|&at| plain_writes(at)).count() > MOST_PLAIN_ACCESSES;
    shown.retain(|&at| {
        let is_in = |names| symbols.is_in_library_function(pc(at), names);
        let is_noise = is_in(&PANIC_CHECKS[..])
            || (is_in(&REFERENCE_COUNTS) && !is_about_memory)
            || (has_many_accesses && plain_writes(at) == Some(false));
        !is_noise || culprits.contains(&at)
    });
    let line = |at: usize| {
        Some((
            events[at].thread,
            plain_writes(at)?,
            symbols.stack(&[pc(at)]).into_iter().next(),
        ))
    };
    shown.dedup_by(|next, earlier| line(*next).is_some() && line(*next) == line(*earlier));
}

/// What two rounds of a loop have in common.
fn look(action: &Action) -> (std::mem::Discriminant<Action>, usize, u128, bool) {
    let (address, value, is_stale) = match *action {
        Action::Atomic(atomic, Some(effect)) => {
            (atomic.address, effect.read, effect.missed.is_some())
        }
        Action::Atomic(atomic, None) => (atomic.address, u128::MAX, true),
        Action::Plain { address, .. }
        | Action::Allocate { address, .. }
        | Action::Free { address } => (address, 0, false),
        Action::Sleep { word } | Action::Wake { word, .. } => (word, 0, false),
        Action::Enter(stamp, _) | Action::Leave(stamp) => (0, stamp.into(), false),
        Action::Fence(_) | Action::Yield | Action::TimeOut | Action::Stop => (0, 0, false),
    };
    (std::mem::discriminant(action), address, value, is_stale)
}

fn missed(event: &Event) -> Option<usize> {
    match event.action {
        Action::Atomic(
            _,
            Some(Effect {
                missed: Some(origin),
                ..
            }),
        ) => Some(origin.0),
        _ => None,
    }
}

fn allocations(events: &[Event]) -> Vec<Range<usize>> {
    let block = |event: &Event| match event.action {
        Action::Allocate {
            address: address @ 1..,
            size,
        } => Some(address..address + size),
        _ => None,
    };
    events.iter().filter_map(block).collect()
}

/// The name that the source gives each atomic, at the first use that gives it one.
fn atomic_names(events: &[&Event], symbols: &mut Symbols) -> BTreeMap<usize, String> {
    let mut names = BTreeMap::new();
    for event in events {
        if let Action::Atomic(atomic, _) = event.action
            && !names.contains_key(&atomic.address)
        {
            let operation = atomic.operation.name().replace("cas", "compare");
            let stack = symbols.stack(&event.stack);
            let name =
                source(&stack).and_then(|frame| atomic_name(symbols.lines_to(frame), &operation));
            names.extend(name.map(|name| (atomic.address, name)));
        }
    }
    names
}

/// The innermost frame that has a line and is no mere wrapper of an atomic or a cell.
fn source(stack: &[Frame]) -> Option<&Frame> {
    let says_something = |frame: &&Frame| {
        let name = frame.short_function();
        frame.line > 0
            && !is_operation(&name)
            && !matches!(name.as_str(), "with" | "with_mut" | "yield_now" | "fence")
    };
    stack.iter().find(says_something).or(stack.first())
}

fn step(event: &Event, failure: &Failure, names: &mut Names<'_>, symbols: &mut Symbols) -> Step {
    let text = match event.action {
        Action::Enter(stamp, name) => {
            return Step::new(event.thread, StepKind::Enter(stamp), name.to_owned());
        }
        Action::Leave(stamp) => {
            return Step::new(event.thread, StepKind::Leave(stamp), String::new());
        }
        Action::Atomic(atomic, effect) => atomic_text(&atomic, effect, names),
        Action::Fence(order) => format!("fence({order})"),
        Action::Plain {
            address,
            size,
            writes,
        } => {
            format!(
                "{} {} ({size} B)",
                if writes { "write" } else { "read" },
                names.place(address)
            )
        }
        Action::Allocate { address, size } => format!(
            "allocate {} ({size} B)",
            names.in_heap(address).unwrap_or_default()
        ),
        Action::Free { address } => format!("free {}", names.in_heap(address).unwrap_or_default()),
        Action::Yield => "yield".to_owned(),
        Action::Sleep { word } => format!("sleep on {}", names.place(word)),
        Action::TimeOut => "time out".to_owned(),
        Action::Wake { word, count } => format!("wake {count} asleep on {}", names.place(word)),
        Action::Stop if failure.kind == Kind::Unknown => "cannot go on".to_owned(),
        Action::Stop => failure.kind.to_string(),
    };
    let stack = symbols.stack(&event.stack);
    let source = source(&stack).cloned();
    let code = source
        .as_ref()
        .and_then(|frame| symbols.lines_to(frame).last().cloned());
    Step {
        stack,
        source,
        code: code.unwrap_or_default(),
        ..Step::new(event.thread, StepKind::Action, text)
    }
}

fn atomic_text(atomic: &Atomic, effect: Option<Effect>, names: &mut Names<'_>) -> String {
    let call = format!(
        "{}.{}",
        names.place(atomic.address),
        atomic.operation.name()
    );
    let mut value = |value| names.value(value, atomic.size);
    let has_failed = effect.is_some_and(|effect| effect.written.is_none());
    let order = if has_failed {
        atomic.read_order
    } else {
        atomic.order
    };
    let call = match atomic.operation {
        Operation::LOAD => format!("{call}({order})"),
        Operation::COMPARE_EXCHANGE => format!(
            "{call}({}, {}, {order})",
            value(atomic.expected),
            value(atomic.operand)
        ),
        _ => format!("{call}({}, {order})", value(atomic.operand)),
    };
    match (atomic.operation, effect) {
        (Operation::STORE, _) | (_, None) => call,
        (Operation::COMPARE_EXCHANGE, Some(effect)) if has_failed => {
            format!("{call} → fails on {}", value(effect.read))
        }
        (Operation::COMPARE_EXCHANGE, _) => format!("{call} → ok"),
        (_, Some(effect)) => format!("{call} → {}", value(effect.read)),
    }
}
