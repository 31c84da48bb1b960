//! Executable models of the Herlihy-Wing queue: refinement, prophecy and induction.
//!
//! The queue is linearizable, yet no step of its enqueue is the moment it takes effect: that
//! depends on the future. [`MODELS`] are the state machines that make this precise, and
//! [`claims`] is what we check of them. `docs/models.md` in the repository teaches the argument.
//!
//! The checks are the methods of [`Explorer`], and work on any [`stateright::Model`]:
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
pub mod page;
mod scenario;
mod size;
mod verify;

pub use catalog::{MODELS, ModelEntry};
pub use claims::{Agreement, Claim, Finding, claims};
pub use machines::{Fifo, Interface};
pub use scenario::{Op, Outcome, outcomes};
pub use size::{Dimension, Size};
pub use stateright;
pub use verify::{
    Counterexample, Explorer, Machine, Observed, Report, Step, Trace, Variable, Verdict,
};

/// Compiles and runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/models.md")]
struct Manual;
