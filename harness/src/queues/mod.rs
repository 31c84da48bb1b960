//! The built-in queues, one to a file.

mod bounded;
mod broken;
mod herlihy_wing;
#[cfg(feature = "peers")]
mod peers;
mod unbounded;

use crate::Subject;

/// Every built-in queue, in the order that reports show them.
pub(crate) fn built_in() -> Vec<Subject> {
    let mut queues = vec![
        Subject::with_wide_items(herlihy_wing::HerlihyWing),
        Subject::with_wide_items(bounded::Bounded),
        Subject::with_wide_items(unbounded::Unbounded),
    ];
    #[cfg(feature = "peers")]
    queues.extend(peers::all());
    queues.extend(broken::all());
    queues
}
