//! Linearizable concurrent queues, checked under loom.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod access;
mod batch;
pub mod bounded;
mod herlihy_wing;
mod position;
mod prefetch;
#[allow(dead_code, unused_imports)]
mod sync;
pub mod unbounded;
mod wait;

pub use bounded::Bounded;
pub use herlihy_wing::HerlihyWing;
pub use unbounded::Unbounded;
