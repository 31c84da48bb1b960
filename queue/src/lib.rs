//! Linearizable concurrent queues, checked under loom.
//!
//! | queue | what it is | stands in for |
//! |---|---|---|
//! | [`Bounded`] | a ring of fixed capacity | `crossbeam_queue::ArrayQueue` |
//! | [`Unbounded`] | a chain of blocks, freed as they drain | `crossbeam_queue::SegQueue` |
//! | [`LockFree`] | a ring of fixed capacity that never waits for a stopped thread | |
//! | [`HerlihyWing`] | the queue of the 1990 paper, for study | |
//!
//! Any number of threads may push and pop. To move from crossbeam, change one line:
//!
//! ```
//! use fifolab_queue::{Bounded as ArrayQueue, Unbounded as SegQueue};
//!
//! let (ring, list) = (ArrayQueue::new(16), SegQueue::new());
//! ring.push("item").unwrap();
//! list.push(ring.pop().unwrap());
//! assert_eq!(list.pop(), Some("item"));
//! ```
//!
//! # Pauses
//!
//! [`Bounded`] and [`Unbounded`] trade a little latency for throughput. An operation may spin for
//! some microseconds when it loses a race to a thread that is running flat out, or when it catches
//! up with the other side after a streak of successes. Polling an idle queue never pauses. Pauses
//! are counted in processor cycles, not in `spin_loop` hints, whose length differs tenfold.
//!
//! # Features
//!
//! The crate needs only `core` and `alloc`. The default feature `std` lets a thread that waits for
//! a stalled one yield to the operating system; without it, the thread spins. The features
//! `alloc` and `nightly` change nothing, and exist because crossbeam-queue has them. It builds on
//! Rust 1.85.

#![cfg_attr(not(test), no_std)]
// Like crossbeam-queue, the crate is empty where there is no compare-and-swap, and so does not break
// the build of a library that uses it only on other targets.
#![cfg(target_has_atomic = "ptr")]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod access;
mod batch;
pub mod bounded;
mod herlihy_wing;
mod into_iter;
pub mod lock_free;
mod position;
mod prefetch;
mod slip;
mod sync;
mod throttle;
pub mod unbounded;
mod wait;

// Unit tests are built with narrow positions. They share code with the other tests, which know the
// crate by its name.
#[cfg(test)]
extern crate self as fifolab_queue;
#[cfg(test)]
mod wrap_tests;

pub use bounded::Bounded;
pub use herlihy_wing::HerlihyWing;
pub use lock_free::LockFree;
pub use unbounded::Unbounded;
