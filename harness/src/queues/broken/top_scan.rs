//! The Herlihy–Wing array, scanned from the top down to where the items end.
//!
//! On one thread the items form one run, so the last of it is the oldest. A slot that is claimed but
//! not yet written splits the run, and the scan stops above items that are older.

use super::Specimen;
use super::parts::Array;
use crate::{About, Capacities};

pub(super) struct TopScan(Array);

impl Specimen for TopScan {
    fn about() -> About {
        About::new("broken-top-scan", Capacities::SingleUse)
            .summary("scans from the top, and stops at the first gap")
    }

    fn new(capacity: usize) -> Self {
        Self(Array::new(capacity))
    }

    fn push(&self, item: u64) -> bool {
        self.0.push(item)
    }

    fn pop(&self) -> Option<u64> {
        loop {
            let from_the_top = self.0.live_range().take(WINDOW).rev();
            let run = from_the_top.skip_while(|&index| !self.0.holds_item(index));
            // The mistake: a gap is taken for the bottom of the queue.
            let oldest = run.take_while(|&index| self.0.holds_item(index)).last()?;
            if let Some(item) = self.0.take(oldest) {
                return Some(item);
            }
        }
    }
}

/// How far above the front a scan starts, so that draining a long queue is not quadratic.
const WINDOW: usize = 32;
