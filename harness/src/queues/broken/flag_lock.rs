//! A ring whose length is guarded by Peterson's lock, written with release and acquire.
//!
//! The lock needs each thread's stores ordered before its own later load, and only `SeqCst` gives
//! that. Both threads get in, and one's change to the length is lost. This is the mistake that
//! `fifolab litmus` counts. It takes two cores: preemption empties the store buffer.

use std::hint::spin_loop;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use super::Specimen;
use super::parts::Ring;
use crate::{About, Capacities};

pub(super) struct FlagLock {
    ring: Ring,
    len: AtomicU64,
    wants: [AtomicBool; 2],
    yielding: AtomicUsize,
}

const PRODUCER: usize = 0;
const CONSUMER: usize = 1;

impl FlagLock {
    /// Runs `change` on the length, under the lock. All that it touches can then be `Relaxed`.
    fn locked<T>(&self, me: usize, change: impl FnOnce(u64) -> Option<(u64, T)>) -> Option<T> {
        // The mistake: each store pairs with the other thread's load, but may follow this thread's.
        self.wants[me].store(true, Release);
        self.yielding.store(me, Release);
        while self.wants[1 - me].load(Acquire) && self.yielding.load(Acquire) == me {
            spin_loop();
        }
        let answer = change(self.len.load(Relaxed)).map(|(len, answer)| {
            self.len.store(len, Relaxed);
            answer
        });
        self.wants[me].store(false, Release);
        answer
    }

    /// The slot at `end`, which moves on by one.
    fn advance(&self, end: &AtomicU64) -> &AtomicU64 {
        let position = end.load(Relaxed);
        end.store(position + 1, Relaxed);
        self.ring.slot(position)
    }
}

impl Specimen for FlagLock {
    fn about() -> About {
        About::new("broken-flag-lock", Capacities::Any)
            .summary("its Peterson lock uses release and acquire")
            .single_producer()
            .single_consumer()
    }

    fn new(capacity: usize) -> Self {
        Self {
            ring: Ring::new(capacity),
            len: AtomicU64::new(0),
            wants: Default::default(),
            yielding: AtomicUsize::new(0),
        }
    }

    fn push(&self, item: u64) -> bool {
        let write = || self.advance(&self.ring.tail).store(item, Relaxed);
        let push = |len| (len < self.ring.capacity()).then(|| (len + 1, write()));
        self.locked(PRODUCER, push).is_some()
    }

    fn pop(&self) -> Option<u64> {
        let read = || self.advance(&self.ring.head).load(Relaxed);
        self.locked(CONSUMER, |len| (len > 0).then(|| (len - 1, read())))
    }
}
