//! Cutting a history down without making it wrong.
//!
//! Dropping operations at will can manufacture a violation: an enqueue from under its dequeue, or
//! items from under a full answer. Everything here keeps a sound history sound. So when a part of a
//! history fails, the whole does too, and for that part's reason.

mod queue;
mod register;

use std::borrow::Borrow;

pub(crate) use self::queue::{with_value_of, without_late_dequeues};
pub(crate) use self::register::with_write_of;
use crate::{Action, History, Object, Operation};

/// A neighbourhood first reaches this many operations to each side, and then as many times further.
const MARGIN_GROWTH: usize = 4;

/// An operation of a history, or a weaker one that it implies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HistoryPart {
    pub(crate) index: u32,
    pub(crate) operation: Operation,
}

impl HistoryPart {
    pub(crate) fn of(history: &History, index: u32) -> Self {
        Self {
            index,
            operation: history.at(index),
        }
    }

    /// Whether it holds only if the queue was full, or (a pending `force_push`) might.
    fn needs_full(&self) -> bool {
        self.operation.found_full()
            || (self.operation.may_have_taken() && self.operation.action.added().is_some())
    }

    /// Whether it holds only if enough items were inside.
    fn needs_items(&self) -> bool {
        let action = self.operation.action;
        self.needs_full()
            || matches!(
                action,
                Action::Len(1..) | Action::IsEmpty(false) | Action::IsFull(true)
            )
    }

    /// The same with no claim that the queue was full: an eviction is a dequeue, then an enqueue.
    pub(crate) fn loosened(self) -> impl Iterator<Item = Self> + Clone {
        let piece = |action| Self {
            operation: self.operation.piece(action),
            ..self
        };
        let pieces = match self.operation.action {
            Action::ForcePush { value, evicted } if self.needs_full() => [
                Some(piece(Action::Dequeue(evicted))),
                Some(piece(Action::Enqueue(value))),
            ],
            Action::Full(_) => [None, None],
            _ => [Some(self), None],
        };
        pieces.into_iter().flatten()
    }
}

/// Every operation of `history`.
pub(crate) fn all(history: &History) -> impl Iterator<Item = HistoryPart> + Clone {
    (0..history.len() as u32).map(|index| HistoryPart::of(history, index))
}

/// `parts` as a history of their own.
pub(crate) fn excerpt(
    history: &History,
    parts: impl IntoIterator<Item = impl Borrow<HistoryPart>>,
    drained: bool,
) -> History {
    let mut excerpt = history.excerpt_of(
        parts
            .into_iter()
            .map(|part| (part.borrow().index as usize, part.borrow().operation)),
    );
    excerpt.set_ends_in_drain(drained);
    excerpt
}

/// `roots`, with all else from `whole` that their answers may rest on, in the order of `whole`.
pub(crate) fn supported(
    history: &History,
    whole: impl Iterator<Item = HistoryPart> + Clone,
    roots: &[HistoryPart],
    drained: bool,
) -> Vec<HistoryPart> {
    match history.object() {
        Object::Queue => queue::supported(whole, roots, drained),
        Object::Register => register::supported(&Vec::from_iter(whole), roots),
    }
}

/// What an observer would have seen of `parts` up to `time`.
pub(crate) fn until(parts: &[HistoryPart], time: u64) -> Vec<HistoryPart> {
    let seen = parts
        .iter()
        .filter(|part| part.operation.call <= time)
        .filter_map(|&part| {
            let Operation { action, .. } = part.operation;
            if part.operation.ret.is_none_or(|ret| ret <= time) {
                return Some(part);
            }
            action.has_effect().then(|| HistoryPart {
                operation: Operation {
                    action: action.unanswered(),
                    ret: None,
                    ..part.operation
                },
                ..part
            })
        });
    seen.collect()
}

/// Ever longer runs of the operations called around `index`, or around the end, short of them all.
pub(crate) fn neighbourhoods(
    history: &History,
    by_call: &[u32],
    index: Option<u32>,
) -> impl Iterator<Item = Vec<HistoryPart>> {
    let called_before = |time: u64| by_call.partition_point(|&other| history.at(other).call < time);
    let (first, last) = index.map_or((by_call.len(), by_call.len()), |index| {
        let operation = history.at(index);
        (
            called_before(operation.call),
            called_before(operation.ret.unwrap_or(operation.call).saturating_add(1)),
        )
    });
    std::iter::successors(Some(MARGIN_GROWTH), |margin| {
        margin.checked_mul(MARGIN_GROWTH)
    })
    .map(move |margin| &by_call[first.saturating_sub(margin)..(last + margin).min(by_call.len())])
    .take_while(|run| run.len() < by_call.len())
    .map(|run| {
        run.iter()
            .map(|&index| HistoryPart::of(history, index))
            .collect()
    })
}
