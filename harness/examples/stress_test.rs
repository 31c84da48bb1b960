//! A `#[test]` that stresses your own queue. It needs none of fifolab's features.
//!
//! ```sh
//! cargo test -p fifolab --example stress_test -- --nocapture
//! ```

#![cfg(test)]

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use fifolab::{About, Capacities, Queue, Shape, Stress};

/// Stands for your queue.
#[derive(Default)]
struct MyQueue(Mutex<VecDeque<u64>>);

impl MyQueue {
    fn push(&self, item: u64) {
        self.0.lock().unwrap().push_back(item);
    }

    fn pop(&self) -> Option<u64> {
        self.0.lock().unwrap().pop_front()
    }
}

struct Mine;

impl Queue for Mine {
    type Producer = Arc<MyQueue>;
    type Consumer = Arc<MyQueue>;

    fn about(&self) -> About {
        About::new("mine", Capacities::Unbounded)
    }
    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(MyQueue::default())
    }
    fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> {
        queue.push(item);
        Ok(())
    }
    fn pop(queue: &mut Self::Consumer) -> Option<u64> {
        queue.pop()
    }
}

#[test]
fn my_queue_is_linearizable() {
    Stress::new(Mine).assert_holds();
}
