//! Measures concurrent queues on pinned cores and checks that they are correct.

#[cfg(feature = "cli")]
pub mod cli;
mod files;
mod interrupt;
