//! The queue of the 1990 paper.

use std::sync::Arc;

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct HerlihyWing;

impl<T: Item> Queue<T> for HerlihyWing {
    type Producer = Arc<fifolab_queue::HerlihyWing<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("herlihy-wing", Capacities::SingleUse)
            .summary("fifolab_queue::HerlihyWing, the queue of the 1990 paper")
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(fifolab_queue::HerlihyWing::new(shape.capacity))
    }

    #[inline]
    fn push(queue: &mut Self::Producer, item: T) -> Result<(), T> {
        queue.enqueue(item)
    }

    #[inline]
    fn pop(queue: &mut Self::Consumer) -> Option<T> {
        queue.try_dequeue()
    }
}
