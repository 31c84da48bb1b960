//! Claims 4a to 4c: with a prophecy, the queue refines the sequential `queue` directly.

use super::{Claim, Twin, holds};
use crate::Dimension::{Consumers, Producers, Turns};
use crate::catalog::{HERLIHY_WING, HERLIHY_WING_ORDER, HERLIHY_WING_SCHEDULE};
use crate::instance::{self, once, slots};
use crate::machines::herlihy_wing_order::{self, HerlihyWingOrder};
use crate::machines::herlihy_wing_schedule::{self, Choice, HerlihyWingSchedule};
use crate::machines::timed_queue::{self, Effect, TimedQueue};
use crate::{Explorer, Interface, Observed, Report, Size};

/// Long enough for one item to overtake another.
const SHORT_SCHEDULE: Size = Size::of(&[(Producers, 2), (Consumers, 1), (Turns, 7)]);

/// The steps in the shortest counterexample to 4b.
const TURNS_TO_BREAK: u8 = 11;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        id: "4a",
        model: &HERLIHY_WING_SCHEDULE,
        statement: "refines queue at reserve or store",
        size: HERLIHY_WING_SCHEDULE.size,
        expected: |size| two_points_suffice(size) || size.at(Turns) < TURNS_TO_BREAK,
        check: |explorer, size| by_schedule(explorer, size, Choice::Foreseen),
        twins: &[
            Twin {
                change: "every enqueue takes effect at reserve",
                size: SHORT_SCHEDULE,
                check: |explorer, size| by_schedule(explorer, size, Choice::AlwaysReserve),
            },
            Twin {
                change: "every enqueue takes effect at store",
                size: SHORT_SCHEDULE,
                check: |explorer, size| by_schedule(explorer, size, Choice::AlwaysStore),
            },
        ],
    },
    Claim {
        id: "4b",
        model: &HERLIHY_WING,
        statement: "can always take effect at reserve or store",
        size: once(3, 2),
        expected: two_points_suffice,
        check: |explorer, size| by_some_choice(explorer, size, Effect::AtBeginOrEnd),
        twins: &[
            Twin {
                change: "two producers",
                size: once(2, 2),
                check: |explorer, size| by_some_choice(explorer, size, Effect::AtBeginOrEnd),
            },
            Twin {
                change: "an enqueue may take effect between the two",
                size: once(3, 2),
                check: |explorer, size| by_some_choice(explorer, size, Effect::AtAnyTime),
            },
        ],
    },
    Claim {
        id: "4c",
        model: &HERLIHY_WING_ORDER,
        statement: "refines queue",
        size: HERLIHY_WING_ORDER.size,
        expected: holds,
        check: |explorer, size| by_order(explorer, size, herlihy_wing_order::State::as_timed_queue),
        twins: &[Twin {
            change: "the mapping reads the array in slot order",
            size: slots(3, 2, 2, 3),
            check: |explorer, size| by_order(explorer, size, in_slot_order),
        }],
    },
];

fn two_points_suffice(size: Size) -> bool {
    size.at(Producers) < 3 || size.at(Consumers) < 2
}

fn by_schedule(explorer: &Explorer, size: Size, choice: Choice) -> Report {
    let low = HerlihyWingSchedule {
        choice,
        ..instance::herlihy_wing_schedule(size)
    };
    let high = low.turns.base.timed_queue(Effect::AtBeginOrEnd);
    refines_queue(
        explorer,
        &low,
        &high,
        herlihy_wing_schedule::State::as_timed_queue,
    )
}

/// Tries every choice for every behaviour, so a failure rules out every prophecy at once.
fn by_some_choice(explorer: &Explorer, size: Size, effect: Effect) -> Report {
    let low = instance::herlihy_wing(size);
    explorer
        .implements(&low, &low.timed_queue(effect))
        .because("No choice of the instants at which the enqueues take effect gives this order.")
}

fn by_order(
    explorer: &Explorer,
    size: Size,
    mapping: fn(&herlihy_wing_order::State) -> timed_queue::State,
) -> Report {
    let base = instance::herlihy_wing(size);
    refines_queue(
        explorer,
        &HerlihyWingOrder { base },
        &base.timed_queue(Effect::AtAnyTime),
        mapping,
    )
}

/// Refinement is transitive: `low` refines the queue with its callers in view, and that one the
/// bare `queue`.
fn refines_queue<Low: Observed<Visible = Interface>>(
    explorer: &Explorer,
    low: &Low,
    timed: &TimedQueue,
    mapping: fn(&Low::State) -> timed_queue::State,
) -> Report {
    let is_a_queue = explorer.maps_steps(timed, &timed.queue, |state| state.queue, |_, _| true);
    if is_a_queue.holds() {
        explorer.refines(low, timed, mapping)
    } else {
        is_a_queue
    }
}

fn in_slot_order(state: &herlihy_wing_order::State) -> timed_queue::State {
    let mut image = state.as_timed_queue();
    image.queue.sequence = state.base.slots.into_iter().flatten().collect();
    image.pending = image
        .interface
        .enqueuing
        .iter()
        .map(Option::is_some)
        .collect();
    image
}

#[cfg(test)]
mod tests {
    use stateright::Model;

    use super::*;
    use crate::machines::herlihy_wing::HerlihyWing;
    use crate::verify::{Shadowed, steps};

    /// Whether the enqueues can take effect at such instants when the processes move in this order.
    fn can_explain(schedule: &str, effect: Effect) -> bool {
        let queue = HerlihyWing::once(3, 2);
        let shadowed = Shadowed::visibly(&queue, &queue.timed_queue(effect));
        let end = schedule
            .chars()
            .fold(shadowed.init_states().remove(0), |pair, process| {
                let mut steps = steps(&shadowed, &pair);
                steps
                    .find(|((step, _), _)| step.process().to_string() == process.to_string())
                    .unwrap()
                    .1
            });
        !shadowed.followers(&end).is_empty()
    }

    #[test]
    fn three_items_stored_in_order_and_taken_in_reverse_need_a_third_instant() {
        // A, B and C reserve; P passes two slots and Q one; all store; P takes c and Q takes b.
        let schedule = "ABCPPPQQABCPQ";
        assert!(!can_explain(schedule, Effect::AtBeginOrEnd));
        assert!(can_explain(schedule, Effect::AtAnyTime));
    }

    #[test]
    fn the_shortest_counterexample_bounds_the_schedules_that_hold() {
        let report = by_some_choice(&Explorer::new(), once(3, 2), Effect::AtBeginOrEnd);
        assert_eq!(
            report.counterexample().unwrap().trace.steps.len(),
            usize::from(TURNS_TO_BREAK)
        );
    }

    #[test]
    fn two_producers_that_enqueue_three_times_also_need_a_third_instant() {
        let fails = |size| {
            by_some_choice(&Explorer::new(), size, Effect::AtBeginOrEnd)
                .counterexample()
                .is_some()
        };
        assert!(fails(slots(2, 1, 3, 3)));
        assert!(!fails(slots(2, 1, 3, 2)));
    }

    #[test]
    fn the_order_prophecy_alone_would_hide_a_scan_from_the_top() {
        let base = HerlihyWing::looping(2, 1, 2, 2).scanning_from_the_top();
        let (low, high) = (
            HerlihyWingOrder { base },
            base.timed_queue(Effect::AtAnyTime),
        );
        assert!(
            refines_queue(
                &Explorer::new(),
                &low,
                &high,
                herlihy_wing_order::State::as_timed_queue
            )
            .holds()
        );
    }
}
