//! flume's bounded channel.

use flume::{Receiver, Sender, TrySendError};

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct Flume;

impl<T: Item> Queue<T> for Flume {
    type Producer = Sender<T>;
    type Consumer = Receiver<T>;

    fn about(&self) -> About {
        About::new("flume", Capacities::Any).summary("flume::bounded")
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.clone_ends(flume::bounded(shape.capacity))
    }

    #[inline]
    fn push(sender: &mut Self::Producer, item: T) -> Result<(), T> {
        sender.try_send(item).map_err(TrySendError::into_inner)
    }

    #[inline]
    fn pop(receiver: &mut Self::Consumer) -> Option<T> {
        receiver.try_recv().ok()
    }
}
