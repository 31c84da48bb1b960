//! Scenarios in which one thread makes a long run while the others are stopped inside a call.
//!
//! A stopped call holds a position, a block or a buffer that the run makes stale: the ring comes
//! round again, the block is finished and freed, or the buffer is replaced. ABA bugs are of this kind.

use std::iter::repeat_n;
use std::ops::Range;

use fastrand::Rng;
use fifolab_check::Side;

use super::mix::Mix;
use super::{BLOCK_LENGTHS, CAPACITIES_FOR_FEW_STEPS, Generator, pick};
use crate::scenario::script::{Scenario, Script, Step};
use crate::subject::Capacities;

/// Deep enough for a deque to have grown once or twice.
const DEQUE_DEPTHS: Range<usize> = 60..140;
const MOST_LAPS: usize = 4;
/// A run passes the end of its last lap or block by up to this many items.
const MOST_EXTRA_ITEMS: usize = 2;
/// Longer runs are left to the long races.
const MOST_ITEMS: usize = 300;

impl Generator {
    /// The first of about `threads` threads makes the run, and each other makes one call. Without a
    /// known `block_length`, a usual one is tried. `None` if the queue allows no such scenario.
    pub(crate) fn overtaking(
        &self,
        threads: usize,
        block_length: Option<usize>,
        rng: &mut Rng,
    ) -> Option<Scenario> {
        let about = self.about();
        let sides = [
            (Side::Producer, about.most_producers),
            (Side::Consumer, about.most_consumers),
        ];
        // The running thread takes one handle of each side, and the others what is left.
        let spare_sides = Vec::from_iter(sides.iter().filter(|it| it.1 >= threads).map(|it| it.0));
        let is_possible = !spare_sides.is_empty()
            && !self.needs_waiting()
            && self.limits.fixed_roles().is_none()
            && about.capacities != Capacities::SingleUse;
        if !is_possible {
            return None;
        }
        let mix = Mix::without_waiting(self, rng);
        let wanted = pick(&CAPACITIES_FOR_FEW_STEPS, rng);
        let lap = match about.capacities {
            Capacities::Unbounded => block_length.unwrap_or_else(|| pick(&BLOCK_LENGTHS, rng)),
            _ => self
                .capacity(wanted)
                .saturating_mul(rng.usize(1..=MOST_LAPS)),
        };
        let items = lap.saturating_add(rng.usize(..=MOST_EXTRA_ITEMS));
        let (prefill, steps) = match self.resizing_run(&mix, rng) {
            Some(resizing) => resizing,
            None if items > MOST_ITEMS => return None,
            None => (pick(&[0, 0, 1], rng), self.run(items, &mix, rng)),
        };
        let mut scripts = vec![Script {
            has_producer: true,
            has_consumer: true,
            steps,
            overtakes: true,
        }];
        scripts.extend((1..threads).map(|_| {
            let side = pick(&spare_sides, rng);
            let step = match side {
                Side::Producer => mix.push(rng),
                // A thief that takes a batch reads deep into the buffer, where the owner can reach.
                _ if prefill > 1 && self.calls().pop_batch.is_some() && rng.bool() => {
                    Step::PopBatch(u8::MAX)
                }
                _ => mix.pop(rng),
            };
            Script {
                has_producer: side == Side::Producer,
                has_consumer: side == Side::Consumer,
                steps: vec![step],
                overtakes: false,
            }
        }));
        Some(Scenario {
            prefill,
            ..self.assemble(scripts, &mix, wanted, rng)
        })
    }

    /// Passes `items` through, one at a time or as many as fit. It may leave one of them inside.
    fn run(&self, items: usize, mix: &Mix, rng: &mut Rng) -> Vec<Step> {
        let [push, pop] =
            [Side::Producer, Side::Consumer].map(|it| Step::plainest(self.calls(), it));
        let is_unbounded = self.about().capacities == Capacities::Unbounded;
        let mut steps = if is_unbounded && rng.bool() {
            repeat_n(push, items)
                .chain(repeat_n(pop, pick(&[0, items], rng)))
                .collect()
        } else {
            [push, pop].repeat(items)
        };
        steps.extend(rng.bool().then(|| mix.push(rng)));
        steps
    }

    /// For a deque, a starting depth and a run in which the owner shrinks or grows the buffer.
    fn resizing_run(&self, mix: &Mix, rng: &mut Rng) -> Option<(usize, Vec<Step>)> {
        if !mix.owner_pops || self.about().capacities != Capacities::Unbounded {
            return None;
        }
        let depth = rng.usize(DEQUE_DEPTHS);
        let push = Step::plainest(self.calls(), Side::Producer);
        // The buffer shrinks as the deque empties. The pushes then reuse the places that were popped.
        let pops = depth - rng.usize(..depth / 8);
        let steps = repeat_n(push, pick(&[0, depth], rng));
        let pops = repeat_n(Step::OwnerPop, pops + steps.len());
        let refills = repeat_n(push, rng.usize(..depth / 4));
        Some((depth, steps.chain(pops).chain(refills).collect()))
    }
}
