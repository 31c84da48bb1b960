//! Makes one call into the queue between two timestamps, and writes it to the thread's log.
//!
//! This is where a queue's answers become the checker's actions. The log has a lock of its own,
//! which is never held during a call, so it can be read while its thread is stuck inside the queue.

use std::ops::Range;
use std::sync::Mutex;

use fifolab_check::{Action, Side, Value};

use super::drain::Done;
use super::executor::{self, declared};
use super::monitor::Monitor;
use super::record::Recorder;
use super::script::Wait;
use crate::subject::{Calls, Handle, Query, Refused, Reservation};
use crate::workers::{Call, lock};

/// What one thread has asked of the queue.
pub(super) struct Log {
    pub(super) recorder: Recorder,
    /// The call in progress, and whether it waits for as long as it takes.
    pub(super) in_progress: Option<(Action, bool)>,
    /// When the last call returned. The one in progress began no earlier.
    pub(super) last_return: u64,
    /// Whether an item was dropped along with the future of a pop.
    pub(super) cancel_dropped_item: bool,
    /// The ids that the thread has offered.
    pub(super) offered: Range<u64>,
}

/// What is the same for every thread of a scenario.
pub(super) struct Conventions {
    /// Counts the items' drops, if they have destructors.
    pub(super) items: Option<Reservation>,
    /// Whether the queue may be closed. A refusal that does not give its reason then says nothing.
    pub(super) may_close: bool,
    /// Whether lengths are asked. The history must then show every call, or the queue would seem at rest.
    pub(super) asks_lengths: bool,
    /// Whether a thread moves on to a new clone. If order is promised only for each producer
    /// handle, it must stay with its first.
    pub(super) uses_clones: bool,
}

/// All that a thread needs for a call, besides its handles.
#[derive(Clone, Copy)]
pub(super) struct Caller<'a> {
    pub(super) calls: &'a Calls,
    pub(super) conventions: &'a Conventions,
    pub(super) log: &'a Mutex<Log>,
    pub(super) monitor: &'a dyn Monitor,
}

/// What one step did.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    /// An item that the queue dropped in plain sight, by eviction or cancellation, counts as popped.
    pub(super) moved: Done,
    pub(super) found_closed: bool,
}

impl Effect {
    fn moved(pushed: impl Into<u64>, popped: impl Into<u64>) -> Self {
        Self {
            moved: Done {
                pushed: pushed.into(),
                popped: popped.into(),
            },
            found_closed: false,
        }
    }
}

/// A call's answer, when it was called and returned, and the last item that it dropped.
struct Returned<R> {
    answer: R,
    called: u64,
    returned: u64,
    dropped: Option<u64>,
}

