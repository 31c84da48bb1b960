//! An operation as a history stores it, in 29 bytes.

use crate::operation::{Action, Operation, Repr, Value};

const NO_THREAD: u32 = u32::MAX;

/// The low bits of [`Record::tag`]: the common actions on an integer or a text.
const KIND: u8 = 0b111;
const ENQUEUE: u8 = 0;
const DEQUEUE: u8 = 1;
const EMPTY: u8 = 2;
const FULL: u8 = 3;
const PEEK: u8 = 4;
/// Any other action: the payload is its position in a side table.
const SPILLED: u8 = 5;

const TEXT: u8 = 1 << 3;
const PENDING: u8 = 1 << 4;
const BATCHED: u8 = 1 << 5;

#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub(super) struct Record {
    call: u64,
    ret: u64,
    payload: u64,
    thread: u32,
    tag: u8,
}

impl Record {
    #[inline]
    pub(super) fn pack(operation: Operation, spilled: &mut Vec<Action>) -> Self {
        let (action, pending) = match operation.ret {
            Some(_) => (operation.action, 0),
            None => (operation.action.unanswered(), PENDING),
        };
        let (tag, payload) = pack_common(action).unwrap_or_else(|| {
            spilled.push(action);
            (SPILLED, spilled.len() as u64 - 1)
        });
        Self {
            call: operation.call,
            ret: operation.deadline(),
            payload,
            thread: operation.thread.unwrap_or(NO_THREAD),
            tag: tag | pending | if operation.batched { BATCHED } else { 0 },
        }
    }

    pub(super) fn map_times(&mut self, convert: &mut impl FnMut(u64) -> u64) {
        self.call = convert(self.call);
        if self.tag & PENDING == 0 {
            self.ret = convert(self.ret);
        }
    }

    #[inline]
    pub(super) fn unpack(self, spilled: &[Action]) -> Operation {
        let Self { payload, tag, .. } = self;
        let value = Value(if tag & TEXT == 0 {
            Repr::Integer(payload)
        } else {
            Repr::Text(payload)
        });
        let action = match tag & KIND {
            ENQUEUE => Action::Enqueue(value),
            DEQUEUE => Action::Dequeue(Some(value)),
            EMPTY => Action::EMPTY,
            FULL => Action::Full(value),
            PEEK => Action::Peek(Some(value)),
            _ => spilled[payload as usize],
        };
        self.with(action)
    }

    /// The operation with another action, which spares the branches that decode its own.
    #[inline]
    pub(super) fn with<A>(self, action: A) -> Operation<A> {
        let Self {
            call,
            ret,
            thread,
            tag,
            ..
        } = self;
        Operation {
            action,
            call,
            ret: (tag & PENDING == 0).then_some(ret),
            thread: (thread != NO_THREAD).then_some(thread),
            batched: tag & BATCHED != 0,
        }
    }

    /// False only if it surely added no value to a queue.
    #[inline]
    pub(super) fn may_add(self) -> bool {
        (self.tag & KIND == ENQUEUE) | (self.tag & KIND == SPILLED)
    }
}

#[inline]
fn pack_common(action: Action) -> Option<(u8, u64)> {
    let (kind, value) = match action {
        Action::Enqueue(value) => (ENQUEUE, value),
        Action::Dequeue(Some(value)) => (DEQUEUE, value),
        Action::Dequeue(None) => return Some((EMPTY, 0)),
        Action::Full(value) => (FULL, value),
        Action::Peek(Some(value)) => (PEEK, value),
        _ => return None,
    };
    match value.0 {
        Repr::Integer(number) => Some((kind, number)),
        Repr::Text(position) => Some((kind | TEXT, position)),
        Repr::Nil => None,
    }
}
