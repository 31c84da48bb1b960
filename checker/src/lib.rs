//! A linearizability checker for queue histories that explains its verdicts.

mod printable;

pub use printable::printable;
