//! A linearizability checker for queue histories that explains its verdicts.

mod printable;

pub use printable::printable;

/// The stylesheet that the pages of all fifolab crates start from. Not part of the interface.
#[doc(hidden)]
pub const BASE_CSS: &str = include_str!("base.css");