impl Caller<'_> {
    /// Runs `body` between two timestamps. `request` stands for it in the history if it never returns.
    fn call<R>(
        self,
        call: Call,
        request: Option<(Action, bool)>,
        body: impl FnOnce() -> R,
    ) -> Returned<R> {
        lock(self.log).in_progress = request;
        let stamped = || {
            let called = self.monitor.enter(call);
            let answer = body();
            (answer, called, self.monitor.leave())
        };
        let ((answer, called, returned), dropped) = match self.conventions.items {
            Some(items) => items.watch_drops(stamped),
            None => (stamped(), None),
        };
        Returned {
            answer,
            called,
            returned,
            dropped,
        }
    }

    fn write<R>(self, call: &Returned<R>, write: impl FnOnce(&mut Recorder)) {
        let mut log = lock(self.log);
        (log.in_progress, log.last_return) = (None, call.returned);
        write(&mut log.recorder);
    }

    fn record<R>(self, call: &Returned<R>, action: impl Into<Option<Action>>) {
        let action = action.into();
        self.write(call, |recorder| {
            if let Some(action) = action {
                recorder.record(action, call.called, call.returned);
            }
        });
    }

    fn make(self, id: u64) -> u64 {
        match self.conventions.items {
            Some(items) => {
                lock(self.log).offered.end = id + 1;
                items.make(id)
            }
            None => id | self.calls.uncounted_mark,
        }
    }

    fn receive(self, word: u64) -> Value {
        match self.conventions.items {
            Some(items) => items.receive(word).into(),
            None => (word ^ self.calls.uncounted_mark).into(),
        }
    }

    /// What is recorded of a refusal on `side` that may mean either "closed" or "not now".
    fn unexplained(self, side: Side) -> Option<Action> {
        self.conventions.asks_lengths.then_some(match side {
            Side::Producer => Action::EnqueueCancelled(Value::NIL),
            Side::Consumer => Action::DequeueCancelled,
        })
    }

    /// The action for a refusal: one of those given, unless the refusal does not show which.
    fn refusal(self, refused: Refused, would_block: Action, closed: Action) -> Option<Action> {
        match refused {
            Refused::Closed => Some(closed),
            Refused::Either if self.conventions.may_close => {
                self.unexplained(closed.offered().map_or(Side::Consumer, |_| Side::Producer))
            }
            Refused::Either | Refused::WouldBlock => Some(would_block),
        }
    }

    pub(super) fn push(self, handle: &mut Handle, id: u64, wait: Wait) -> Effect {
        let (word, value) = (self.make(id), Value::from(id));
        let request = (Action::Enqueue(value), wait.is_unlimited());
        let call = self.call(Call::Push, Some(request), || {
            executor::transfer(&self.calls.push, handle, word, wait)
        });
        let would_block = match wait {
            Wait::No => Action::Full(value),
            _ => Action::EnqueueTimedOut(value),
        };
        let (action, went_in) = match call.answer {
            Some(Ok(())) => (Some(Action::Enqueue(value)), true),
            Some(Err(refused)) => (
                self.refusal(refused, would_block, Action::EnqueueClosed(value)),
                false,
            ),
            None if call.dropped == Some(id) => (Some(Action::EnqueueCancelled(Value::NIL)), false),
            None => (Some(Action::EnqueueCancelled(value)), true),
        };
        self.record(&call, action);
        Effect {
            found_closed: call.answer == Some(Err(Refused::Closed)),
            ..Effect::moved(went_in, false)
        }
    }

    pub(super) fn pop(self, handle: &mut Handle, wait: Wait) -> Effect {
        let call = self.call(
            Call::Pop,
            Some((Action::EMPTY, wait.is_unlimited())),
            || executor::transfer(&self.calls.pop, handle, (), wait),
        );
        let would_block = match wait {
            Wait::No => Action::EMPTY,
            _ => Action::DequeueTimedOut,
        };
        let (action, came_out) = match call.answer {
            Some(Ok(word)) => (Some(Action::dequeue(self.receive(word))), true),
            Some(Err(refused)) => (
                self.refusal(refused, would_block, Action::DequeueClosed),
                false,
            ),
            None => {
                lock(self.log).cancel_dropped_item |= call.dropped.is_some();
                (Some(Action::DequeueCancelled), call.dropped.is_some())
            }
        };
        self.record(&call, action);
        Effect {
            found_closed: call.answer == Some(Err(Refused::Closed)),
            ..Effect::moved(false, came_out)
        }
    }

    pub(super) fn force_push(self, handle: &mut Handle, id: u64) -> Effect {
        let (word, value) = (self.make(id), Value::from(id));
        let request = Action::force_push(value, None);
        let call = self.call(Call::ForcePush, Some((request, false)), || {
            declared(&self.calls.force_push)(handle, word)
        });
        let evicted = match call.answer {
            Some(word) => Some(self.receive(word)),
            // A push that drops its own item has evicted nothing: it has lost the item.
            None => call
                .dropped
                .filter(|&dropped| self.calls.hides_evictions && dropped != id)
                .map(Value::from),
        };
        self.record(&call, Action::force_push(value, evicted));
        Effect::moved(true, evicted.is_some())
    }

    pub(super) fn push_batch(self, handle: &mut Handle, ids: Range<u64>) -> Effect {
        let mut words = ids.clone().map(|id| self.make(id)).collect();
        let request = Action::enqueue(ids.start);
        let call = self.call(Call::PushBatch, Some((request, false)), || {
            declared(&self.calls.push_batch)(handle, &mut words)
        });
        let pushed = ids.start..ids.end.min(ids.start.saturating_add(call.answer as u64));
        if pushed.is_empty() {
            self.record(
                &call,
                self.refusal(
                    Refused::Either,
                    Action::full(ids.start),
                    Action::EnqueueClosed(Value::NIL),
                ),
            );
        } else {
            let actions = pushed.clone().map(Action::enqueue);
            self.write(&call, |it| {
                it.record_batch(actions, call.called, call.returned)
            });
        }
        Effect::moved(pushed.end - pushed.start, false)
    }

    pub(super) fn pop_batch(self, handle: &mut Handle, most: usize) -> Effect {
        let mut words = Vec::with_capacity(most);
        let call = self.call(Call::PopBatch, Some((Action::EMPTY, false)), || {
            declared(&self.calls.pop_batch)(handle, most, &mut words);
        });
        if words.is_empty() {
            self.record(
                &call,
                self.refusal(Refused::Either, Action::EMPTY, Action::DequeueClosed),
            );
        } else {
            let actions = words
                .iter()
                .map(|&word| Action::dequeue(self.receive(word)));
            self.write(&call, |it| {
                it.record_batch(actions, call.called, call.returned)
            });
        }
        Effect::moved(false, words.len() as u64)
    }

    pub(super) fn owner_pop(self, handle: &mut Handle) -> Effect {
        let (name, action): (_, fn(_) -> _) = match self.calls.owner_pops_oldest {
            true => (Call::Pop, Action::Dequeue),
            false => (Call::PopBack, Action::PopBack),
        };
        let call = self.call(name, Some((action(None), false)), || {
            declared(&self.calls.owner_pop)(handle, ())
        });
        let popped = call.answer.map(|word| self.receive(word));
        let refusal = || self.refusal(Refused::Either, action(None), Action::DequeueClosed);
        self.record(&call, popped.map(|it| action(Some(it))).or_else(refusal));
        Effect::moved(false, popped.is_some())
    }

    pub(super) fn ask(self, handle: &mut Handle, query: Query) -> Effect {
        let ask = self.calls.queries.iter().find(|(asked, _)| *asked == query);
        let call = self.call(Call::Len, Some((Action::Len(0), false)), || {
            declared(&ask).1(handle, ())
        });
        let action = match query {
            Query::Len(_) => Action::Len(call.answer),
            Query::IsEmpty => Action::IsEmpty(call.answer != 0),
            Query::IsFull => Action::IsFull(call.answer != 0),
        };
        self.record(&call, action);
        Effect::default()
    }

    pub(super) fn close(self, handle: &mut Handle, side: Side) -> Effect {
        let close = declared(&self.calls.side(side).close);
        self.lifecycle(Call::Close, Some(Action::Close(side)), || close(handle, ()));
        Effect::default()
    }

    // A history counts handles only if their number can close the queue.
    pub(super) fn clone_handle(self, handle: &mut Handle, side: Side) -> Handle {
        let clone = declared(&self.calls.side(side).clone);
        let action = self.calls.closes_on_drop.then_some(Action::Open(side));
        self.lifecycle(Call::CloneHandle, action, || clone(handle, ()))
    }

    pub(super) fn drop_handle(self, handle: Handle, side: Side) {
        let action = self.calls.closes_on_drop.then_some(Action::Drop(side));
        self.lifecycle(Call::DropHandle, action, || drop(handle));
    }

    /// A call whose action does not depend on its answer.
    fn lifecycle<R>(self, name: Call, action: Option<Action>, body: impl FnOnce() -> R) -> R {
        let call = self.call(name, action.map(|action| (action, false)), body);
        self.record(&call, action);
        call.answer
    }
}
