//! crossbeam's unbounded queue: the baseline for queues that are never full.

use std::sync::Arc;

use crossbeam_queue::SegQueue;

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct CrossbeamSeg;

impl<T: Item> Queue<T> for CrossbeamSeg {
    type Producer = Arc<SegQueue<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("crossbeam-seg", Capacities::Unbounded).summary("crossbeam_queue::SegQueue")
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(SegQueue::new())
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
}
