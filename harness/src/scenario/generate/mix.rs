//! Which of a queue's calls one scenario uses, and how often.

use fastrand::Rng;
use fifolab_check::Side;

use super::{Features, Generator, pick};
use crate::scenario::script::{Polling, Step, Wait};
use crate::subject::{Query, Transfer};

/// Limits in microseconds. They are about as long as a wake-up takes, so that the two race.
const TIMEOUTS: [u16; 6] = [0, 1, 5, 20, 60, 150];
const CANCEL_DELAYS: [u16; 6] = [0, 0, 5, 40, 150, 150];
/// One scenario in so many drops futures unpolled. A fault there needs no race to show.
const UNPOLLED_ONE_IN: u8 = 12;
const LARGEST_BATCHES: [u8; 4] = [0, 0, 3, 8];

/// A kind of push or pop. The details of each call are drawn when its step is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    Immediate,
    Blocking,
    ShortTimeout,
    LongTimeout,
    Awaited,
    Cancelled,
    Unpolled,
}

/// The calls of one scenario.
pub(super) struct Mix {
    pub(super) waits: bool,
    pub(super) is_rendezvous: bool,
    pub(super) closes: bool,
    /// Whether each thread has only one side.
    pub(super) splits_sides: bool,
    /// Empty for a ring that only overwrites.
    pushes: Vec<Manner>,
    pops: Vec<Manner>,
    force_push: bool,
    /// Zero for a side without batches.
    largest_push_batch: u8,
    largest_pop_batch: u8,
    pub(super) owner_pops: bool,
    /// The steps that move no item.
    extras: Vec<Step>,
}

impl Mix {
    /// A scenario closes its queue only once, so short ones do that more often.
    pub(super) fn draw(generator: &Generator, is_short: bool, rng: &mut Rng) -> Self {
        Self::within(generator.allowed, generator, is_short, rng)
    }

    fn within(allowed: Features, generator: &Generator, is_short: bool, rng: &mut Rng) -> Self {
        let calls = generator.calls();
        let waits =
            generator.needs_waiting() || (allowed.waiting && generator.can_wait() && rng.bool());
        let closes =
            allowed.closing && generator.can_close() && rng.u8(..6) < if is_short { 3 } else { 1 };
        let is_rendezvous = waits
            && (generator.capacity(1) == 0 || (generator.capacity(0) == 0 && rng.u8(..5) == 0));
        let mut extras = Vec::new();
        if generator.judges_lengths() && rng.u8(..3) == 0 {
            extras.extend(
                calls
                    .queries
                    .iter()
                    .map(|&(query, _): &(Query, _)| Step::Ask(query)),
            );
        }
        for side in [Side::Producer, Side::Consumer] {
            if calls.side(side).clone.is_some() && rng.u8(..4) == 0 {
                extras.extend([Step::Clone(side), Step::DropSpare(side)]);
            }
        }
        let largest_batch = pick(&LARGEST_BATCHES, rng);
        let pushes = manners(&calls.push, waits, generator.calls().is_tracked, rng);
        // `force_push` cannot answer that the queue is closed, and needs room for an item.
        let may_force = generator.evicts() && !is_rendezvous && !closes;
        Self {
            waits,
            is_rendezvous,
            // A thread with both sides could wait for itself.
            splits_sides: waits || rng.u8(..3) == 0,
            closes: closes && !pushes.is_empty(),
            force_push: pushes.is_empty() || (may_force && rng.u8(..3) == 0),
            pushes,
            pops: manners(
                &calls.pop,
                waits,
                calls.is_tracked || !calls.settings.cancel_may_lose,
                rng,
            ),
            largest_push_batch: u8::from(calls.push_batch.is_some()) * largest_batch,
            largest_pop_batch: u8::from(calls.pop_batch.is_some()) * largest_batch,
            owner_pops: calls.owner_pop.is_some() && rng.u8(..5) > 0,
            extras,
        }
    }

    /// Calls among which the queue is closed, on threads that have one side each.
    pub(super) fn closing(generator: &Generator, rng: &mut Rng) -> Option<Self> {
        let can_close =
            generator.allowed.closing && generator.can_close() && generator.calls().push.exists();
        can_close.then(|| Self {
            closes: true,
            splits_sides: true,
            force_push: false,
            ..Self::draw(generator, true, rng)
        })
    }

