//! The built-in queues, one to a file.

mod herlihy_wing;
#[cfg(feature = "peers")]
mod peers;

use crate::Subject;

/// Every built-in queue, in the order that reports show them.
pub(crate) fn built_in() -> Vec<Subject> {
    let mut queues = vec![Subject::with_wide_items(herlihy_wing::HerlihyWing)];
    #[cfg(feature = "peers")]
    queues.extend(peers::all());
    queues
}
