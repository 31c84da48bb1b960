//! A request with its thread, queue and time, and how it enters the history.

use super::answer::Answer;
use super::request::Request;
use super::row::{Row, missing};
use crate::format::builder::Builder;
use crate::format::error::{Result, quoted, refuse};
use crate::format::queues::{QueueId, UnansweredDrain};
use crate::format::role::Role;
use crate::format::time::Time;
use crate::format::words::{OpName, Phase, Verb, boolean};
use crate::{Action, Operation, Value};

pub(super) struct LoggedCall {
    pub(super) request: Request,
    pub(super) thread: Option<u32>,
    pub(super) queue: QueueId,
    pub(super) time: Time,
    pub(super) is_batched: bool,
    pub(super) line: u64,
}

impl Row<'_> {
    #[inline]
    pub(super) fn call(
        &self,
        request: Request,
        thread: Option<u32>,
        time: Time,
        builder: &mut Builder,
    ) -> Result<LoggedCall> {
        let mark = self.get(Role::Batched);
        Ok(LoggedCall {
            request,
            thread,
            queue: builder.queue(self.get(Role::Queue))?,
            time,
            is_batched: mark.is_some_and(|mark| boolean(mark) != Some(false)),
            line: self.line,
        })
    }

    /// Adds a row that is a whole operation.
    #[inline]
    pub(in crate::format) fn add_operation(&self, builder: &mut Builder) -> Result<()> {
        let name = OpName::parse(self.require(Role::Op)?)?;
        if name.phase.is_some_and(|phase| phase != Phase::Return) {
            refuse!(
                "{} names one end of an operation, but this row is a whole one",
                quoted(self.require(Role::Op)?)
            );
        }
        let ending = self.ending(name.verb, builder)?;
        let (time, ret) = self.times(builder)?;
        let request = self.request(name, ending.is_refusal() && ret.is_some(), builder)?;
        // The caller gave up waiting: the operation stays open while its thread goes on.
        let is_abandoned = ending.is_pending() && (ret.is_some() || self.error().is_some());
        let thread = builder.thread(self.get(Role::Thread))?;
        let call = self.call(request, thread.filter(|_| !is_abandoned), time, builder)?;
        match ret.filter(|_| !ending.is_pending()) {
            Some(ret) => {
                call.add_answered(self.answer(&call.request, ending, builder)?, ret, builder)
            }
            None => {
                if !ending.is_pending() && self.has_answer() {
                    builder.seen.unreturned_answer.get_or_insert(self.line);
                }
                call.add_pending(builder)
            }
        }
    }
}

impl LoggedCall {
    #[inline]
    pub(super) fn add_answered(
        &self,
        answer: Answer,
        ret: Time,
        builder: &mut Builder,
    ) -> Result<()> {
        let is_drain = self.request.verb == Verb::Drain;
        if is_drain {
            builder.queues.get_mut(self.queue).note_drain(self.time);
        }
        match answer {
            // Other threads may be draining too, so a drain's end shows nothing about the queue.
            Answer::One(Action::EMPTY) if is_drain => Ok(()),
            Answer::One(action) => {
                self.add(action, self.thread, self.is_batched, Some(ret), builder)
            }
            Answer::Several {
                actions,
                is_ordered,
            } => self.add_several(&actions, is_ordered, ret, builder),
        }
    }

    /// A thread orders a batch's items, so those of a set have none.
    pub(super) fn add_several(
        &self,
        actions: &[Action],
        is_ordered: bool,
        ret: Time,
        builder: &mut Builder,
    ) -> Result<()> {
        let thread = match self.thread {
            _ if !is_ordered => None,
            None if actions.len() > 1 => builder.thread(Some(&format!("of line {}", self.line)))?,
            thread => thread,
        };
        let add = |&action| self.add(action, thread, is_ordered, Some(ret), builder);
        actions.iter().try_for_each(add)
    }

    pub(super) fn add_pending(&self, builder: &mut Builder) -> Result<()> {
        let mut add = |action, is_batched| self.add(action, self.thread, is_batched, None, builder);
        match &self.request.batch {
            Some(items) => (items.iter()).try_for_each(|&item| add(Action::Enqueue(item), true)),
            // Nothing says how many items it took.
            None if self.request.gives_batch && self.request.verb.finds() => {
                let drain = UnansweredDrain {
                    call: self.time,
                    file: builder.file(),
                    line: self.line,
                };
                builder.queues.get_mut(self.queue).note_unanswered(drain);
                Ok(())
            }
            None => add(self.request.action, self.is_batched),
        }
    }

    #[inline]
    fn add(
        &self,
        action: Action,
        thread: Option<u32>,
        batched: bool,
        ret: Option<Time>,
        builder: &mut Builder,
    ) -> Result<()> {
        match (action.added(), ret) {
            (Some(Value::NIL), _) => return Err(missing(Role::Value).or_at(self.line)),
            (Some(_), Some(ret)) => builder.queues.get_mut(self.queue).note_enqueue(ret),
            _ => {}
        }
        let (call, ret) = builder.times.ticks(self.time, ret, &mut builder.history);
        let operation = Operation {
            thread,
            batched,
            ..Operation::new(action, call, ret)
        };
        builder.push(operation, self.queue, self.line)
    }
}
