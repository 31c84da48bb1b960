//! crossbeam's bounded queue: the baseline for rings.

use std::sync::Arc;

use crossbeam_queue::ArrayQueue;

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct CrossbeamArray;

impl<T: Item> Queue<T> for CrossbeamArray {
    type Producer = Arc<ArrayQueue<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("crossbeam-array", Capacities::Any)
            .summary("crossbeam_queue::ArrayQueue")
            .with_force_push()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(ArrayQueue::new(shape.capacity))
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
}
