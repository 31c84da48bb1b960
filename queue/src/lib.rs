//! Linearizable concurrent queues, checked under loom.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod herlihy_wing;
#[allow(dead_code, unused_imports)]
mod sync;

pub use herlihy_wing::HerlihyWing;
