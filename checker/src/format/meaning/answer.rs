//! Applies a row's [`Ending`] to its request, which gives the operation's actions.

use super::ending::Ending;
use super::request::Request;
use super::row::Row;
use crate::Action;
use crate::format::builder::Builder;
use crate::format::error::{ReadError, Result, argument, quoted, refuse};
use crate::format::items::{List, Unwrapped};
use crate::format::role::Role;
use crate::format::words::{LoggedOutcome, Verb, boolean};

pub(super) enum Answer {
    One(Action),
    /// The actions of a batch or a drain. There may be none.
    Several {
        actions: Vec<Action>,
        is_ordered: bool,
    },
}

impl<'a> Row<'a> {
    /// The actions that `request` became. The ending must not be a pending one.
    #[inline]
    pub(super) fn answer(
        &self,
        request: &Request,
        ending: Ending<'a>,
        builder: &mut Builder,
    ) -> Result<Answer> {
        use LoggedOutcome::{
            Asleep, Cancelled, Closed, Done, Empty, Failed, False, Full, TimedOut,
        };
        let action = match (request.action, ending.outcome) {
            (Action::Enqueue(item), outcome) => {
                let answered = match outcome {
                    None | Some(Done) => Action::Enqueue,
                    Some(Full | False) => Action::Full,
                    Some(Closed) => Action::EnqueueClosed,
                    Some(TimedOut) => Action::EnqueueTimedOut,
                    Some(Cancelled) => Action::EnqueueCancelled,
                    Some(Asleep) => Action::EnqueueAsleep,
                    _ => return Err(self.unsuitable(ending)),
                };
                match &request.batch {
                    Some(items) => {
                        return Ok(Answer::Several {
                            actions: items.iter().copied().map(answered).collect(),
                            is_ordered: true,
                        });
                    }
                    None => answered(item),
                }
            }
            (Action::Dequeue(_), None | Some(Done)) => return self.taken(request, ending, builder),
            (Action::Dequeue(_), Some(outcome)) => {
                let action = match outcome {
                    Empty | False => Action::EMPTY,
                    Closed => Action::DequeueClosed,
                    TimedOut => Action::DequeueTimedOut,
                    Cancelled => Action::DequeueCancelled,
                    Asleep => Action::DequeueAsleep,
                    _ => return Err(self.unsuitable(ending)),
                };
                self.item(ending, builder)?;
                action
            }
            (Action::Peek(_), None | Some(Done | Empty | False)) => {
                Action::Peek(self.single_item(ending, builder)?)
            }
            (Action::PopBack(_), None | Some(Done | Empty | False)) => {
                Action::PopBack(self.single_item(ending, builder)?)
            }
            (Action::ForcePush { value, .. }, None | Some(Done)) => {
                let evicted = self
                    .get(Role::Evicted)
                    .map(|text| self.printed(text, builder));
                let evicted =
                    self.unless_nothing(evicted.or(ending.returned), builder.is_ours(), builder);
                Action::force_push(
                    value,
                    evicted.map(|it| self.value(it, builder)).transpose()?,
                )
            }
            (Action::Len(_), None | Some(Done)) => {
                let whole = |text: &str| text.strip_suffix(".0").unwrap_or(text).parse().ok();
                Action::Len(self.parsed(ending, whole, "a whole number")?)
            }
            (Action::IsEmpty(_), None | Some(Done)) => {
                Action::IsEmpty(self.parsed(ending, boolean, "true or false")?)
            }
            (Action::IsFull(_), None | Some(Done)) => {
                Action::IsFull(self.parsed(ending, boolean, "true or false")?)
            }
            (Action::Read(_), None | Some(Done)) => {
                Action::Read(self.register_value(self.returned_text(ending), builder)?)
            }
            (Action::Cas { old, new, .. }, Some(False | Failed)) => Action::Cas {
                old,
                new,
                swapped: false,
            },
            (action, None | Some(Done)) => action,
            _ => return Err(self.unsuitable(ending)),
        };
        Ok(Answer::One(action))
    }

    #[cold]
    fn unsuitable(&self, ending: Ending<'_>) -> ReadError {
        let word = ending.word;
        ReadError::new(match (ending.outcome, self.get(Role::Op)) {
            (Some(LoggedOutcome::Failed), _) => format!(
                "it is unclear what a failure means here; write empty, full or pending, \
                 or add --empty {0} --full {0} if it is the queue's own answer",
                argument(word)
            ),
            (_, Some(op)) => format!("{} cannot have the result {}", quoted(op), quoted(word)),
            (_, None) => format!("this call cannot have the result {}", quoted(word)),
        })
    }

    fn returned_text(&self, ending: Ending<'a>) -> Option<&'a str> {
        match ending.returned {
            Some(Unwrapped::Item(text) | Unwrapped::Bare(text)) => Some(text),
            _ => self.get(Role::Value),
        }
    }

    /// The answer to a query, which should be `expected`.
    fn parsed<T>(
        &self,
        ending: Ending<'a>,
        parse: impl Fn(&str) -> Option<T>,
        expected: &str,
    ) -> Result<T> {
        let text = self.returned_text(ending).unwrap_or_default();
        parse(text).ok_or_else(|| ReadError::new(format!("{} is not {expected}", quoted(text))))
    }

    /// What a dequeue or a drain that went well gave: nothing, an item, or a list of items.
    #[inline]
    fn taken(
        &self,
        request: &Request,
        ending: Ending<'a>,
        builder: &mut Builder,
    ) -> Result<Answer> {
        let Some(text) = self.item(ending, builder)? else {
            return Ok(Answer::One(Action::EMPTY));
        };
        // A list is one item if lists like it were enqueued.
        let depth = List::depth(text);
        let is_batch = request.gives_batch
            || !builder.is_ours() && (depth > builder.seen.list_depth || text == "[]");
        match is_batch.then(|| List::of(text)).flatten() {
            Some(list) => self.each_taken(list, builder),
            None if request.verb == Verb::Drain => refuse!(
                "a drain's value lists what came out, but this is {}",
                quoted(text)
            ),
            None => {
                if depth == 0 {
                    let index = builder.history.len();
                    builder.seen.first_plain_answer.get_or_insert(index);
                }
                Ok(Answer::One(Action::dequeue(self.value(text, builder)?)))
            }
        }
    }

    pub(super) fn each_taken(&self, list: List<'_>, builder: &mut Builder) -> Result<Answer> {
        let is_ordered = list.is_ordered;
        let mut actions = Vec::new();
        for text in list {
            // A drain that loops until it finds nothing may list that last answer too.
            let element = Some(self.printed(text, builder));
            if let Some(item) = self.unless_nothing(element, true, builder) {
                builder.expect_room(actions.len() + 1)?;
                actions.push(Action::dequeue(self.value(item, builder)?));
            }
        }
        if actions.is_empty() {
            return Ok(Answer::One(Action::EMPTY));
        }
        Ok(Answer::Several {
            actions,
            is_ordered,
        })
    }
}
