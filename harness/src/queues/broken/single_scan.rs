//! The Herlihy–Wing queue, with a dequeue that answers empty after one fruitless scan.
//!
//! While it scans, another thread can add an item past the end of the scan and take the one that the
//! scan was about to reach. The queue was never empty.

use super::Specimen;
use super::parts::Array;
use crate::{About, Capacities};

pub(super) struct SingleScan(Array);

impl Specimen for SingleScan {
    fn about() -> About {
        About::new("broken-single-scan", Capacities::SingleUse)
            .summary("answers empty after one fruitless scan")
    }

    fn new(capacity: usize) -> Self {
        Self(Array::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push(item)
    }

    fn pop(&self) -> Option<u64> {
        // The mistake: the range is read once, and may be out of date when the scan ends.
        self.0.live_range().find_map(|index| self.0.take(index))
    }
}
