//! The exact decision for distinct values, with a capacity, peeks, evictions, batches and ties.
//!
//! [`bounds`] works out how early and how late each value can be in the queue's order, looking both
//! ways in time. That refutes most broken histories outright. On a sound one it leaves so little
//! choice that [`walk`] seldom has to back up.

mod bounds;
mod position;
mod steps;
mod walk;

use self::bounds::{Bounds, Crossed};
use self::position::Position;
use self::steps::Steps;
use self::walk::{End, Walk};
use super::{Lead, Links, Outcome};
use crate::History;
use crate::options::Budget;

/// How often the bounds are tightened before each walk.
const ROUNDS: usize = 3;
/// How many dead ends the first walk meets before it blames the order of arrivals.
const FIRST_PATIENCE: usize = 256;

pub(super) fn decide(
    history: &History,
    by_call: &[u32],
    links: &Links,
    budget: &Budget,
) -> Outcome {
    let steps = Steps::of(history, by_call, links);
    let fails_near = |number: Option<u32>| {
        Outcome::Fails(Lead::Near(number.map(|number| steps.at(number).index)))
    };
    let mut bounds = Bounds::new(&steps);
    let mut patience = FIRST_PATIENCE;
    loop {
        if let Err(Crossed(number)) = bounds.tighten(ROUNDS) {
            return fails_near(Some(number));
        }
        let mut walk = Walk::new(&steps, Position::start(&steps, &bounds));
        match walk.run(budget, patience) {
            End::Witness(order) => return Outcome::Holds(Some(order)),
            End::Exhausted => return fails_near(walk.obstacle()),
            End::GaveUp => patience *= 8,
            End::OverBudget(reason) => {
                return Outcome::Unknown(
                    reason,
                    walk.obstacle().map(|number| steps.at(number).index),
                );
            }
        }
    }
}
