//! Checks that work on any [`stateright::Model`].
//!
//! stateright visits the states. Each check turns one question into such a visit, and is a method
//! of [`Explorer`].

mod engine;
mod explorer;
mod graph;
mod inclusion;
mod induction;
mod machine;
mod refinement;
mod report;
mod safety;
mod search;
mod simulation;
mod trace;
mod variable;

pub use explorer::Explorer;
pub(crate) use inclusion::Shadowed;
use machine::starts;
pub use machine::{Machine, Observed};
pub(crate) use machine::{action_between, enabled, steps};
pub use report::{Counterexample, Report, Verdict};
pub use trace::{Step, Trace};
pub use variable::Variable;
