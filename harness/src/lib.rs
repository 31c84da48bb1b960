//! Measures concurrent queues on pinned cores and checks that they are correct.
//!
//! To try a queue of your own, describe it with the [`Queue`] trait. Then:
//!
//! - [`Stress`] hunts for a violation, a hang or a panic, from a `#[test]`;
//! - `cli::main_with` is the whole `fifolab` command line, with your queue beside the built-in ones.
//!
//! | feature, on by default | adds |
//! |---|---|
//! | `cli` | the binary, and the `cli` module |
//! | `peers` | other people's queues, to measure against |

// The modules under `Stress` also serve the commands, which use more of them than it does.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
pub mod cli;
mod clock;
#[cfg(feature = "cli")]
mod compare;
mod cores;
mod counts;
mod drain;
#[cfg(feature = "cli")]
mod drive;
#[cfg(feature = "cli")]
mod files;
mod gate;
#[cfg(feature = "cli")]
mod group;
mod guard;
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
#[cfg(feature = "cli")]
mod page;
mod pin;
#[cfg(feature = "cli")]
mod plugin;
#[cfg(any(feature = "cli", test))]
mod queues;
mod record;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod result;
mod stress;
mod subject;
mod verdict;
#[cfg(feature = "cli")]
mod workload;

pub use fifolab_check::Contract;
pub use stress::{Stress, StressReport};
pub use subject::{About, Capacities, Item, Queue, Shape, Subject};
