//! crossbeam's bounded channel.

use crossbeam_channel::{Receiver, Sender, TrySendError};

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct CrossbeamChannel;

impl<T: Item> Queue<T> for CrossbeamChannel {
    type Producer = Sender<T>;
    type Consumer = Receiver<T>;

    fn about(&self) -> About {
        About::new("crossbeam-channel", Capacities::Any).summary("crossbeam_channel::bounded")
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.clone_ends(crossbeam_channel::bounded(shape.capacity))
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
