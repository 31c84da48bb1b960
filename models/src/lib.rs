//! Executable models of the Herlihy-Wing queue: refinement, prophecy and induction.
//!
//! The queue is linearizable, yet no step of its enqueue is the moment it takes effect: that
//! depends on the future. `fifolab model` checks the state machines that make this precise, and
//! `docs/models.md` in the repository teaches the argument.
//!
//! The library lets you ask the same questions of an algorithm of your own. They are the methods of
//! [`Explorer`], and work on any [`stateright::Model`]:
//!
//! ```
//! use fifolab_model::{Explorer, stateright::Model};
//!
//! /// Adds 2 or 3 to a number, up to 10.
//! #[derive(Clone)]
//! struct Adder;
//!
//! impl Model for Adder {
//!     type State = u8;
//!     type Action = u8;
//!
//!     fn init_states(&self) -> Vec<u8> {
//!         vec![0]
//!     }
//!
//!     fn actions(&self, _: &u8, actions: &mut Vec<u8>) {
//!         actions.extend([2, 3]);
//!     }
//!
//!     fn next_state(&self, number: &u8, step: u8) -> Option<u8> {
//!         Some(number + step).filter(|&sum| sum <= 10)
//!     }
//! }
//!
//! let explorer = Explorer::new();
//! assert!(explorer.invariant(&Adder, |&number| number != 1).holds());
//!
//! let report = explorer.invariant(&Adder, |&number| number != 9);
//! assert_eq!(report.counterexample().unwrap().trace.steps.len(), 3);
//! ```

#![forbid(unsafe_code)]

mod catalog;
mod claims;
mod instance;
mod machines;
mod page;
mod scenario;
mod size;
mod verify;

pub use machines::{Fifo, Interface};
pub use stateright;
pub use verify::{
    Counterexample, Explorer, Machine, Observed, Report, Step, Trace, Variable, Verdict,
};

use internal::{Agreement, Dimension, Finding, ModelEntry, Size};

/// For the `fifolab` binary and our own tests. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::catalog::{MODELS, ModelEntry};
    pub use crate::claims::{Agreement, Claim, Finding, claims};
    pub use crate::scenario::{Op, Outcome, outcomes};
    pub use crate::size::{Dimension, Size};

    pub mod page {
        pub use crate::page::{SCRIPT, STYLE, TITLE, body};
    }
}

/// Compiles and runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/models.md")]
struct Manual;
