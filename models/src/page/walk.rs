//! One behaviour of the queue, followed through `po-fifo` and `fifo` by the real mappings.

use stateright::Model;

use crate::machines::herlihy_wing::{self, HerlihyWing};
use crate::machines::herlihy_wing_ids::{self, HerlihyWingIds};
use crate::machines::partial_order::Element;
use crate::machines::po_fifo_p::{Guesses, PoFifoP};
use crate::machines::po_fifo_pq::{self, Action, PoFifoPq};
use crate::verify::{action_between, steps};
use crate::{Machine, Observed};

/// Who moves. The first slot's item comes out third, and takes effect at neither of its own steps.
const SCHEDULE: &str = "ABBCPPQQACBPQQBPP";

/// The three levels after one step.
pub(super) struct Frame {
    pub(super) queue: herlihy_wing::State,
    pub(super) above: po_fifo_pq::State,
    /// The step as each level words it, from the array up. `None` where a level stands still.
    pub(super) steps: [Option<String>; 3],
}

pub(super) fn frames() -> Vec<Frame> {
    let low = HerlihyWingIds {
        base: HerlihyWing::looping(3, 2, 4, 4),
    };
    let high = PoFifoPq {
        prophetic: PoFifoP {
            base: low.po_fifo(),
            guesses: Guesses::AnyElement,
        },
    };
    let start = low.init_states()[0];
    let behaviour = run(&low, start);
    let mut comes_out = behaviour.iter().filter_map(|&(step, _)| match step {
        herlihy_wing::Action::Swap {
            slot: id, found, ..
        } => Some(Element { value: found?, id }),
        _ => None,
    });

    let above = high
        .init_states()
        .into_iter()
        .find(|state| high.visible(state) == low.visible(&start));
    let first = Frame {
        queue: start.base,
        above: above.expect("claim 1a"),
        steps: [None, None, None],
    };
    let mut walk = Walk {
        high,
        frames: vec![first],
    };
    for (step, state) in &behaviour {
        let guess = match *step {
            herlihy_wing::Action::Reserve {
                slot: id, value, ..
            } => comes_out.next().or(Some(Element { value, id })),
            _ => None,
        };
        walk.follow(low.format_action(step), state, guess);
    }
    walk.frames
}

/// The queue's steps under [`SCHEDULE`]. Slot n gets value n, so that the items differ.
fn run(
    low: &HerlihyWingIds,
    start: herlihy_wing_ids::State,
) -> Vec<(herlihy_wing::Action, herlihy_wing_ids::State)> {
    let is_distinct = |step| !matches!(step, herlihy_wing::Action::Reserve { slot, value, .. } if slot != value.0);
    let take = |state: &mut herlihy_wing_ids::State, process: char| {
        let step = steps(low, state).find(|&(step, _)| {
            step.process().to_string() == process.to_string() && is_distinct(step)
        });
        *state = step.expect("the scheduled process can move").1;
        step
    };
    SCHEDULE.chars().scan(start, take).collect()
}

struct Walk {
    high: PoFifoPq,
    frames: Vec<Frame>,
}

impl Walk {
    fn last(&self) -> &Frame {
        self.frames.last().expect("a walk starts with a frame")
    }

    /// Adds a step of the queue, with the stuttering steps that `po-fifo-pq` takes around it.
    fn follow(&mut self, wording: String, to: &herlihy_wing_ids::State, guess: Option<Element>) {
        let (high, target) = (self.high, to.as_po_fifo());
        let arrive = |from: &po_fifo_pq::State| {
            let fits = |action| matches!(action, Action::Step(step) if step.guess == guess);
            steps(&high, from)
                .find(|&(action, next)| fits(action) && next.prophetic.base == target)
                .map(|(_, next)| next)
        };
        let mut above = self.last().above;
        if above.prophetic.base != target {
            above = arrive(&above).unwrap_or_else(|| {
                let stutter = steps(&high, &above).find_map(|(action, next)| match action {
                    Action::Strand(_) | Action::Take(_) => Some((next, arrive(&next)?)),
                    Action::Step(_) | Action::Append => None,
                });
                let (stuttered, arrived) = stutter.expect("claims 1a and 4d");
                self.push(None, self.last().queue, stuttered);
                arrived
            });
        }
        self.push(Some(wording), to.base, above);
        while let Some(next) = high.next_state(&self.last().above, Action::Append) {
            self.push(None, to.base, next);
        }
    }

    fn push(
        &mut self,
        wording: Option<String>,
        queue: herlihy_wing::State,
        above: po_fifo_pq::State,
    ) {
        let before = self.last().above;
        let po_fifo = step_between(
            &self.high.prophetic.base,
            &before.prophetic.base,
            &above.prophetic.base,
        );
        let fifo = step_between(&self.high.fifo(), &before.as_fifo(), &above.as_fifo());
        self.frames.push(Frame {
            queue,
            above,
            steps: [wording, po_fifo, fifo],
        });
    }
}

fn step_between<M: Machine>(machine: &M, from: &M::State, to: &M::State) -> Option<String> {
    (from != to).then(|| {
        machine.format_action(&action_between(machine, from, to).expect("claims 1a and 1b"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_item_takes_effect_just_after_another_producers_reserve() {
        let frames = frames();
        let said =
            |frame: &Frame, level: usize, text: &str| frame.steps[level].as_deref() == Some(text);
        let effect = frames
            .iter()
            .position(|frame| said(frame, 2, "A's enqueue takes effect"))
            .unwrap();
        let cause = frames[..=effect]
            .iter()
            .rfind(|frame| frame.steps[0].is_some())
            .unwrap();
        assert!(said(cause, 0, "C reserves slot 2 for c"));
        assert_eq!(
            format!("{:?}", frames[effect].above.as_fifo().sequence),
            "[b, c, a]"
        );
    }
}
