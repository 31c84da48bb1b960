//! The workloads that set our queues against crossbeam's.
//!
//! `cargo bench` and `scripts/compare-crossbeam` both run the [`rows`] defined here. Every workload
//! checks that the items which came out add up to those that went in.

mod compare;
mod cores;
mod crew;
mod item;
mod queue;
mod row;
mod table;
mod target;
mod waiting;
mod workload;

pub use compare::{Comparison, Plan, Quartiles, compare, fairest_waiting};
pub use cores::cores;
pub use row::{Bench, Row, Side};
pub use table::rows;
pub use target::Target;
pub use waiting::Waiting;
