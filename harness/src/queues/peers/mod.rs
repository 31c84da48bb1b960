//! Other people's queues. To add one, write its file and name it in [`all`].

mod concurrent_queue;
mod crossbeam_array;
mod crossbeam_channel;
mod crossbeam_seg;
mod flume;
mod mutex;
mod rtrb;
mod std_mpsc;

use crate::Subject;

pub(super) fn all() -> Vec<Subject> {
    vec![
        Subject::with_wide_items(crossbeam_array::CrossbeamArray),
        Subject::with_wide_items(crossbeam_seg::CrossbeamSeg),
        Subject::with_wide_items(mutex::Locked),
        Subject::with_wide_items(crossbeam_channel::CrossbeamChannel),
        Subject::with_wide_items(concurrent_queue::Concurrent),
        Subject::with_wide_items(flume::Flume),
        Subject::with_wide_items(std_mpsc::StdMpsc),
        Subject::with_wide_items(rtrb::Rtrb),
    ]
}
