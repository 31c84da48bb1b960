//! One thread's handles on a queue, with the queue's types erased.

use std::ops::Range;

use super::{Item, Queue};

/// The queue's operations on item ids.
///
/// A thread may call only the side that its [`Seat`](super::Seat) has.
pub(crate) trait Link {
    /// False if the queue answered full.
    fn push(&mut self, id: u64) -> bool;
    fn pop(&mut self) -> Option<u64>;
    /// How many of the first `ids` went in.
    fn push_batch(&mut self, ids: Range<u64>) -> usize;
    /// Replaces the contents of `ids` with up to `most` that came out.
    fn pop_batch(&mut self, most: usize, ids: &mut Vec<u64>);
}

/// A [`Link`] that can be handed to a thread.
pub(crate) trait Port: Link + Send {
    fn force_push(&mut self, id: u64) -> Option<u64>;
}

/// The largest batch that needs no allocation.
pub(crate) const LARGEST_BATCH: usize = 1024;

/// Aligned, because handles often cache an index that they write on every call.
#[repr(align(128))]
pub(super) struct Handles<Q: Queue<T>, T: Item> {
    producer: Option<Q::Producer>,
    consumer: Option<Q::Consumer>,
    batch: Vec<T>,
}

impl<Q: Queue<T>, T: Item> Handles<Q, T> {
    pub(super) fn new(producer: Option<Q::Producer>, consumer: Option<Q::Consumer>) -> Self {
        Self {
            producer,
            consumer,
            batch: Vec::with_capacity(LARGEST_BATCH),
        }
    }
}

#[inline(always)]
fn seated<H>(handle: &mut Option<H>) -> &mut H {
    handle.as_mut().expect("the seat lacks this side")
}

impl<Q: Queue<T>, T: Item> Link for Handles<Q, T> {
    #[inline(always)]
    fn push(&mut self, id: u64) -> bool {
        Q::push(seated(&mut self.producer), T::carrying(id)).is_ok()
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<u64> {
        Q::pop(seated(&mut self.consumer)).map(|item| item.id())
    }

    #[inline]
    fn push_batch(&mut self, ids: Range<u64>) -> usize {
        self.batch.clear();
        self.batch.extend(ids.map(T::carrying));
        Q::push_batch(seated(&mut self.producer), &mut self.batch)
    }

    #[inline]
    fn pop_batch(&mut self, most: usize, ids: &mut Vec<u64>) {
        self.batch.clear();
        Q::pop_batch(seated(&mut self.consumer), most, &mut self.batch);
        ids.clear();
        ids.extend(self.batch.iter().map(T::id));
    }
}

impl<Q: Queue<T>, T: Item> Port for Handles<Q, T> {
    fn force_push(&mut self, id: u64) -> Option<u64> {
        Q::force_push(seated(&mut self.producer), T::carrying(id)).map(|item| item.id())
    }
}
