//! A scenario as plain data: a queue's starting state, a script for each thread, and an ending.
//!
//! A step that its thread has no handle for is skipped. So a scenario stays valid when any of its
//! steps are removed, which is what shrinking needs.

use std::fmt;

use fifolab_check::Side;

use crate::subject::{Calls, Query, Shape, Transfer};

/// What happens to one instance of a queue, from its constructor to its destructor.
///
/// If any step can wait, each thread must use one side only. A thread that has finished its script
/// then keeps the other side from waiting for ever (see `balance`).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scenario {
    pub(crate) capacity: usize,
    /// How many items pass through before the threads start, to bring the queue near a wrap or the
    /// end of a block.
    pub(crate) advance: usize,
    /// How many items are then left inside.
    pub(crate) prefill: usize,
    /// At least one must have a producer, and at least one a consumer.
    pub(crate) scripts: Vec<Script>,
    pub(crate) ending: Ending,
}

/// One thread's handles, and what it does with them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Script {
    pub(crate) has_producer: bool,
    pub(crate) has_consumer: bool,
    pub(crate) steps: Vec<Step>,
    /// Whether the script is a long run that is meant to pass the other threads while they are
    /// stopped. An engine that chooses the schedule does not spend its effort inside such a run.
    pub(crate) overtakes: bool,
}

/// One call into the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Push(Wait),
    Pop(Wait),
    ForcePush,
    PushBatch(u8),
    PopBatch(u8),
    /// A deque's owner pops through its producer handle.
    OwnerPop,
    Ask(Query),
    /// Clones a handle, and keeps both.
    Clone(Side),
    /// Drops a handle, if the thread has another of that side.
    DropSpare(Side),
    /// Drops all the thread's handles of that side.
    Leave(Side),
    Close(Side),
}

/// How a push waits for room, or a pop for an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wait {
    No,
    Block,
    /// A timed call, with a limit of so many microseconds.
    Timeout(u16),
    /// A timed call whose limit is never reached. It shows a wake-up that a short limit would hide.
    LongTimeout,
    Async(Polling),
    /// An async call whose future is dropped before its first poll.
    Unpolled,
}

/// How an async call's future is treated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polling {
    /// How often it is polled again without having been woken.
    pub(crate) spurious_polls: u8,
    /// Whether each poll brings a new waker. Only the latest one then wakes the thread.
    pub(crate) changes_waker: bool,
    /// If set, a future that is still pending is dropped: as soon as it is woken, and after this
    /// many microseconds at the latest.
    pub(crate) cancel_after: Option<u16>,
}

/// What happens once every script is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ending {
    /// The queue is emptied, if a consumer is left, and then dropped.
    Drain,
    /// The same, but the queue is filled and emptied once more. That shows a slot which a race has
    /// left unusable.
    DrainAndRefill,
    /// Like `Drain`, but the handles of this side go first, while the other side watches. The queue
    /// must close when the last one goes and no sooner, which shows a count of handles that a race
    /// has left wrong.
    DrainAndLeave(Side),
    /// One thread drops all handles, starting with this side, while items may be inside.
    Drop(Side),
    /// Each thread drops its own handles, all at the same moment.
    RaceToDrop,
}

impl Wait {
    /// Whether the call returns only once it has succeeded or the queue is closed.
    pub(crate) fn is_unlimited(self) -> bool {
        match self {
            Self::No | Self::Timeout(_) | Self::Unpolled => false,
            Self::Block | Self::LongTimeout => true,
            Self::Async(polling) => polling.cancel_after.is_none(),
        }
    }

    /// The plainest way in which `calls` can wait for as long as it takes.
    pub(crate) fn unlimited<In, Out>(calls: &Transfer<In, Out>) -> Option<Self> {
        let blocking = calls.blocking.as_ref().map(|_| Self::Block);
        let future = calls
            .future
            .as_ref()
            .map(|_| Self::Async(Polling::default()));
        blocking
            .or(future)
            .or(calls.timed.as_ref().map(|_| Self::LongTimeout))
    }

