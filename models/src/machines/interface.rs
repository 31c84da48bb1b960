//! The visible variables that all the concurrent queues share.

use std::fmt::DebugStruct;

use super::parts::{Name, PerProcess, Value, for_each_of};
use super::printing::{Variables, debug_by_variables};
use super::sequences::sequences;

/// What the callers of a queue see: who is in the middle of what, and what each dequeuer last got.
///
/// Make it the [`Observed::Visible`](crate::Observed::Visible) of your own queue's model to compare
/// that with [`Fifo`](crate::Fifo).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interface {
    /// The value each enqueuer is enqueueing, or `None` when it is done.
    pub(crate) enqueuing: PerProcess<Option<Value>>,
    /// The value each dequeuer last got, or `None` while it is busy.
    pub(crate) got: PerProcess<Option<Value>>,
}

impl Interface {
    /// `enqueuing` has for each enqueuer the value it is enqueueing, or `None` when it is done.
    /// `got` has for each dequeuer `None` while it is busy, or else the value it last got: any
    /// value will do before its first call.
    ///
    /// # Panics
    ///
    /// With more than 8 enqueuers or 8 dequeuers.
    pub fn new(
        enqueuing: impl IntoIterator<Item = Option<u8>>,
        got: impl IntoIterator<Item = Option<u8>>,
    ) -> Self {
        Self {
            enqueuing: enqueuing
                .into_iter()
                .map(|value| value.map(Value))
                .collect(),
            got: got.into_iter().map(|value| value.map(Value)).collect(),
        }
    }

    /// No one has begun, and each dequeuer shows any value.
    pub(crate) fn initial(producers: u8, consumers: u8, values: u8) -> impl Iterator<Item = Self> {
        let values: Vec<_> = Value::all(values).collect();
        sequences(&values, consumers)
            .into_iter()
            .map(move |got| Self {
                enqueuing: for_each_of(producers, None),
                got: got.into_iter().map(Some).collect(),
            })
    }
}

impl Variables for Interface {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        for (producer, value) in self.enqueuing.iter().enumerate() {
            let status = value.map_or("done".into(), |value| format!("enqueuing {value:?}"));
            out.field(
                &Name::producer(producer).to_string(),
                &format_args!("{status}"),
            );
        }
        for (consumer, value) in self.got.iter().enumerate() {
            let status = value.map_or("busy".into(), |value| format!("got {value:?}"));
            out.field(
                &Name::consumer(consumer).to_string(),
                &format_args!("{status}"),
            );
        }
    }
}

debug_by_variables!(Interface);
