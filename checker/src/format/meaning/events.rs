//! Pairs calls with their returns, in logs that have a row for each.
//!
//! A return belongs to the open call with its thread and its id, where the log has those. Jepsen's
//! histories are such logs, with two more kinds of return (`:fail` and `:info`) and with drains.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::answer::Answer;
use super::call::LoggedCall;
use super::clock::{Clock, Moment};
use super::ending::{Ending, named_by_user};
use super::row::{Row, missing};
use crate::format::builder::Builder;
use crate::format::error::{ReadError, Result, argument, quoted, refuse};
use crate::format::items::{List, Unwrapped, unwrapped};
use crate::format::queues::UNNAMED;
use crate::format::role::Role;
use crate::format::time::Time;
use crate::format::words::{LoggedOutcome, OpName, Phase, Verb};
use crate::{Action, Contract, Value};

/// The thread and the id that a call and its return share.
type Key = (Option<u32>, Option<Box<str>>);

#[derive(Default)]
pub(in crate::format) struct Events {
    clock: Clock,
    open: FxHashMap<Key, (LoggedCall, Moment)>,
    /// The drains in progress. A drain's thread may log dequeues before the drain returns.
    drains: FxHashMap<Key, Drain>,
    /// The calls whose callers gave up on them.
    abandoned: Vec<LoggedCall>,
    /// The line of each thread's latest call, by the thread's number.
    latest_calls: Vec<u64>,
    /// How many calls have returned, and how many of them at the time of their call.
    returns: usize,
    instant_returns: usize,
}

struct Drain {
    call: LoggedCall,
    called: Moment,
    /// The items of the dequeues that it logged in full, if it logged any.
    logged: Option<Vec<Action>>,
    /// The items of the dequeues whose calls it did not log as they were made. All that is known
    /// of their times is that they lie within the drain's.
    untimed: Vec<Action>,
}

impl Events {
    /// As [`add`](Self::add), with the event's line number for its time.
    pub(in crate::format) fn add_at_line(
        &mut self,
        row: &Row<'_>,
        builder: &mut Builder,
    ) -> Result<()> {
        self.clock.move_to(row.line);
        self.add(row, builder)
    }

    /// What the open call with this id and no thread asked for.
    pub(in crate::format) fn open_verb(&self, id: &str) -> Option<Verb> {
        let (call, _) = self.open.get(&(None, Some(id.into())))?;
        Some(call.request.verb)
    }

    #[inline]
    pub(in crate::format) fn add(&mut self, row: &Row<'_>, builder: &mut Builder) -> Result<()> {
        let Some(phase) = row.phase() else {
            refuse!(
                "unknown event {}; expected call or return, or Jepsen's invoke, ok, fail or info",
                quoted(row.require(Role::Event)?)
            )
        };
        let name = row.get(Role::Op).map(OpName::parse).transpose()?;
        let thread = builder.thread(row.get(Role::Thread))?;
        if thread.is_none() && row.dialect.is_jepsen {
            refuse!("the event has no :process");
        }
        let key = (thread, row.get(Role::Id).map(Box::from));
        if !self.drains.is_empty() && self.within_drain(&key, name, phase, row, builder)? {
            return Ok(());
        }
        match phase {
            Phase::Call => self.open(key, name.ok_or_else(|| missing(Role::Op))?, row, builder),
            _ => self.close(key, name, phase, row, builder),
        }
    }

    #[inline]
    fn open(&mut self, key: Key, name: OpName, row: &Row<'_>, builder: &mut Builder) -> Result<()> {
        builder.expect_room(self.open.len() + self.drains.len() + self.abandoned.len() + 1)?;
        builder.count_text(key.1.as_deref().map_or(0, str::len))?;
        let called = self.clock.next(row, None, builder)?;
        let call = row.call(
            row.request(name, false, builder)?,
            key.0,
            called.time,
            builder,
        )?;
        if let Some(thread) = key.0 {
            let thread = thread as usize;
            if thread >= self.latest_calls.len() {
                self.latest_calls.resize(thread + 1, 0);
            }
            self.latest_calls[thread] = row.line;
        }
        match self.open.entry(key) {
            Entry::Occupied(earlier) => return Err(still_open(row, earlier.get().0.line)),
            Entry::Vacant(free) if name.verb == Verb::Drain => {
                let drain = Drain {
                    call,
                    called,
                    logged: None,
                    untimed: Vec::new(),
                };
                self.drains.insert(free.into_key(), drain);
            }
            Entry::Vacant(free) => drop(free.insert((call, called))),
        }
        Ok(())
    }

