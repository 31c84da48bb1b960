//! Claim 2: no mapping takes the queue to `fifo` without a prophecy.

use super::{Claim, Twin};
use crate::Dimension::{Producers, Slots, Values};
use crate::catalog::HERLIHY_WING;
use crate::instance::{self, slots};
use crate::machines::herlihy_wing_calls::HerlihyWingCalls;
use crate::{Explorer, Report, Size, Trace};

const SMALLEST: Size = slots(2, 1, 2, 2);

pub(super) const CLAIMS: &[Claim] = &[Claim {
    id: "2",
    model: &HERLIHY_WING,
    statement: "has a forward simulation to fifo",
    size: SMALLEST,
    // It takes two overlapping enqueues of different values.
    expected: |size| {
        [Producers, Values, Slots]
            .into_iter()
            .any(|dimension| size.at(dimension) < 2)
    },
    check: has_simulation,
    twins: &[Twin {
        change: "one producer",
        size: slots(1, 2, 2, 2),
        check: has_simulation,
    }],
}];

fn has_simulation(explorer: &Explorer, size: Size) -> Report {
    let base = instance::herlihy_wing(size);
    explorer.simulates(&HerlihyWingCalls { base }, &base.fifo())
}

/// The prefix with two futures.
pub(crate) fn two_futures() -> Trace {
    let report = has_simulation(&Explorer::new(), SMALLEST);
    report
        .counterexample()
        .expect("claim 2 fails")
        .trace
        .clone()
}
