//! Draws random scenarios from all that a queue declares.
//!
//! A scenario follows from the random number generator alone. Each one uses only some of the
//! queue's calls: with all of them in every scenario, the rare ones would seldom meet each other
//! (swarm testing; Groce and others, 2012). `mix` chooses the calls, `roles` gives threads their
//! sides, `overtake` has the scenarios in which one thread laps the others, and `fill` has those for
//! one thread.

mod fill;
mod mix;
mod overtake;
mod roles;

use fastrand::Rng;
use fifolab_check::Side;

use super::Subject;
use super::script::{Ending, Scenario, Script, Step, Wait};
use crate::subject::{About, Calls, Capacities};
use mix::Mix;
use roles::ThreadRole;

/// Races need few threads, and short histories are quick to check and to read.
const THREAD_COUNTS: [usize; 12] = [2, 2, 2, 2, 2, 3, 3, 3, 4, 4, 6, 8];
/// Tiny rings wrap, fill and empty all the time.
const CAPACITIES: [usize; 12] = [1, 2, 2, 2, 3, 3, 4, 4, 5, 8, 16, 64];
/// A few steps can fill or empty only these.
const CAPACITIES_FOR_FEW_STEPS: [usize; 8] = [1, 1, 1, 2, 2, 2, 3, 4];
/// The steps of all threads together, in a long scenario. A call that sleeps takes far longer.
const STEPS: [usize; 4] = [500, 2000, 4000, 4000];
const STEPS_WITH_WAITING: [usize; 3] = [60, 200, 600];
/// The usual lengths of a linked queue's blocks, and the sizes at which a deque first grows.
const BLOCK_LENGTHS: [usize; 6] = [16, 31, 32, 32, 63, 64];
/// One drain in this many is followed by a refill.
const REFILLS_ONE_IN: u8 = 3;

/// What the user has fixed. Everything else varies from scenario to scenario.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Limits {
    pub(crate) producers: Option<usize>,
    pub(crate) consumers: Option<usize>,
    pub(crate) capacity: Option<usize>,
}

impl Limits {
    /// The producers and consumers, if the user named either.
    pub(crate) fn fixed_roles(&self) -> Option<(usize, usize)> {
        self.producers.or(self.consumers)?;
        Some((self.producers.unwrap_or(1), self.consumers.unwrap_or(1)))
    }

    /// Why `subject` cannot be tested within these limits, if it cannot.
    pub(crate) fn obstacle(&self, subject: &Subject) -> Option<&'static str> {
        let (about, (producers, consumers)) =
            (subject.about(), self.fixed_roles().unwrap_or((1, 1)));
        let capacity = about.capacities.nearest(self.capacity.unwrap_or(1));
        let calls = subject.calls(capacity);
        if producers > about.most_producers {
            Some("it takes a single producer")
        } else if consumers > about.most_consumers {
            Some("it takes a single consumer")
        } else if self.capacity == Some(0) && capacity > 0 {
            Some("its capacity must be a whole number from 1")
        } else if capacity == 0 && !calls.push.can_wait() && !calls.pop.can_wait() {
            Some("at capacity 0 one side must be able to wait")
        } else if !calls.push.exists() && calls.force_push.is_some() && !about.capacities.is_exact()
        {
            Some("evictions can be judged only if the capacity is exact")
        } else {
            calls.missing()
        }
    }
}

/// The parts of a queue's life that scenarios may use. An engine turns one off once it has found a
/// fault there, so that the same fault does not hide others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Features {
    pub(crate) waiting: bool,
    pub(crate) closing: bool,
    pub(crate) lengths: bool,
}

impl Features {
    pub(crate) const ALL: Self = Self {
        waiting: true,
        closing: true,
        lengths: true,
    };
}

/// Draws scenarios for one queue, which must have no [obstacle](Limits::obstacle).
pub(crate) struct Generator {
    subject: Subject,
    limits: Limits,
    pub(crate) allowed: Features,
}

impl Generator {
    pub(crate) fn new(subject: Subject, limits: Limits) -> Self {
        Self {
            subject,
            limits,
            allowed: Features::ALL,
        }
    }

    /// The capacity to open the queue with, for a scenario that would like `wanted`.
    pub(crate) fn capacity(&self, wanted: usize) -> usize {
        self.about()
            .capacities
            .nearest(self.limits.capacity.unwrap_or(wanted))
    }

    /// Whether every scenario with several threads has to wait.
    pub(crate) fn needs_waiting(&self) -> bool {
        let calls = self.calls();
        let can_push = calls.push.immediate.is_some() || (self.evicts() && !calls.push.exists());
        !can_push || calls.pop.immediate.is_none() || self.capacity(1) == 0
    }

