//! A guess at each value's rank, from counting calls and returns.
//!
//! A value cannot have a rank below the number of adds that returned before its add was called, nor
//! above the number that were called before it returned. The same goes for its take. The guess lies
//! where those two windows overlap. It only orders choices, so it need not be right: unlike the
//! [bounds](super::bounds), it does not count the values that nobody took, and so does not grow vague as
//! pending operations pile up.

use super::steps::{ADDED, Counts, Kind, Step, Steps, TAKEN, plus};
use crate::order::NONE;

/// A window's last rank counts this many times as much as its first: missing a deadline does more
/// harm than going early.
const LAST_WEIGHT: i32 = 2;

/// The ranks that a value may have, both ends included.
#[derive(Clone, Copy)]
struct RankRange {
    first: i32,
    last: i32,
}

/// For each adder, its value's likely rank in units of less than one rank.
pub(super) fn ranks(steps: &Steps) -> Vec<i32> {
    let mut windows = windows(steps);
    narrow_by_evictions(steps, &mut windows);
    let limit = steps.all.len() as i32;
    let estimate = |(window, step): (&RankRange, &Step)| {
        let last = window.last.min(limit);
        // A value that no answer claims is least in the way at the back.
        let first = if step.taker == NONE {
            last
        } else {
            window.first
        };
        first.saturating_add(last.saturating_mul(LAST_WEIGHT))
    };
    windows.iter().zip(&steps.all).map(estimate).collect()
}

fn windows(steps: &Steps) -> Vec<RankRange> {
    let counted = |step: &Step| -> Counts {
        let takes = step.source != NONE && step.kind != Kind::Peek;
        [(step.taker != NONE).into(), takes.into()]
    };
    let anywhere = RankRange {
        first: 0,
        last: i32::MAX,
    };
    let mut windows = vec![anywhere; steps.all.len()];
    let (mut called, mut returned) = ([0; 2], [0; 2]);
    let mut next = 0;
    // A pending add whose value was seen most likely took effect soon after its call.
    let mut pending = steps.by_return[steps.answered..].iter().peekable();
    for &due in &steps.by_return[..steps.answered] {
        let returning = steps.at(due);
        for number in next..returning.horizon {
            let step = steps.at(number);
            for (adder, side) in [(number, ADDED), (step.source, TAKEN)] {
                if let Some(window) = windows.get_mut(adder as usize) {
                    window.first = window.first.max(returned[side]);
                }
            }
            called = plus(called, counted(step));
            if pending.next_if_eq(&&number).is_some() {
                returned = plus(returned, counted(step));
            }
        }
        next = returning.horizon;
        for (adder, side) in [(due, ADDED), (returning.source, TAKEN)] {
            if let Some(window) = windows.get_mut(adder as usize) {
                window.last = window.last.min(called[side] - counted(returning)[side]);
            }
        }
        returned = plus(returned, counted(returning));
    }
    windows
}

/// A `force_push` that evicts adds its value exactly one capacity behind the one that it evicts.
/// So whatever is known of the later value's rank is known of the earlier one's.
fn narrow_by_evictions(steps: &Steps, windows: &mut [RankRange]) {
    if !steps.has(Kind::Replace) {
        return;
    }
    let numbered = || (0..steps.all.len() as u32).map(|number| (number, steps.at(number)));
    let uncounted: Vec<u32> = numbered()
        .filter(|(_, step)| step.taker == NONE && step.kind.adds() && !step.kind.is_optional())
        .map(|(number, _)| number)
        .collect();
    let uncounted_before = |number: u32| uncounted.partition_point(|&other| other < number) as i32;
    for (number, step) in numbered()
        .rev()
        .filter(|(_, step)| step.kind == Kind::Replace)
    {
        let distance = steps.capacity - (uncounted_before(number) - uncounted_before(step.source));
        let (later, earlier) = (windows[number as usize], &mut windows[step.source as usize]);
        earlier.first = earlier.first.max(later.first - distance);
        earlier.last = earlier.last.min(later.last - distance);
    }
}
