//! The standard library's bounded channel.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use crate::{About, Capacities, Item, Queue, Shape};

pub(crate) struct StdMpsc;

impl<T: Item> Queue<T> for StdMpsc {
    type Producer = SyncSender<T>;
    type Consumer = Receiver<T>;

    fn about(&self) -> About {
        About::new("std-mpsc", Capacities::Any)
            .summary("std::sync::mpsc::sync_channel")
            .single_consumer()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        let (sender, receiver) = sync_channel(shape.capacity);
        (vec![sender; shape.producers], vec![receiver])
    }

    #[inline]
    fn push(sender: &mut Self::Producer, item: T) -> Result<(), T> {
        sender.try_send(item).map_err(|_| item)
    }

    #[inline]
    fn pop(receiver: &mut Self::Consumer) -> Option<T> {
        receiver.try_recv().ok()
    }
}
