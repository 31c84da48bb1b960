//! The state machines, one to a file. [`crate::MODELS`] names them.
//!
//! In each, `actions` holds the conditions under which a step may be taken and `next_state` holds
//! its effect. A machine with auxiliary variables wraps the one it extends, and asks that one for
//! both.

pub(crate) mod counter;
pub(crate) mod fifo;
pub(crate) mod flag_lock;
pub(crate) mod herlihy_wing;
pub(crate) mod herlihy_wing_calls;
pub(crate) mod herlihy_wing_ids;
pub(crate) mod herlihy_wing_order;
pub(crate) mod herlihy_wing_schedule;
pub(crate) mod herlihy_wing_turns;
mod interface;
pub(crate) mod partial_order;
pub(crate) mod parts;
pub(crate) mod peterson;
pub(crate) mod po_fifo;
pub(crate) mod po_fifo_p;
pub(crate) mod po_fifo_pq;
pub(crate) mod printing;
pub(crate) mod queue;
pub(crate) mod sequences;
pub(crate) mod timed_queue;

pub use fifo::Fifo;
pub use interface::Interface;
