//! The queue to beat before reaching for atomics.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct Locked;

pub(crate) struct Deque<T> {
    items: Mutex<VecDeque<T>>,
    capacity: usize,
}

impl<T> Deque<T> {
    fn lock(&self) -> MutexGuard<'_, VecDeque<T>> {
        self.items.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Item> Queue<T> for Locked {
    type Producer = Arc<Deque<T>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("mutex", Capacities::Any)
            .summary("Mutex<VecDeque>, with a bound")
            .with_batches()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(Deque {
            items: Mutex::new(VecDeque::with_capacity(shape.capacity)),
            capacity: shape.capacity,
        })
    }

    #[inline]
    fn push(deque: &mut Self::Producer, item: T) -> Result<(), T> {
        let mut items = deque.lock();
        if items.len() == deque.capacity {
            return Err(item);
        }
        items.push_back(item);
        Ok(())
    }

    #[inline]
    fn pop(deque: &mut Self::Consumer) -> Option<T> {
        deque.lock().pop_front()
    }

    #[inline]
    fn push_batch(deque: &mut Self::Producer, batch: &mut Vec<T>) -> usize {
        let mut items = deque.lock();
        let fitting = batch.len().min(deque.capacity - items.len());
        items.extend(&batch[..fitting]);
        fitting
    }

    #[inline]
    fn pop_batch(deque: &mut Self::Consumer, most: usize, into: &mut Vec<T>) {
        let mut items = deque.lock();
        let available = most.min(items.len());
        into.extend(items.drain(..available));
    }
}
