//! The queues' real source under loom, judged by the checker. See `docs/evidence.md`.
//!
//! ```text
//! Family -> Scenario -> every interleaving -> histories -> checker
//!                       (races, leaks)                     (linearizability)
//! ```

mod family;
mod item;
mod judge;
mod run;
mod scenario;
mod subject;
mod timeline;

pub use family::{Depth, Family, Programs};
pub use item::Item;
pub use judge::{Effect, Event};
pub use run::{Explored, outcomes};
pub use scenario::{Ending, Op, Start, programs};
pub use subject::Subject;
