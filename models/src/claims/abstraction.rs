//! Claim 3: the paper's own way out, an abstraction function whose value is a *set* of queues.
//!
//! `fifo` shadows the queue, so the states it could be in are the linearizations of the history so
//! far. Each value of the abstraction function must be among their sequences.

use super::{Claim, Twin, holds};
use crate::catalog::HERLIHY_WING_IDS;
use crate::instance::{self, slots};
use crate::machines::herlihy_wing::HerlihyWing;
use crate::machines::herlihy_wing_ids::{HerlihyWingIds, State};
use crate::machines::partial_order::{Element, PartialOrder};
use crate::machines::parts::{Sequence, Value};
use crate::machines::sequences::orderings;
use crate::verify::Shadowed;
use crate::{Explorer, Report};

pub(super) const CLAIMS: &[Claim] = &[Claim {
    id: "3",
    model: &HERLIHY_WING_IDS,
    statement: "has a sound abstraction function",
    size: HERLIHY_WING_IDS.size,
    expected: holds,
    check: |explorer, size| {
        is_sound(
            explorer,
            instance::herlihy_wing(size),
            PartialOrder::may_follow,
        )
    },
    twins: &[
        Twin {
            change: "the function allows every ordering",
            size: slots(2, 2, 2, 3),
            check: |explorer, size| {
                is_sound(explorer, instance::herlihy_wing(size), |_, _, _| true)
            },
        },
        Twin {
            change: "a dequeue scans from the top",
            size: slots(2, 2, 2, 3),
            check: |explorer, size| {
                is_sound(explorer, instance::top_scan(size), PartialOrder::may_follow)
            },
        },
    ],
}];

/// Whether the abstraction function lets an item follow these earlier ones.
type MayFollow = fn(&PartialOrder, &[Element], Element) -> bool;

fn is_sound(explorer: &Explorer, base: HerlihyWing, may_follow: MayFollow) -> Report {
    let shadowed = Shadowed::visibly(&HerlihyWingIds { base }, &base.fifo());
    let shared = shadowed.clone();
    let impossible_value = move |pair: &_| {
        let linearizations = shared.followers(pair);
        let is_possible = |value: &_| linearizations.iter().any(|state| state.sequence == *value);
        abstraction(&pair.leader, may_follow).find(|value| !is_possible(value))
    };
    let (search, value) = explorer.find_map(&shadowed, impossible_value);
    search.refutes(|_| {
        let value = value.unwrap_or_default();
        format!("The function gives {value:?}, which no linearization of this history does.")
    })
}

/// The abstraction function: the orderings of the items in the array.
fn abstraction(state: &State, may_follow: MayFollow) -> impl Iterator<Item = Sequence<Value>> {
    let items: Vec<_> = state.stored().collect();
    orderings(&items, |earlier, next| {
        may_follow(&state.history, earlier, next)
    })
    .into_iter()
    .map(|ordering| ordering.iter().map(|element| element.value).collect())
}