    /// Whether the queue has anything that only shows at the start or the end of a scenario.
    pub(crate) fn has_lifecycle(&self) -> bool {
        self.calls().is_tracked || self.can_wait() || self.can_close()
    }

    /// Hundreds or thousands of steps on a fresh queue.
    pub(crate) fn long(&self, rng: &mut Rng) -> Scenario {
        let mix = Mix::draw(self, false, rng);
        let roles = roles::draw(self, &mix, pick(&THREAD_COUNTS, rng), rng);
        let total = if mix.waits {
            pick(&STEPS_WITH_WAITING, rng)
        } else {
            pick(&STEPS, rng)
        };
        let steps = (total / roles.len()).max(1);
        let scripts = roles
            .iter()
            .map(|role| role.script(steps, &mix, rng))
            .collect();
        let wanted = pick(&CAPACITIES, rng);
        self.assemble(scripts, &mix, wanted, rng)
    }

    /// At most `most_steps` pushes and pops on each of about `threads` threads. The queue starts
    /// new, full, about to wrap, or at the end of a block.
    pub(crate) fn short(&self, threads: usize, most_steps: usize, rng: &mut Rng) -> Scenario {
        let mix = Mix::draw(self, true, rng);
        let roles = roles::draw(self, &mix, threads, rng);
        let script = |role: &ThreadRole| role.script(rng.usize(1..=most_steps), &mix, rng);
        let scripts = roles.iter().map(script).collect();
        self.assemble_short(scripts, &mix, rng)
    }

    /// The smallest scenario that closes the queue. Each thread has one side, and one push or pop.
    /// `None` if the queue cannot be closed.
    pub(crate) fn closing(&self, threads: usize, rng: &mut Rng) -> Option<Scenario> {
        let mix = Mix::closing(self, rng)?;
        let roles = roles::draw(self, &mix, threads, rng);
        let scripts = roles.iter().map(|role| role.script(1, &mix, rng)).collect();
        Some(self.assemble_short(scripts, &mix, rng))
    }

    fn assemble_short(&self, scripts: Vec<Script>, mix: &Mix, rng: &mut Rng) -> Scenario {
        let wanted = pick(&CAPACITIES_FOR_FEW_STEPS, rng);
        let mut scenario = self.assemble(scripts, mix, wanted, rng);
        if self.can_move_alone(scenario.capacity) {
            (scenario.advance, scenario.prefill) = self.starting_state(scenario.capacity, rng);
        }
        scenario
    }

    fn about(&self) -> &About {
        self.subject.about()
    }

    /// All capacities of a queue have the same calls.
    fn calls(&self) -> &Calls {
        self.subject.calls(self.capacity(1))
    }

    /// Whether the queue has a `force_push` that can be judged, which takes an exact capacity.
    fn evicts(&self) -> bool {
        self.calls().force_push.is_some() && self.about().capacities.is_exact()
    }

    /// Waiting calls are served by counting the items inside, so that count must be known.
    fn can_wait(&self) -> bool {
        let calls = self.calls();
        let is_countable =
            !calls.infers_evictions() && self.about().capacities != Capacities::SingleUse;
        is_countable && (calls.push.can_wait() || calls.pop.can_wait())
    }

    fn can_close(&self) -> bool {
        let calls = self.calls();
        let has_close = |side| calls.side(side).close.is_some();
        // Evictions are inferred from a drain, which a closed queue may not allow.
        !calls.infers_evictions()
            && (calls.closes_on_drop || has_close(Side::Producer) || has_close(Side::Consumer))
    }

    /// Whether one thread can fill the queue and empty it again, with no call that waits.
    fn can_refill(&self) -> bool {
        let calls = self.calls();
        let has_calls = calls.push.immediate.is_some() && calls.pop.immediate.is_some();
        // Evictions are inferred from a single drain.
        has_calls && !calls.infers_evictions() && self.about().capacities != Capacities::SingleUse
    }

    /// Whether lengths can be judged. That takes every call in the history, and the full answers
    /// of a queue whose capacity is not exact are left out.
    fn judges_lengths(&self) -> bool {
        let capacities = &self.about().capacities;
        self.allowed.lengths && (capacities.is_exact() || *capacities == Capacities::Unbounded)
    }

    /// Whether one thread can put items in, up to the capacity, with no risk of waiting for ever.
    fn can_move_alone(&self, capacity: usize) -> bool {
        let capacities = &self.about().capacities;
        let never_waits = Step::plainest(self.calls(), Side::Producer).wait() == Wait::No;
        capacity > 0
            && (never_waits || capacities.is_exact() || *capacities == Capacities::Unbounded)
    }