    #[inline]
    fn close(
        &mut self,
        key: Key,
        name: Option<OpName>,
        phase: Phase,
        row: &Row<'_>,
        builder: &mut Builder,
    ) -> Result<()> {
        let Some((mut call, called)) = self.open.remove(&key) else {
            if row.dialect.span.is_some() && row.get(Role::Event).is_some() {
                // The span's return value has closed the call already.
                builder.reading.skip(row.line);
                return Ok(());
            }
            refuse!(
                "{} returns, but has no open call before this line",
                caller(row)
            )
        };
        let verb = call.request.verb;
        if name.is_some_and(|name| name.verb != verb) {
            refuse!(
                "{} completes {}, but invoked something else on line {}",
                caller(row),
                quoted(row.require(Role::Op)?),
                call.line
            );
        }
        let ret = self.clock.next(row, Some(called), builder)?.time;
        let moved = with_answer_moved(&call, row, builder);
        let row = moved.as_ref().unwrap_or(row);
        self.returns += 1;
        self.instant_returns += usize::from(ret.exact() == call.time.exact());
        let ending = match phase {
            Phase::Fail => match failure(&call, row, builder) {
                Some(ending) => ending,
                None => return Ok(()),
            },
            Phase::Info => Ending::of(LoggedOutcome::Pending, "info"),
            _ => row.ending(verb, builder)?,
        };
        complete_request(&mut call, phase, row, builder)?;
        if ending.is_pending() {
            self.abandoned.push(call);
            return Ok(());
        }
        let answer = match phase {
            Phase::Fail => {
                Row::new(row.line, row.dialect).answer(&call.request, ending, builder)?
            }
            _ => row.answer(&call.request, ending, builder)?,
        };
        if let Some(drain) = self.drains.get_mut(&key) {
            (drain.logged.get_or_insert_default()).extend(items(&answer));
        }
        call.add_answered(answer, ret, builder)
    }

