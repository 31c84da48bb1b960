//! What users write to put their queue in front of the harness.
//!
//! There are two ways to describe a queue. The [`Queue`] trait covers pushes and pops of plain
//! integers that never wait. An [`Adapter`] covers a queue's whole life: destructors, closing,
//! blocking, async calls and lengths. Both are turned into the same table of [`Calls`], so the rest
//! of the harness knows only that table, and is compiled once for all queues.

mod about;
mod adapter;
mod answer;
mod borrowed;
pub(crate) mod call_site;
mod calls;
mod item;
mod ledger;
mod queue;
mod shape;
mod tracked;

pub use about::{About, Capacities};
pub use adapter::Adapter;
pub(crate) use adapter::{TryPop, TryPush};
pub use answer::Refusal;
pub(crate) use answer::Refused;
pub use borrowed::{BorrowedConsumer, BorrowedProducer, Split};
pub(crate) use calls::{Calls, Handle, Query, Transfer};
pub use item::Item;
pub(crate) use item::Wide;
pub(crate) use ledger::{ItemFault, Ledger, Reservation};
pub use queue::Queue;
pub use shape::Shape;
pub(crate) use tracked::Payload;
pub use tracked::Tracked;