    /// Calls that neither wait nor close the queue. The queue must not need waiting.
    pub(super) fn without_waiting(generator: &Generator, rng: &mut Rng) -> Self {
        let allowed = Features {
            waiting: false,
            closing: false,
            ..generator.allowed
        };
        Self::within(allowed, generator, true, rng)
    }

    pub(super) fn push(&self, rng: &mut Rng) -> Step {
        if self.largest_push_batch > 0 && rng.u8(..3) == 0 {
            Step::PushBatch(rng.u8(1..=self.largest_push_batch))
        } else if self.force_push && (self.pushes.is_empty() || rng.bool()) {
            Step::ForcePush
        } else {
            Step::Push(pick(&self.pushes, rng).wait(rng))
        }
    }

    pub(super) fn pop(&self, rng: &mut Rng) -> Step {
        if self.largest_pop_batch > 0 && rng.u8(..3) == 0 {
            Step::PopBatch(rng.u8(1..=self.largest_pop_batch))
        } else {
            Step::Pop(pick(&self.pops, rng).wait(rng))
        }
    }

    /// Now and then, a step that moves no item.
    pub(super) fn extra(&self, rng: &mut Rng) -> Option<Step> {
        (!self.extras.is_empty() && rng.u8(..3) == 0).then(|| pick(&self.extras, rng))
    }
}

/// Some of the manners that `calls` has, and at least one if it has any. A future may be cancelled
/// only if the harness can tell what became of its item.
fn manners<In, Out>(
    calls: &Transfer<In, Out>,
    waits: bool,
    may_cancel: bool,
    rng: &mut Rng,
) -> Vec<Manner> {
    let declared = [
        (Manner::Immediate, calls.immediate.is_some()),
        (Manner::Blocking, waits && calls.blocking.is_some()),
        (Manner::ShortTimeout, waits && calls.timed.is_some()),
        (Manner::LongTimeout, waits && calls.timed.is_some()),
        (Manner::Awaited, waits && calls.future.is_some()),
        (
            Manner::Cancelled,
            waits && calls.future.is_some() && may_cancel,
        ),
    ];
    let mut manners = Vec::from_iter(
        declared
            .into_iter()
            .filter_map(|(it, has)| has.then_some(it)),
    );
    rng.shuffle(&mut manners);
    manners.truncate(pick(&[1, 2, 2, 3, 6], rng));
    // A call that gives up does its harm to one that goes on waiting.
    let untimed = if calls.blocking.is_some() {
        Manner::Blocking
    } else {
        Manner::LongTimeout
    };
    for (gives_up, goes_on) in [
        (Manner::Cancelled, Manner::Awaited),
        (Manner::ShortTimeout, untimed),
    ] {
        if manners.contains(&gives_up) && !manners.contains(&goes_on) {
            manners.push(goes_on);
        }
    }
    // If an unpolled push leaks its item, the harness still counts that item as in the queue, and a
    // pop could wait for it for ever. So unpolled futures go in scenarios where nothing waits,
    // unless this side has only calls that wait.
    let suits_unpolled = !waits || calls.immediate.is_none();
    if calls.future.is_some() && may_cancel && suits_unpolled && rng.u8(..UNPOLLED_ONE_IN) == 0 {
        manners.push(Manner::Unpolled);
    }
    manners
}

impl Manner {
    fn wait(self, rng: &mut Rng) -> Wait {
        match self {
            Self::Immediate => Wait::No,
            Self::Blocking => Wait::Block,
            Self::ShortTimeout => Wait::Timeout(pick(&TIMEOUTS, rng)),
            Self::LongTimeout => Wait::LongTimeout,
            Self::Unpolled => Wait::Unpolled,
            Self::Awaited | Self::Cancelled => Wait::Async(Polling {
                spurious_polls: pick(&[0, 0, 1, 2], rng),
                changes_waker: rng.bool(),
                cancel_after: (self == Self::Cancelled).then(|| pick(&CANCEL_DELAYS, rng)),
            }),
        }
    }
}
