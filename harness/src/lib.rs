//! Measures concurrent queues on pinned cores and checks that they are correct.

#[cfg(feature = "cli")]
pub mod cli;
mod clock;
mod files;
mod interrupt;
mod pin;
mod queues;
mod record;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod result;
mod subject;

pub use fifolab_check::Contract;
pub use subject::{About, Capacities, Item, Queue, Shape, Subject};