    /// The plainest call of all: one that does not wait, if there is one.
    fn plainest<In, Out>(calls: &Transfer<In, Out>) -> Option<Self> {
        let immediate = calls.immediate.as_ref().map(|_| Self::No);
        immediate.or(Self::unlimited(calls))
    }
}

impl Step {
    /// The plainest step that moves one item through `side`.
    pub(crate) fn plainest(calls: &Calls, side: Side) -> Self {
        match side {
            Side::Producer => Wait::plainest(&calls.push).map_or(Self::ForcePush, Self::Push),
            Side::Consumer => Self::Pop(Wait::plainest(&calls.pop).unwrap_or(Wait::No)),
        }
    }

    /// The side whose handle the step needs.
    pub(crate) fn side(self) -> Side {
        match self {
            Self::Push(_) | Self::ForcePush | Self::PushBatch(_) | Self::OwnerPop => Side::Producer,
            Self::Pop(_) | Self::PopBatch(_) => Side::Consumer,
            Self::Ask(query) => query.side(),
            Self::Clone(side) | Self::DropSpare(side) | Self::Leave(side) | Self::Close(side) => {
                side
            }
        }
    }

    pub(crate) fn wait(self) -> Wait {
        match self {
            Self::Push(wait) | Self::Pop(wait) => wait,
            _ => Wait::No,
        }
    }

    /// The most items that the step can put in or take out.
    pub(super) fn items(self) -> u64 {
        match self {
            Self::Push(_) | Self::Pop(_) | Self::ForcePush | Self::OwnerPop => 1,
            Self::PushBatch(size) | Self::PopBatch(size) => size.into(),
            _ => 0,
        }
    }
}

impl Script {
    /// One step for each call that the thread makes. A step without a handle makes none, and leaving
    /// makes one for each handle.
    pub(crate) fn calls(&self) -> impl Iterator<Item = Step> {
        let mut handles = [self.has_producer, self.has_consumer].map(usize::from);
        self.steps.iter().flat_map(move |&step| {
            let held = &mut handles[usize::from(step.side() == Side::Consumer)];
            let (calls, left) = match (step, *held) {
                (_, 0) | (Step::DropSpare(_), 1) => (0, *held),
                (Step::Clone(_), held) => (1, held + 1),
                (Step::DropSpare(_), held) => (1, held - 1),
                (Step::Leave(_), held) => (held, 0),
                (_, held) => (1, held),
            };
            *held = left;
            std::iter::repeat_n(step, calls)
        })
    }

    /// Whether the thread starts with a handle of `side`.
    pub(crate) fn has(&self, side: Side) -> bool {
        match side {
            Side::Producer => self.has_producer,
            Side::Consumer => self.has_consumer,
        }
    }
}

impl Scenario {
    pub(crate) fn shape(&self) -> Shape {
        Shape {
            capacity: self.capacity,
            producers: self.scripts.iter().filter(|it| it.has_producer).count(),
            consumers: self.scripts.iter().filter(|it| it.has_consumer).count(),
        }
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> {
        self.scripts
            .iter()
            .flat_map(|script| &script.steps)
            .copied()
    }

    pub(crate) fn waits(&self) -> bool {
        self.steps()
            .any(|step| !matches!(step.wait(), Wait::No | Wait::Unpolled))
    }

    pub(crate) fn closes(&self) -> bool {
        let mut steps = self.steps();
        matches!(self.ending, Ending::DrainAndLeave(_))
            || steps.any(|step| matches!(step, Step::Leave(_) | Step::Close(_)))
    }

    pub(crate) fn asks_lengths(&self) -> bool {
        self.steps().any(|step| matches!(step, Step::Ask(_)))
    }
}

/// The threads, and what they do besides pushing and popping.
impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape {
            producers,
            consumers,
            ..
        } = self.shape();
        let threads = self.scripts.len();
        write!(
            f,
            "{threads} threads, {producers} pushing and {consumers} popping"
        )?;
        for (does, what) in [(self.waits(), "waiting"), (self.closes(), "closing")] {
            if does {
                write!(f, ", {what}")?;
            }
        }
        Ok(())
    }
}
