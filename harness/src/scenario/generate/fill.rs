//! Scenarios in which one thread fills the queue past its capacity and empties it.
//!
//! They need no race. They find counts that are too narrow, masks that assume a power of two, and
//! bounds that are off by one.

use std::iter::repeat_n;

use fastrand::Rng;
use fifolab_check::Side;

use super::Generator;
use crate::scenario::script::{Ending, Scenario, Script, Step, Wait};
use crate::subject::{Capacities, Query};

/// Around the limits of 8- and 16-bit counters, and between powers of two.
const SMALL: [usize; 12] = [3, 256, 1, 257, 6, 255, 1000, 7, 1024, 100, 2, 4097];
const LARGE: [usize; 3] = [65_536, 65_537, 65_535];

/// The most items that a scenario puts inside, which bounds its memory.
const DEEPEST: usize = 1 << 20;
/// The most items that pass through beforehand, or are taken out of the full queue and put back.
const LONGEST_SHIFT: usize = 300;

/// The capacity that scenario `number` would like: each small one twice, then a large one.
fn capacity(number: usize) -> usize {
    let period = 2 * SMALL.len() + 1;
    match SMALL.iter().chain(&SMALL).nth(number % period) {
        Some(&small) => small,
        None => LARGE[number / period % LARGE.len()],
    }
}

impl Generator {
    /// Fill scenario `number`. `None` if one thread alone could be left waiting.
    pub(crate) fn fill(&self, number: usize, rng: &mut Rng) -> Option<Scenario> {
        let (calls, capacity) = (self.calls(), self.capacity(capacity(number)));
        let [push, pop] = [Side::Producer, Side::Consumer].map(|side| Step::plainest(calls, side));
        // A pop that waits is safe only if every push before it was accepted.
        let is_safe = pop.wait() == Wait::No || push != Step::Push(Wait::No);
        if !self.can_move_alone(capacity) || !is_safe {
            return None;
        }
        let depth = capacity.min(DEEPEST);
        let (offset, dip) = (
            rng.usize(..depth.min(LONGEST_SHIFT)),
            rng.usize(1..=depth.min(LONGEST_SHIFT)),
        );
        let times = |condition: bool, times| if condition { times } else { 0 };
        let excess = times(push.wait() == Wait::No, 2);
        let is_loose =
            !self.about().capacities.is_exact() && self.about().capacities != Capacities::Unbounded;
        // Even where full answers are not judged, a length at rest can be.
        let queries = calls
            .queries
            .iter()
            .map(|&(query, _)| (Step::Ask(query), 1));
        let queries = queries.filter(|&(step, _)| {
            self.allowed.lengths && !(is_loose && step == Step::Ask(Query::IsFull))
        });
        let queries = Vec::from_iter(queries);
        let mut runs = queries.clone();
        // The queue then becomes full in the middle of a ring, and not at its end.
        runs.extend([(push, offset), (pop, offset), (push, depth + excess)]);
        runs.extend(&queries);
        runs.extend([(Step::ForcePush, times(self.evicts(), 3)), (pop, dip)]);
        runs.extend(&queries);
        runs.extend([
            (
                Step::PushBatch(rng.u8(1..)),
                times(calls.push_batch.is_some() && excess > 0, 2),
            ),
            (push, dip + excess),
            (
                Step::PopBatch(rng.u8(1..)),
                times(calls.pop_batch.is_some(), 2),
            ),
            (
                Step::OwnerPop,
                times(calls.owner_pop.is_some(), rng.usize(..=depth)),
            ),
        ]);
        let script = Script {
            has_producer: true,
            has_consumer: true,
            overtakes: false,
            steps: runs
                .into_iter()
                .flat_map(|(step, times)| repeat_n(step, times))
                .collect(),
        };
        Some(Scenario {
            capacity,
            advance: 0,
            prefill: 0,
            scripts: vec![script],
            ending: if number.is_multiple_of(2) {
                Ending::Drain
            } else {
                self.ending(rng)
            },
        })
    }
}
