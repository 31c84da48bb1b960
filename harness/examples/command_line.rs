//! The whole `fifolab` command line, with your own queue beside the built-in ones.
//!
//! ```sh
//! cargo run --release --example command_line -- stress
//! cargo run --release --example command_line -- run --queue my-ring,rtrb
//! ```

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use fifolab::{About, Capacities, Queue, Shape};

/// Stands for your queue. It is `plugins/ring.c` in Rust, so the two show what a plugin costs.
struct Ring {
    head: AtomicUsize,
    tail: AtomicUsize,
    slots: Box<[AtomicU64]>,
}

struct Mine;

impl Queue for Mine {
    type Producer = Arc<Ring>;
    type Consumer = Arc<Ring>;

    fn about(&self) -> About {
        About::new("my-ring", Capacities::PowersOfTwo)
            .single_producer()
            .single_consumer()
    }

    fn open(&self, shape: Shape) -> (Vec<Arc<Ring>>, Vec<Arc<Ring>>) {
        shape.share(Ring {
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
            slots: (0..shape.capacity).map(|_| AtomicU64::new(0)).collect(),
        })
    }

    #[inline]
    fn push(ring: &mut Arc<Ring>, item: u64) -> Result<(), u64> {
        let tail = ring.tail.load(Relaxed);
        // Acquire: pairs with the Release in `pop`, so the slot has been read.
        if tail.wrapping_sub(ring.head.load(Acquire)) == ring.slots.len() {
            return Err(item);
        }
        ring.slots[tail & (ring.slots.len() - 1)].store(item, Relaxed);
        ring.tail.store(tail.wrapping_add(1), Release);
        Ok(())
    }

    #[inline]
    fn pop(ring: &mut Arc<Ring>) -> Option<u64> {
        let head = ring.head.load(Relaxed);
        // Acquire: pairs with the Release in `push`, so the slot has been written.
        if head == ring.tail.load(Acquire) {
            return None;
        }
        let item = ring.slots[head & (ring.slots.len() - 1)].load(Relaxed);
        ring.head.store(head.wrapping_add(1), Release);
        Some(item)
    }
}

fn main() -> ExitCode {
    fifolab::cli::main_with([Mine.into()])
}