    fn assemble(
        &self,
        mut scripts: Vec<Script>,
        mix: &Mix,
        wanted: usize,
        rng: &mut Rng,
    ) -> Scenario {
        if mix.closes {
            self.add_closing(&mut scripts, rng);
        }
        let ending = match self.ending(rng) {
            Ending::Drain if let Some(side) = self.side_to_count(&scripts) => {
                Ending::DrainAndLeave(side)
            }
            Ending::Drain if !mix.closes && self.can_refill() && rng.u8(..REFILLS_ONE_IN) == 0 => {
                Ending::DrainAndRefill
            }
            ending => ending,
        };
        let mut scenario = Scenario {
            capacity: 0,
            advance: 0,
            prefill: 0,
            scripts,
            ending,
        };
        scenario.capacity = self.capacity(match self.about().capacities {
            Capacities::SingleUse => scenario.steps().map(Step::items).sum::<u64>() as usize,
            _ if mix.is_rendezvous => 0,
            _ => wanted,
        });
        scenario
    }

    fn ending(&self, rng: &mut Rng) -> Ending {
        use Ending::{Drain, Drop, RaceToDrop};
        // With plain integers, nothing would show what became of the items inside.
        let endings = [
            Drain,
            Drain,
            Drain,
            Drop(Side::Producer),
            Drop(Side::Consumer),
            RaceToDrop,
        ];
        if self.calls().is_tracked {
            pick(&endings, rng)
        } else {
            Drain
        }
    }

    /// A side whose handles `scripts` clone or drop, if the other side can tell without waiting
    /// whether they have all gone.
    fn side_to_count(&self, scripts: &[Script]) -> Option<Side> {
        let steps = || scripts.iter().flat_map(Script::calls);
        let cloning = steps().find(|step| matches!(step, Step::Clone(_)));
        let leaving = || steps().find(|step| matches!(step, Step::Leave(_)));
        let side = cloning.or_else(leaving)?.side();
        let calls = self.calls();
        let can_watch = match side {
            Side::Producer => calls.pop.immediate.is_some(),
            Side::Consumer => calls.push.immediate.is_some(),
        };
        let closes = self.allowed.closing && self.can_close() && calls.closes_on_drop;
        (closes && can_watch).then_some(side)
    }

    /// How many items pass through first, and how many are then left inside.
    fn starting_state(&self, capacity: usize, rng: &mut Rng) -> (usize, usize) {
        let block_end = pick(&BLOCK_LENGTHS, rng) - rng.usize(..=2);
        match (&self.about().capacities, rng.u8(..8)) {
            (Capacities::SingleUse, _) | (_, 0..4) => (0, 0),
            (Capacities::Unbounded, 4) => (0, block_end),
            (Capacities::Unbounded, 5) => (block_end, rng.usize(..=2)),
            (Capacities::Unbounded, _) => (0, rng.usize(1..=2)),
            // A capacity that is fixed and large is out of reach of a few steps anyway.
            (_, _) if capacity > block_end => (rng.usize(..=2), rng.usize(..=2)),
            (_, 4) if rng.u8(..4) == 0 => (block_end, rng.usize(..=capacity)),
            (_, 4 | 5) => (rng.usize(..=2 * capacity), rng.usize(..=capacity)),
            (_, _) => (rng.usize(..capacity), capacity),
        }
    }

    /// Has one side leave, or some threads leave, or one thread close the queue.
    fn add_closing(&self, scripts: &mut [Script], rng: &mut Rng) {
        let calls = self.calls();
        let side = pick(&[Side::Producer, Side::Consumer], rng);
        let mut closers = [side, Side::Producer, Side::Consumer].into_iter();
        let closer = closers.find(|&side| calls.side(side).close.is_some());
        let insert = |script: &mut Script, step, rng: &mut Rng| {
            // The end of a thread's work usually drops its handle. A thread whose first act is to
            // leave meets the others' very first calls.
            let end = script.steps.len();
            let anywhere = rng.usize(..=end);
            script
                .steps
                .insert(pick(&[0, anywhere, anywhere, end], rng), step);
        };
        if let Some(closer) = closer.filter(|_| !calls.closes_on_drop || rng.bool()) {
            let mut candidates = Vec::from_iter(scripts.iter_mut().filter(|it| it.has(closer)));
            let chosen = rng.usize(..candidates.len());
            insert(candidates[chosen], Step::Close(closer), rng);
            if !calls.closes_on_drop || rng.bool() {
                return;
            }
        }
        let others_leave_too = rng.u8(..3) == 0;
        for script in scripts {
            for leaving in [Side::Producer, Side::Consumer] {
                if script.has(leaving) && (leaving == side || (others_leave_too && rng.bool())) {
                    insert(script, Step::Leave(leaving), rng);
                }
            }
        }
    }
}

/// One of `choices`, each as likely as the others. Repeating one gives it more weight.
pub(crate) fn pick<T: Copy>(choices: &[T], rng: &mut Rng) -> T {
    choices[rng.usize(..choices.len())]
}

#[cfg(test)]
mod tests;
