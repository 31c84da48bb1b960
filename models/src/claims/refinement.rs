//! Claim 1: the queue refines `fifo`, by way of `po-fifo`.

use super::{Claim, Twin, holds};
use crate::catalog::{HERLIHY_WING_IDS, PO_FIFO_PQ};
use crate::instance::{self, ids, slots};
use crate::machines::herlihy_wing::HerlihyWing;
use crate::machines::herlihy_wing_ids::{self, HerlihyWingIds};
use crate::machines::partial_order::PartialOrder;
use crate::machines::{fifo, po_fifo, po_fifo_pq};
use crate::{Explorer, Report, Size};

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        id: "1a",
        model: &HERLIHY_WING_IDS,
        statement: "refines po-fifo",
        size: HERLIHY_WING_IDS.size,
        expected: holds,
        check: |explorer, size| {
            refines_po_fifo(
                explorer,
                instance::herlihy_wing(size),
                herlihy_wing_ids::State::as_po_fifo,
            )
        },
        twins: &[
            Twin {
                change: "a dequeue scans from the top",
                size: slots(2, 2, 2, 3),
                check: |explorer, size| {
                    refines_po_fifo(
                        explorer,
                        instance::top_scan(size),
                        herlihy_wing_ids::State::as_po_fifo,
                    )
                },
            },
            Twin {
                change: "the mapping orders items by slot",
                size: slots(2, 2, 2, 3),
                check: |explorer, size| {
                    refines_po_fifo(explorer, instance::herlihy_wing(size), ordered_by_slot)
                },
            },
        ],
    },
    Claim {
        id: "1b",
        model: &PO_FIFO_PQ,
        statement: "refines fifo",
        size: PO_FIFO_PQ.size,
        expected: holds,
        check: |explorer, size| refines_fifo(explorer, size, po_fifo_pq::State::as_fifo),
        twins: &[Twin {
            change: "the mapping leaves out the stuck elements",
            size: ids(2, 1, 2, 2),
            check: |explorer, size| refines_fifo(explorer, size, without_stuck),
        }],
    },
];

fn refines_po_fifo(
    explorer: &Explorer,
    base: HerlihyWing,
    mapping: fn(&herlihy_wing_ids::State) -> po_fifo::State,
) -> Report {
    let low = HerlihyWingIds { base };
    explorer.refines(&low, &low.po_fifo(), mapping)
}

fn refines_fifo(
    explorer: &Explorer,
    size: Size,
    mapping: fn(&po_fifo_pq::State) -> fifo::State,
) -> Report {
    let low = instance::po_fifo_pq(size);
    explorer.refines(&low, &low.fifo(), mapping)
}

fn ordered_by_slot(state: &herlihy_wing_ids::State) -> po_fifo::State {
    let image = state.as_po_fifo();
    let mut order = PartialOrder::empty(state.base.slots.len() as u8);
    for element in image.order.elements() {
        order.insert(
            element,
            image.order.elements().filter(|other| other.id < element.id),
        );
    }
    po_fifo::State { order, ..image }
}

fn without_stuck(state: &po_fifo_pq::State) -> fifo::State {
    let mut image = state.as_fifo();
    image
        .sequence
        .truncate(image.sequence.len() - state.stuck.len());
    image
}
