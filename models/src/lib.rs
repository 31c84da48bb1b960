//! Executable models of the Herlihy-Wing queue: refinement, prophecy and induction.

#![forbid(unsafe_code)]
#![allow(dead_code, unused_imports)]

mod machines;
mod scenario;
mod verify;

pub use machines::{Fifo, Interface};
pub use scenario::{Op, Outcome, outcomes};
pub use stateright;
pub use verify::{
    Counterexample, Explorer, Machine, Observed, Report, Step, Trace, Variable, Verdict,
};
