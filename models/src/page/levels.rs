//! One frame of the walk: the array, the partial order and the FIFO queue, side by side.

use maud::{Markup, html};

use super::walk::Frame;
use crate::machines::herlihy_wing::{self, Consumer};
use crate::machines::partial_order::{Element, PartialOrder};
use crate::machines::parts::{Name, Value};
use crate::machines::{fifo, po_fifo, po_fifo_pq};

pub(super) fn frame(number: usize, frame: &Frame) -> Markup {
    let levels = [
        ("The array", "herlihy-wing", array(&frame.queue)),
        (
            "The partial order",
            "po-fifo",
            partial_order(&frame.above.prophetic.base),
        ),
        ("The FIFO queue", "fifo", sequence(&frame.above)),
    ];
    let still = if number == 0 {
        "at the start"
    } else {
        "no change"
    };
    html! {
        li.frame {
            @for ((title, model, picture), step) in levels.into_iter().zip(&frame.steps) {
                section.card.level.moved[step.is_some()] {
                    h3 { (title) " " code.muted { (model) } }
                    p.step { (step.as_deref().unwrap_or(still)) }
                    (picture)
                }
            }
        }
    }
}

fn colour(value: Value) -> String {
    format!("value-{}", value.0)
}

/// A hollow item is announced, and not yet there.
fn item(value: Value, hollow: bool) -> Markup {
    html! { span.item.(colour(value)).hollow[hollow] { (format!("{value:?}")) } }
}

fn array(state: &herlihy_wing::State) -> Markup {
    let at_slot = |slot: u8| {
        let storing = state
            .producers
            .iter()
            .map(|producer| producer.reservation().map(|(own, _)| own));
        let swapping = state.consumers.iter().map(|consumer| match *consumer {
            Consumer::Scanning { from, .. } => Some(from),
            _ => None,
        });
        let places = (0..)
            .map(Name::producer)
            .zip(storing)
            .chain((0..).map(Name::consumer).zip(swapping));
        places
            .filter(move |&(_, place)| place == Some(slot))
            .map(|(name, _)| name)
    };
    html! {
        ol.slots {
            @for (slot, stored) in (0..).zip(state.slots) {
                li.unreserved[slot >= state.back] {
                    span.muted { (slot) }
                    span.cell { @if let Some(value) = state.item(slot) { (item(value, stored.is_none())) } }
                    span.visitors { @for name in at_slot(slot) { span.badge { (name) } } }
                }
            }
        }
        p.note { code { "back" } " is " (state.back) ". Under a slot: who touches it next. A hollow item is not yet stored." }
    }
}

const RADIUS: i32 = 17;
const COLUMN: i32 = 100;
const ROW: i32 = 38;

fn partial_order(state: &po_fifo::State) -> Markup {
    let order = &state.order;
    let centre = |element: Element| {
        (
            30 + COLUMN * depth(order, element),
            20 + ROW * i32::from(element.id),
        )
    };
    html! {
        svg.order viewBox="0 0 270 156" role="img" aria-label=(describe(order)) {
            @for later in order.elements() {
                @for earlier in directly_before(order, later) { (arrow(centre(earlier), centre(later))) }
            }
            @for element in order.elements() {
                @let (x, y) = centre(element);
                g.element.(colour(element.value)).hollow[state.adding.contains(&Some(element))] {
                    circle cx=(x) cy=(y) r=(RADIUS) {}
                    text x=(x) y=(y) { (format!("{element:?}")) }
                }
            }
        }
        p.note { "An arrow means " em { "before" } ". Any element on the left may come out next." }
    }
}

/// The length of the longest chain before an element.
fn depth(order: &PartialOrder, element: Element) -> i32 {
    order
        .before(element)
        .map(|earlier| depth(order, earlier) + 1)
        .max()
        .unwrap_or(0)
}

/// Leaves out the arrows that follow from others.
fn directly_before(order: &PartialOrder, later: Element) -> impl Iterator<Item = Element> {
    let is_implied = move |earlier| {
        order
            .before(later)
            .any(|between| order.before(between).any(|other| other == earlier))
    };
    order
        .before(later)
        .filter(move |&earlier| !is_implied(earlier))
}

fn arrow((from_x, from_y): (i32, i32), (to_x, to_y): (i32, i32)) -> Markup {
    let (start, tip) = (from_x + RADIUS, to_x - RADIUS - 2);
    let (bend, end) = (tip - COLUMN / 3, tip - 7);
    html! {
        path.arrow d=(format!("M{start} {from_y} C{bend} {from_y} {bend} {to_y} {end} {to_y}")) {}
        path.tip d=(format!("M{tip} {to_y} l-8 -4 v8 z")) {}
    }
}

fn describe(order: &PartialOrder) -> String {
    let one = |element| match order.before(element).collect::<Vec<_>>() {
        earlier if earlier.is_empty() => format!("{element:?}"),
        earlier => format!("{element:?} after {earlier:?}"),
    };
    format!(
        "Elements: {}",
        order.elements().map(one).collect::<Vec<_>>().join("; ")
    )
}

fn sequence(state: &po_fifo_pq::State) -> Markup {
    let fifo::State {
        interface,
        sequence,
        pending,
        ..
    } = state.as_fifo();
    let waiting = interface
        .enqueuing
        .into_iter()
        .zip(pending)
        .filter_map(|(value, pending)| value.filter(|_| pending));
    html! {
        dl.rows {
            dt { "sequence" }
            dd.sequence { @for value in sequence { (item(value, false)) } }
            dt { "to take effect" }
            dd { @for value in waiting { (item(value, true)) } }
            dt { "prophecy" }
            dd.prophecy {
                @for (place, element) in state.prophetic.p.iter().enumerate() { (item(element.value, place >= state.good().len())) }
            }
        }
        p.note { "The head is on the left. The solid part of the prophecy can already come true." }
    }
}
