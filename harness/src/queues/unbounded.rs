//! Our production queue that is never full.

use std::sync::Arc;

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct Unbounded;

impl<T: Item> Queue<T> for Unbounded {
    type Producer = Arc<fifolab_queue::Unbounded<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("unbounded", Capacities::Unbounded)
            .summary("fifolab_queue::Unbounded, which replaces SegQueue")
            .with_batches()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(fifolab_queue::Unbounded::new())
    }

    #[inline]
    fn push(queue: &mut Self::Producer, item: T) -> Result<(), T> {
        queue.push(item);
        Ok(())
    }

    #[inline]
    fn pop(queue: &mut Self::Consumer) -> Option<T> {
        queue.pop()
    }

    #[inline]
    fn push_batch(queue: &mut Self::Producer, items: &mut Vec<T>) -> usize {
        queue.push_batch(items)
    }

    #[inline]
    fn pop_batch(queue: &mut Self::Consumer, most: usize, into: &mut Vec<T>) {
        queue.pop_batch(into, most);
    }
}
