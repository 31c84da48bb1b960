//! The table that names the machines.

use crate::Dimension::{Consumers, Ids, Producers, Slots, Turns, Values};
use crate::instance::{self, FIXED, ids, slots};
use crate::machines::counter::Counter;
use crate::machines::flag_lock::FlagLock;
use crate::machines::herlihy_wing_ids::HerlihyWingIds;
use crate::machines::herlihy_wing_order::HerlihyWingOrder;
use crate::machines::parts::MAX_ITEMS;
use crate::machines::queue::Queue;
use crate::{Explorer, Fifo, Report, Size};

/// A machine that `fifolab model` knows by name.
#[derive(Clone, Copy, Debug)]
pub struct ModelEntry {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    pub(crate) size: Size,
    /// How many elements its partial order needs room for.
    elements: fn(Size) -> usize,
    /// How many prophecies it starts with.
    prophecies: fn(Size) -> usize,
    count: fn(&Explorer, Size) -> Report,
}

/// Every named machine.
pub static MODELS: &[ModelEntry] = &[
    QUEUE,
    FIFO,
    PO_FIFO,
    PO_FIFO_P,
    PO_FIFO_PQ,
    HERLIHY_WING,
    HERLIHY_WING_IDS,
    HERLIHY_WING_SCHEDULE,
    HERLIHY_WING_ORDER,
    COUNTER,
    FLAG_LOCK,
    PETERSON,
];

impl ModelEntry {
    /// The default size, with the numbers from `wishes` for the dimensions that this model has.
    pub fn size(&self, wishes: Size) -> Size {
        self.size.adjusted(wishes)
    }

    /// Counts the distinct reachable states at [`Self::size`].
    pub fn count(&self, explorer: &Explorer, wishes: Size) -> Report {
        let size = self.size(wishes);
        self.refusal(explorer, size)
            .unwrap_or_else(|| (self.count)(explorer, size))
    }

    /// Why an instance cannot even be started on, if it cannot.
    pub(crate) fn refusal(&self, explorer: &Explorer, size: Size) -> Option<Report> {
        let no_room = |limit, what| {
            Some(Report::undecided(
                0,
                format!("a state has room for at most {limit} {what}"),
            ))
        };
        if let Some((dimension, _)) = size
            .iter()
            .find(|&(dimension, number)| usize::from(number) > dimension.limit())
        {
            return no_room(dimension.limit(), dimension.name());
        }
        if (self.elements)(size) > MAX_ITEMS {
            return no_room(
                MAX_ITEMS,
                "elements (values times ids, or values times slots)",
            );
        }
        // Initial states are listed all at once, before the search can count them.
        let values = size.get(Values).unwrap_or(size.at(Producers));
        let interfaces = usize::from(values).saturating_pow(size.at(Consumers).into());
        (!explorer.allows(interfaces.max((self.prophecies)(size)))).then(|| explorer.gave_up())
    }
}

const fn model(
    name: &'static str,
    summary: &'static str,
    size: Size,
    count: fn(&Explorer, Size) -> Report,
) -> ModelEntry {
    ModelEntry {
        name,
        summary,
        size,
        elements: |_| 0,
        prophecies: |_| 0,
        count,
    }
}

const QUEUE: ModelEntry = model(
    "queue",
    "the sequential queue: one sequence",
    Size::of(&[(Values, 2), (Slots, 3)]),
    |explorer, size| {
        explorer.count(&Queue {
            values: size.at(Values),
            slots: size.at(Slots),
        })
    },
);

const FIFO: ModelEntry = model(
    "fifo",
    "the linearizable queue: each operation begins, takes effect and ends",
    slots(2, 2, 2, 3),
    |explorer, size| {
        explorer.count(&Fifo::new(
            size.at(Producers),
            size.at(Consumers),
            size.at(Values),
            size.at(Slots),
        ))
    },
);

const PO_FIFO: ModelEntry = ModelEntry {
    elements: |size| usize::from(size.at(Values)) * usize::from(size.at(Ids)),
    ..model(
        "po-fifo",
        "the partially ordered queue: overlapping enqueues stay unordered",
        ids(2, 2, 2, 2),
        |explorer, size| explorer.count(&instance::po_fifo(size)),
    )
};

pub(crate) const PO_FIFO_P: ModelEntry = ModelEntry {
    elements: PO_FIFO.elements,
    ..model(
        "po-fifo-p",
        "po-fifo with a prophecy of the order in which elements come out",
        ids(2, 1, 2, 2),
        |explorer, size| explorer.count(&instance::po_fifo_p(size)),
    )
};

pub(crate) const PO_FIFO_PQ: ModelEntry = ModelEntry {
    elements: PO_FIFO.elements,
    ..model(
        "po-fifo-pq",
        "po-fifo-p with the history and stuttering that locate fifo's sequence",
        ids(2, 1, 2, 2),
        |explorer, size| explorer.count(&instance::po_fifo_pq(size)),
    )
};

pub(crate) const HERLIHY_WING: ModelEntry = model(
    "herlihy-wing",
    "the queue itself: reserve and store; read and swap",
    slots(2, 2, 2, 3),
    |explorer, size| explorer.count(&instance::herlihy_wing(size)),
);

pub(crate) const HERLIHY_WING_IDS: ModelEntry = ModelEntry {
    elements: |size| usize::from(size.at(Values)) * usize::from(size.at(Slots)),
    ..model(
        "herlihy-wing-ids",
        "herlihy-wing with the history that locates it in po-fifo",
        slots(2, 2, 2, 3),
        |explorer, size| {
            explorer.count(&HerlihyWingIds {
                base: instance::herlihy_wing(size),
            })
        },
    )
};

pub(crate) const HERLIHY_WING_SCHEDULE: ModelEntry = ModelEntry {
    prophecies: |size| {
        usize::from(size.at(Producers) + size.at(Consumers)).saturating_pow(size.at(Turns).into())
    },
    ..model(
        "herlihy-wing-schedule",
        "herlihy-wing with a prophecy of who takes each step",
        // The fewest turns in which both items can come out, the later slot's first.
        Size::of(&[(Producers, 2), (Consumers, 2), (Turns, 9)]),
        |explorer, size| explorer.count(&instance::herlihy_wing_schedule(size)),
    )
};

pub(crate) const HERLIHY_WING_ORDER: ModelEntry = ModelEntry {
    prophecies: |size| (1..=size.at(Slots).into()).fold(1, usize::saturating_mul),
    ..model(
        "herlihy-wing-order",
        "herlihy-wing with a prophecy of the order in which items come out",
        slots(3, 2, 2, 3),
        |explorer, size| {
            explorer.count(&HerlihyWingOrder {
                base: instance::herlihy_wing(size),
            })
        },
    )
};

pub(crate) const COUNTER: ModelEntry = model(
    "counter",
    "two threads each read a counter, add one and write it back",
    FIXED,
    |explorer, _| explorer.count(&Counter::ReadThenWrite),
);

pub(crate) const FLAG_LOCK: ModelEntry = model(
    "flag-lock",
    "raise your flag, and enter once the other's is down",
    FIXED,
    |explorer, _| explorer.count(&FlagLock::WaitsForTheOtherFlag),
);

pub(crate) const PETERSON: ModelEntry = model(
    "peterson",
    "flag-lock with a turn to break the tie",
    FIXED,
    |explorer, _| explorer.count(&instance::peterson()),
);
