//! Our production ring.

use std::sync::Arc;

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct Bounded;

impl<T: Item> Queue<T> for Bounded {
    type Producer = Arc<fifolab_queue::Bounded<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("bounded", Capacities::Any)
            .summary("fifolab_queue::Bounded, which replaces ArrayQueue")
            .with_batches()
            .with_force_push()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(fifolab_queue::Bounded::new(shape.capacity))
    }

    #[inline]
    fn push(queue: &mut Self::Producer, item: T) -> Result<(), T> {
        queue.push(item)
    }

    #[inline]
    fn pop(queue: &mut Self::Consumer) -> Option<T> {
        queue.pop()
    }

    fn force_push(queue: &mut Self::Producer, item: T) -> Option<T> {
        queue.force_push(item)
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
