//! The table that names the machines, and how each is built from a [`Size`].

use crate::Dimension::{Consumers, Ids, Producers, Slots, Turns, Values};
use crate::machines::counter::Counter;
use crate::machines::flag_lock::FlagLock;
use crate::machines::herlihy_wing::HerlihyWing;
use crate::machines::herlihy_wing_ids::HerlihyWingIds;
use crate::machines::herlihy_wing_order::HerlihyWingOrder;
use crate::machines::herlihy_wing_schedule::{Choice, HerlihyWingSchedule};
use crate::machines::herlihy_wing_turns::HerlihyWingTurns;
use crate::machines::parts::MAX_ITEMS;
use crate::machines::peterson::{Line, Peterson};
use crate::machines::po_fifo::PoFifo;
use crate::machines::po_fifo_p::{Guesses, PoFifoP};
use crate::machines::po_fifo_pq::PoFifoPq;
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

pub(crate) const fn slots(producers: u8, consumers: u8, values: u8, slots: u8) -> Size {
    Size::of(&[
        (Producers, producers),
        (Consumers, consumers),
        (Values, values),
        (Slots, slots),
    ])
}

pub(crate) const fn ids(producers: u8, consumers: u8, values: u8, ids: u8) -> Size {
    Size::of(&[
        (Producers, producers),
        (Consumers, consumers),
        (Values, values),
        (Ids, ids),
    ])
}

/// The size of a machine whose processes do one operation each.
pub(crate) const fn once(producers: u8, consumers: u8) -> Size {
    Size::of(&[(Producers, producers), (Consumers, consumers)])
}

pub(crate) const FIXED: Size = Size::of(&[]);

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
        |explorer, size| explorer.count(&po_fifo(size)),
    )
};

pub(crate) const PO_FIFO_P: ModelEntry = ModelEntry {
    elements: PO_FIFO.elements,
    ..model(
        "po-fifo-p",
        "po-fifo with a prophecy of the order in which elements come out",
        ids(2, 1, 2, 2),
        |explorer, size| explorer.count(&po_fifo_p(size)),
    )
};

pub(crate) const PO_FIFO_PQ: ModelEntry = ModelEntry {
    elements: PO_FIFO.elements,
    ..model(
        "po-fifo-pq",
        "po-fifo-p with the history and stuttering that locate fifo's sequence",
        ids(2, 1, 2, 2),
        |explorer, size| explorer.count(&po_fifo_pq(size)),
    )
};

pub(crate) const HERLIHY_WING: ModelEntry = model(
    "herlihy-wing",
    "the queue itself: reserve and store; read and swap",
    slots(2, 2, 2, 3),
    |explorer, size| explorer.count(&herlihy_wing(size)),
);

pub(crate) const HERLIHY_WING_IDS: ModelEntry = ModelEntry {
    elements: |size| usize::from(size.at(Values)) * usize::from(size.at(Slots)),
    ..model(
        "herlihy-wing-ids",
        "herlihy-wing with the history that locates it in po-fifo",
        slots(2, 2, 2, 3),
        |explorer, size| explorer.count(&herlihy_wing_ids(size)),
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
        |explorer, size| explorer.count(&herlihy_wing_schedule(size)),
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
                base: herlihy_wing(size),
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
    |explorer, _| explorer.count(&peterson()),
);

pub(crate) fn po_fifo(size: Size) -> PoFifo {
    PoFifo {
        producers: size.at(Producers),
        consumers: size.at(Consumers),
        values: size.at(Values),
        ids: size.at(Ids),
    }
}

pub(crate) fn po_fifo_p(size: Size) -> PoFifoP {
    PoFifoP {
        base: po_fifo(size),
        guesses: Guesses::AnyElement,
    }
}

pub(crate) fn po_fifo_pq(size: Size) -> PoFifoPq {
    PoFifoPq {
        prophetic: po_fifo_p(size),
    }
}

/// With no number of slots, each process does one operation.
pub(crate) fn herlihy_wing(size: Size) -> HerlihyWing {
    match size.get(Slots) {
        Some(slots) => HerlihyWing::looping(
            size.at(Producers),
            size.at(Consumers),
            size.at(Values),
            slots,
        ),
        None => HerlihyWing::once(size.at(Producers), size.at(Consumers)),
    }
}

pub(crate) fn herlihy_wing_ids(size: Size) -> HerlihyWingIds {
    HerlihyWingIds {
        base: herlihy_wing(size),
    }
}

pub(crate) fn herlihy_wing_schedule(size: Size) -> HerlihyWingSchedule {
    let turns = HerlihyWingTurns {
        base: herlihy_wing(size),
        turns: size.at(Turns),
        starves_the_last: false,
    };
    HerlihyWingSchedule {
        turns,
        choice: Choice::Foreseen,
    }
}

pub(crate) fn peterson() -> Peterson {
    Peterson([Line::RaiseFlag, Line::GiveTurn])
}
