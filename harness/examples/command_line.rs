//! The whole `fifolab` command line, with your own queue beside the built-in ones.
//!
//! ```sh
//! cargo run --release --example command_line -- stress
//! cargo run --release --example command_line -- run --queue my-channel,crossbeam-seg
//! ```

use std::process::ExitCode;
use std::sync::mpsc::{Receiver, Sender, channel};

use fifolab::{About, Capacities, Queue, Shape};

/// A channel with many senders and one receiver stands for your queue.
struct Mine;

impl Queue for Mine {
    type Producer = Sender<u64>;
    type Consumer = Receiver<u64>;

    fn about(&self) -> About {
        About::new("my-channel", Capacities::Unbounded).single_consumer()
    }
    fn open(&self, shape: Shape) -> (Vec<Sender<u64>>, Vec<Receiver<u64>>) {
        let (sender, receiver) = channel();
        (vec![sender; shape.producers], vec![receiver])
    }
    fn push(sender: &mut Sender<u64>, item: u64) -> Result<(), u64> {
        sender.send(item).map_err(|_| item)
    }
    fn pop(receiver: &mut Receiver<u64>) -> Option<u64> {
        receiver.try_recv().ok()
    }
}

fn main() -> ExitCode {
    fifolab::cli::main_with([Mine.into()])
}
