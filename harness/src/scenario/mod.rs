//! What threads do to a queue, and how that is recorded and judged.
//!
//! ```text
//! generate ─▶ Scenario ─▶ Fixture: open, play each Script, finish ─▶ History ─▶ judge ─▶ Finding
//! ```
//!
//! Nothing here starts a thread or reads a clock on its own. An engine decides who runs each script
//! and when, and passes in a [`Monitor`] that timestamps the calls. `stress` uses real cores, and
//! `explore` its own scheduler, so a capability added here is there for both. The loops that
//! `measure` times are in `timed`.

mod balance;
mod caller;
pub(crate) mod drain;
mod endpoints;
mod evictions;
pub(crate) mod executor;
mod finding;
mod fixture;
mod generate;
mod judge;
mod monitor;
pub(crate) mod record;
mod row;
pub(crate) mod ruling;
mod script;
mod subject;
#[cfg(feature = "measure")]
pub(crate) mod timed;

pub(crate) use finding::{Defect, Finding};
pub(crate) use fixture::Fixture;
pub(crate) use generate::{Features, Generator, Limits, pick};
pub(crate) use judge::{Judgement, judge};
pub(crate) use monitor::Monitor;
pub(crate) use row::Row;
pub(crate) use script::{Ending, Polling, Scenario, Script, Step, Wait};
pub use subject::Subject;
