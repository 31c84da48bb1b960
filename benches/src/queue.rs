//! The four queues behind one interface.

use crossbeam_queue::{ArrayQueue, SegQueue};
use fifolab_queue::{Bounded, Unbounded};

use crate::item::Item;

pub(crate) trait Queue: Send + Sync + 'static {
    type Item: Item;

    /// An empty queue. Those with no bound ignore `capacity`.
    fn new(capacity: usize) -> Self;
    fn push(&self, item: Self::Item) -> Result<(), Self::Item>;
    fn pop(&self) -> Option<Self::Item>;
}

pub(crate) trait Batching: Queue {
    fn push_batch(&self, items: &mut Vec<Self::Item>) -> usize;
    fn pop_batch(&self, into: &mut Vec<Self::Item>, max: usize) -> usize;
}

macro_rules! queue {
    ($queue:ident, new: $new:expr, push: $push:expr) => {
        impl<T: Item> Queue for $queue<T> {
            type Item = T;

            fn new(capacity: usize) -> Self {
                $new(capacity)
            }

            #[inline(always)]
            fn push(&self, item: T) -> Result<(), T> {
                $push($queue::push(self, item))
            }

            #[inline(always)]
            fn pop(&self) -> Option<T> {
                $queue::pop(self)
            }
        }
    };
}

queue!(Bounded, new: Bounded::new, push: std::convert::identity);
queue!(ArrayQueue, new: ArrayQueue::new, push: std::convert::identity);
queue!(Unbounded, new: |_| Unbounded::new(), push: Ok);
queue!(SegQueue, new: |_| SegQueue::new(), push: Ok);

macro_rules! batching {
    ($queue:ident) => {
        impl<T: Item> Batching for $queue<T> {
            #[inline(always)]
            fn push_batch(&self, items: &mut Vec<T>) -> usize {
                $queue::push_batch(self, items)
            }

            #[inline(always)]
            fn pop_batch(&self, into: &mut Vec<T>, max: usize) -> usize {
                $queue::pop_batch(self, into, max)
            }
        }
    };
}

batching!(Bounded);
batching!(Unbounded);
