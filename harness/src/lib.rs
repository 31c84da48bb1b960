//! Measures concurrent queues on pinned cores and checks that they are correct.

#[cfg(feature = "cli")]
pub mod cli;
mod clock;
#[cfg(feature = "cli")]
mod compare;
#[cfg(feature = "cli")]
mod drive;
mod files;
mod gate;
#[cfg(feature = "cli")]
mod group;
#[cfg(feature = "cli")]
mod history_page;
#[cfg(feature = "cli")]
mod interrupt;
#[cfg(feature = "cli")]
mod litmus;
#[cfg(feature = "cli")]
mod machine;
#[cfg(feature = "cli")]
mod measure;
mod pin;
#[cfg(feature = "cli")]
mod plugin;
mod queues;
mod record;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod result;
mod stress;
mod subject;
#[cfg(feature = "cli")]
mod workload;

pub use fifolab_check::Contract;
pub use stress::{Stress, StressReport};
pub use subject::{About, Capacities, Item, Queue, Shape, Subject};