    /// Takes the event if it belongs to a drain in progress, and not to an ordinary dequeue.
    ///
    /// Jepsen's suites log a drain in three ways. Most list its items when it returns. Disque's logs
    /// each dequeue as it makes it. RabbitMQ's first one logged only the returns, some time later,
    /// with a copy of the drain's own call between each two.
    fn within_drain(
        &mut self,
        key: &Key,
        name: Option<OpName>,
        phase: Phase,
        row: &Row<'_>,
        builder: &mut Builder,
    ) -> Result<bool> {
        let has_open_call = self.open.contains_key(key);
        let Some(drain) = self.drains.get_mut(key) else {
            return Ok(false);
        };
        match (name.map(|name| name.verb), phase) {
            (Some(Verb::Drain | Verb::Dequeue), Phase::Call) if !drain.untimed.is_empty() => {}
            (Some(Verb::Dequeue), Phase::Call) => {
                drain.logged.get_or_insert_default();
                return Ok(false);
            }
            (_, Phase::Call) => return Err(still_open(row, drain.call.line)),
            (Some(Verb::Dequeue) | None, _) if has_open_call => return Ok(false),
            (Some(Verb::Dequeue), Phase::Return) => {
                let request = row.request(name.expect("it has a verb"), false, builder)?;
                let answer = row.answer(&request, row.ending(Verb::Dequeue, builder)?, builder)?;
                builder.expect_room(drain.untimed.len() + 1)?;
                drain.untimed.extend(items(&answer));
            }
            (Some(Verb::Dequeue), Phase::Fail) => {}
            (Some(Verb::Drain) | None, _) => {
                let drain = self.drains.remove(key).expect("it was just found");
                // A drain that timed out leaves its last dequeue open.
                self.abandoned
                    .extend(self.open.remove(key).map(|(call, _)| call));
                let ret = self.clock.next(row, Some(drain.called), builder)?.time;
                drain.close(phase, ret, row, builder)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(in crate::format) fn finish(mut self, builder: &mut Builder) -> Result<()> {
        let mut drains = Vec::from_iter(self.drains.into_values());
        drains.sort_by_key(|drain| drain.call.line);
        for drain in drains {
            if drain.logged.is_none() {
                drain.call.add_pending(builder)?;
            }
        }
        (self.abandoned).extend(self.open.into_values().map(|(call, _)| call));
        (self.abandoned).sort_by_key(|call| (call.time.exact(), call.line));
        for mut call in self.abandoned {
            // A pending operation ends its thread, so it has none if the thread went on.
            call.thread =
                (call.thread).filter(|&thread| self.latest_calls[thread as usize] == call.line);
            call.add_pending(builder)?;
        }
        if self.instant_returns > self.returns / 2 {
            builder.note("coarse clock", || {
                "most calls return at the time when they were made, so this clock orders little; \
                 --ignore-column on it goes by the order of the rows"
                    .to_owned()
            });
        }
        self.clock.finish(builder)
    }
}

impl Drain {
    fn close(
        mut self,
        phase: Phase,
        ret: Time,
        row: &Row<'_>,
        builder: &mut Builder,
    ) -> Result<()> {
        complete_request(&mut self.call, phase, row, builder)?;
        let value = row.get(Role::Answer).or(row.get(Role::Value));
        let is_exhausted = value.and_then(LoggedOutcome::of) == Some(LoggedOutcome::Empty);
        let has_own_dequeues = self.logged.is_some() || !self.untimed.is_empty();
        let (mut listed, is_ordered) = match value.and_then(List::of) {
            Some(list) if phase != Phase::Fail => {
                let is_ordered = list.is_ordered;
                (items(&row.each_taken(list, builder)?), is_ordered)
            }
            None if phase == Phase::Return && !has_own_dequeues && !is_exhausted => {
                let ending = row.ending(Verb::Drain, builder)?;
                (
                    items(&row.answer(&self.call.request, ending, builder)?),
                    true,
                )
            }
            _ => (Vec::new(), true),
        };
        // An item that is both logged and listed came out once.
        let mut copies = FxHashMap::<Action, usize>::default();
        for &item in self.logged.iter().flatten().chain(&self.untimed) {
            *copies.entry(item).or_default() += 1;
        }
        listed.retain(|item| {
            let unmatched = copies.get_mut(item).filter(|count| **count > 0);
            unmatched.map(|count| *count -= 1).is_none()
        });
        self.untimed.append(&mut listed);
        // The drain's interval holds those of its logged dequeues, so they cannot share a thread.
        let is_ordered = is_ordered && self.logged.is_none();
        (self.call).add_several(&self.untimed, is_ordered, ret, builder)?;
        if phase == Phase::Return || is_exhausted {
            (self.call).add_answered(Answer::One(Action::EMPTY), ret, builder)
        } else if phase == Phase::Info && self.logged.is_none() {
            self.call.add_pending(builder)
        } else {
            builder.reading.failed += usize::from(phase == Phase::Fail);
            Ok(())
        }
    }
}

/// The dequeues in `answer` that gave an item.
fn items(answer: &Answer) -> Vec<Action> {
    match answer {
        Answer::One(action) => Vec::from_iter(action.removed().map(Action::dequeue)),
        Answer::Several { actions, .. } => actions.clone(),
    }
}

/// The row with its value as its answer, if that value is not the one that the call put in. A log
/// with one column for both has the argument on a call's row, and such as `false` on its return's.
#[inline]
fn with_answer_moved<'a>(call: &LoggedCall, row: &Row<'a>, builder: &Builder) -> Option<Row<'a>> {
    let is_open_to_it = !row.dialect.is_jepsen && row.get(Role::Answer).is_none();
    let text = row
        .get(Role::Value)
        .filter(|_| is_open_to_it && call.request.batch.is_none())?;
    let is_answer = match call.request.action.added() {
        Some(Value::NIL) => false,
        Some(item) => {
            let (Unwrapped::Item(inner) | Unwrapped::Bare(inner) | Unwrapped::Error(inner)) =
                unwrapped(text);
            // What has been normalised is no word or code of ours.
            text.starts_with("Err(")
                || inner.is_ascii() && builder.history.text(item) != row.item_text(inner, builder)
        }
        None => call.request.verb == Verb::Cas && LoggedOutcome::of(text).is_some(),
    };
    is_answer.then(|| {
        let mut moved = row.clone();
        moved.set(Role::Answer, Some(text));
        moved.set(Role::Value, None);
        moved
    })
}

/// Fills in what only the return says of the request: its queue, or an enqueue's item.
#[inline]
fn complete_request(
    call: &mut LoggedCall,
    phase: Phase,
    row: &Row<'_>,
    builder: &mut Builder,
) -> Result<()> {
    let queue = builder.queue(row.get(Role::Queue))?;
    if call.queue == UNNAMED {
        call.queue = queue;
    } else if queue != UNNAMED && queue != call.queue {
        refuse!(
            "this names another queue than its call on line {} did",
            call.line
        );
    }
    let request = &mut call.request;
    if request.action == Action::Enqueue(Value::NIL)
        && request.batch.is_none()
        && phase == Phase::Return
    {
        request.action = Action::Enqueue(row.offered(row.get(Role::Value), false, builder)?);
    }
    Ok(())
}

/// The answer that a `:fail` gives, or `None` if all it says is that the call did not happen.
#[cold]
fn failure<'a>(call: &LoggedCall, row: &Row<'a>, builder: &mut Builder) -> Option<Ending<'a>> {
    let verb = call.request.verb;
    let in_value = row.get(Role::Value).filter(|_| verb.finds());
    let reasons = [
        row.error(),
        row.get(Role::Result),
        in_value,
        row.get(Role::Event),
    ];
    let means = |outcome| {
        let mut reasons = reasons.into_iter().flatten();
        reasons.find(|it| {
            named_by_user(verb, it, builder).or(LoggedOutcome::of_error(it)) == Some(outcome)
        })
    };
    let (empty, full) = (means(LoggedOutcome::Empty), means(LoggedOutcome::Full));
    let counts_attempts = builder.options.contract == Some(Contract::AtLeastOnce);
    match (verb, empty, full) {
        (Verb::Dequeue | Verb::Peek, Some(word), _) => return Some(Ending::of(LoggedOutcome::Empty, word)),
        (Verb::Enqueue, _, full) if counts_attempts || full.is_some() && builder.options.capacity.is_some() => {
            return Some(Ending::of(LoggedOutcome::Full, "fail"));
        }
        (Verb::Enqueue, _, Some(_)) => builder.note("full with no capacity", || {
            "enqueues that fail as full are left out; give --capacity N to check them".to_owned()
        }),
        (Verb::Dequeue, ..) => builder.note("failed dequeue", || {
            let reason = reasons.into_iter().flatten().next().unwrap_or("fail");
            format!(
                "a dequeue that fails as on line {} is left out; if it found the queue empty, add --empty {}",
                row.line,
                argument(reason)
            )
        }),
        _ => {}
    }
    builder.reading.failed += 1;
    None
}

fn caller(row: &Row<'_>) -> String {
    match (row.get(Role::Id), row.get(Role::Thread)) {
        (Some(id), _) => format!("the id {}", quoted(id)),
        (None, Some(process)) if row.dialect.is_jepsen => format!("process {}", quoted(process)),
        (None, Some(thread)) => format!("thread {}", quoted(thread)),
        (None, None) => "the only thread".to_owned(),
    }
}

#[cold]
fn still_open(row: &Row<'_>, line: u64) -> ReadError {
    let caller = caller(row);
    ReadError::new(match row.get(Role::Id) {
        Some(_) => format!("{caller} is still in use by the call on line {line}"),
        None => format!(
            "{caller} has not completed its operation of line {line}, and does one thing at a time; \
             if a column pairs calls with returns, add --column id=NAME"
        ),
    })
}
