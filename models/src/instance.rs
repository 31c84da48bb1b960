//! How the machines are sized, and built from a [`Size`].

use crate::Dimension::{Consumers, Ids, Producers, Slots, Turns, Values};
use crate::Size;
use crate::machines::herlihy_wing::HerlihyWing;
use crate::machines::herlihy_wing_schedule::{Choice, HerlihyWingSchedule};
use crate::machines::herlihy_wing_turns::HerlihyWingTurns;
use crate::machines::peterson::{Line, Peterson};
use crate::machines::po_fifo::PoFifo;
use crate::machines::po_fifo_p::{Guesses, PoFifoP};
use crate::machines::po_fifo_pq::PoFifoPq;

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

/// The broken queue that many claims have as a twin.
pub(crate) fn top_scan(size: Size) -> HerlihyWing {
    herlihy_wing(size).scanning_from_the_top()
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
