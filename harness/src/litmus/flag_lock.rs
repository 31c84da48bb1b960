//! Each of two threads raises its own flag, and enters if the other's is down.
//!
//! This is the store-buffering test. A release store may still sit in its core's store buffer when
//! the acquire load after it runs, so both threads can find the other's flag down.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

use super::{Litmus, Memory, Variant};

pub(super) const LITMUS: Litmus = Litmus {
    name: "flag-lock",
    question: "Each thread raises its flag, then enters if the other's is down. Who enters?",
    outcomes: &["first", "second", "neither", "both"],
    outcome: |_, flags_seen| match flags_seen {
        [0, 0] => 3,
        [0, _] => 0,
        [_, 0] => 1,
        _ => 2,
    },
    variants: [
        Variant {
            name: "Release, Acquire",
            allows_surprise: true,
            code: release_acquire,
        },
        Variant {
            name: "SeqCst",
            allows_surprise: false,
            code: sequentially_consistent,
        },
    ],
};

/// Each store pairs with the other thread's load, but nothing orders it before this thread's.
fn release_acquire(flags: &Memory, me: usize) -> u64 {
    flags[me].store(1, Release);
    flags[1 - me].load(Acquire)
}

/// All four accesses fall in one order, so the later load sees the earlier store.
fn sequentially_consistent(flags: &Memory, me: usize) -> u64 {
    flags[me].store(1, SeqCst);
    flags[1 - me].load(SeqCst)
}
