//! The trait that describes a plain queue: pushes and pops of integers, which never wait.
//!
//! Its functions are static, so the measuring loops can inline them.

use super::{About, Item, Shape, call_site};

/// How to make a queue and call it.
///
/// The implementing type describes a kind of queue and is usually a unit
/// struct. Each thread gets handles of its own, so channels and
/// single-producer rings fit as well as shared queues do. To test destructors,
/// closing, blocking or async calls too, use an [`Adapter`](crate::Adapter).
///
/// `impl Queue for Mine` carries `u64` items. `impl<T: Item> Queue<T> for Mine`
/// carries every item size; see [`Subject::with_wide_items`](crate::Subject::with_wide_items).
///
/// ```
/// use fifolab::{About, Capacities, Queue, Shape};
/// use std::{collections::VecDeque, sync::Arc, sync::Mutex};
///
/// struct Locked;
///
/// impl Queue for Locked {
///     type Producer = Arc<Mutex<VecDeque<u64>>>;
///     type Consumer = Self::Producer;
///
///     fn about(&self) -> About {
///         About::new("locked", Capacities::Unbounded)
///     }
///     fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
///         shape.share(VecDeque::new().into())
///     }
///     fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> {
///         queue.lock().unwrap().push_back(item);
///         Ok(())
///     }
///     fn pop(queue: &mut Self::Consumer) -> Option<u64> {
///         queue.lock().unwrap().pop_front()
///     }
/// }
/// ```
pub trait Queue<T: Item = u64>: Send + Sync + 'static {
    /// What one thread pushes through.
    type Producer: Send + 'static;
    /// What one thread pops through.
    type Consumer: Send + 'static;

    /// The queue's name, promises and limits.
    fn about(&self) -> About;

    /// Makes an empty queue, with exactly as many handles as `shape` asks for.
    /// The shape is always within the limits that [`about`](Self::about) declares.
    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>);

    /// Adds an item, or hands it back if the queue is full. Must not wait for room.
    fn push(producer: &mut Self::Producer, item: T) -> Result<(), T>;

    /// Takes an item, or answers `None` if the queue is empty. Must not wait for one.
    fn pop(consumer: &mut Self::Consumer) -> Option<T>;

    /// Adds as many of the first `items` as fit, in order, and says how many.
    /// It may leave anything in the vector.
    #[inline]
    fn push_batch(producer: &mut Self::Producer, items: &mut Vec<T>) -> usize {
        let pushed = |item: &T| call_site::push(&Self::push, producer, *item).is_ok();
        items.drain(..).take_while(pushed).count()
    }

    /// Appends up to `most` items to `into`, which has room for them.
    #[inline]
    fn pop_batch(consumer: &mut Self::Consumer, most: usize, into: &mut Vec<T>) {
        into.extend((0..most).map_while(|_| call_site::pop(&Self::pop, consumer)));
    }

    /// Adds an item, evicting and returning the oldest if the queue is full.
    ///
    /// # Panics
    ///
    /// The default panics. It is called only after [`About::with_force_push`].
    fn force_push(_producer: &mut Self::Producer, _item: T) -> Option<T> {
        panic!("this queue declares `with_force_push` but does not implement `force_push`")
    }
}
