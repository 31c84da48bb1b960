//! Claim 4d: no auxiliary variable adds or removes a behaviour.
//!
//! Without this the refinements prove nothing, since a prophecy can block exactly the behaviours
//! that would break them.

use super::{Check, Claim, Twin, holds};
use crate::Dimension::{Consumers, Producers, Turns};
use crate::catalog::{
    HERLIHY_WING_IDS, HERLIHY_WING_ORDER, HERLIHY_WING_SCHEDULE, PO_FIFO_P, PO_FIFO_PQ,
};
use crate::instance::{self, ids, slots};
use crate::machines::herlihy_wing::HerlihyWing;
use crate::machines::herlihy_wing_ids::HerlihyWingIds;
use crate::machines::herlihy_wing_order::HerlihyWingOrder;
use crate::machines::herlihy_wing_schedule::{self, HerlihyWingSchedule};
use crate::machines::herlihy_wing_turns::HerlihyWingTurns;
use crate::machines::po_fifo_p::{Guesses, PoFifoP};
use crate::machines::po_fifo_pq::PoFifoPq;
use crate::{Explorer, ModelEntry, Report, Size};

pub(super) const CLAIMS: &[Claim] = &[
    claim(
        &HERLIHY_WING_IDS,
        "has exactly the behaviours of herlihy-wing",
        |explorer, size| with_ids(explorer, size, instance::herlihy_wing(size)),
        &[Twin {
            change: "adding the ids also turns the scan round",
            size: slots(2, 2, 2, 3),
            check: |explorer, size| with_ids(explorer, size, instance::top_scan(size)),
        }],
    ),
    claim(
        &PO_FIFO_P,
        "has exactly the behaviours of po-fifo",
        |explorer, size| with_p(explorer, instance::po_fifo_p(size)),
        &[Twin {
            change: "an enqueue may only guess its own element",
            size: ids(2, 1, 2, 2),
            check: |explorer, size| with_p(explorer, restrictive(size)),
        }],
    ),
    claim(
        &PO_FIFO_PQ,
        "has exactly the behaviours of po-fifo",
        |explorer, size| with_pq(explorer, instance::po_fifo_p(size)),
        &[Twin {
            change: "an enqueue may only guess its own element",
            size: ids(2, 1, 2, 2),
            check: |explorer, size| with_pq(explorer, restrictive(size)),
        }],
    ),
    claim(
        &HERLIHY_WING_SCHEDULE,
        "has exactly the behaviours of herlihy-wing",
        |explorer, size| {
            let extended = instance::herlihy_wing_schedule(size);
            with_schedule(explorer, &extended, &extended.turns)
        },
        &[Twin {
            change: "the schedule never names the last consumer",
            size: Size::of(&[(Producers, 2), (Consumers, 2), (Turns, 4)]),
            check: |explorer, size| {
                let fair = instance::herlihy_wing_schedule(size);
                let turns = HerlihyWingTurns {
                    starves_the_last: true,
                    ..fair.turns
                };
                with_schedule(
                    explorer,
                    &HerlihyWingSchedule { turns, ..fair },
                    &fair.turns,
                )
            },
        }],
    ),
    claim(
        &HERLIHY_WING_ORDER,
        "has exactly the behaviours of herlihy-wing",
        |explorer, size| with_order(explorer, instance::herlihy_wing(size)),
        // Claim 4c holds even of this queue, because the prophecy blocks its wrong answers.
        &[Twin {
            change: "a dequeue scans from the top",
            size: slots(2, 1, 2, 2),
            check: |explorer, size| with_order(explorer, instance::top_scan(size)),
        }],
    ),
];

const fn claim(
    model: &'static ModelEntry,
    statement: &'static str,
    check: Check,
    twins: &'static [Twin],
) -> Claim {
    Claim {
        id: "4d",
        model,
        statement,
        size: model.size,
        expected: holds,
        check,
        twins,
    }
}

fn restrictive(size: Size) -> PoFifoP {
    PoFifoP {
        guesses: Guesses::ItsOwnElement,
        ..instance::po_fifo_p(size)
    }
}

fn with_ids(explorer: &Explorer, size: Size, base: HerlihyWing) -> Report {
    explorer.same_behaviours(
        &HerlihyWingIds { base },
        &instance::herlihy_wing(size),
        |state| state.base,
    )
}

fn with_p(explorer: &Explorer, extended: PoFifoP) -> Report {
    explorer.same_behaviours(&extended, &extended.base, |state| state.base)
}

fn with_pq(explorer: &Explorer, prophetic: PoFifoP) -> Report {
    explorer.same_behaviours(&PoFifoPq { prophetic }, &prophetic.base, |state| {
        state.prophetic.base
    })
}

fn with_schedule(
    explorer: &Explorer,
    extended: &HerlihyWingSchedule,
    base: &HerlihyWingTurns,
) -> Report {
    explorer.same_behaviours(
        extended,
        base,
        herlihy_wing_schedule::State::without_prophecy,
    )
}

fn with_order(explorer: &Explorer, base: HerlihyWing) -> Report {
    explorer.same_behaviours(&HerlihyWingOrder { base }, &base, |state| state.base)
}
