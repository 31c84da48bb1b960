//! Wrap-around rounds: one thread passes items through a queue that lasts the whole hunt.
//!
//! A counter of 8, 16 or 32 bits wraps at a multiple of 65,536 items, whether it counts items or
//! laps. Recording is slow, so each round runs unrecorded to just short of the next multiple, and
//! then records a varied stretch across it.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Instant;

use fastrand::Rng;
use fifolab_check::{Action, History, Side};

use super::monitor::{CoreMonitor, Disturbance};
use crate::Subject;
use crate::platform::clock::Ticks;
use crate::scenario::drain::EMPTY_ANSWERS_TO_BELIEVE;
use crate::scenario::record::{self, Stamper};
use crate::scenario::{Ending, Fixture, Scenario, Script, Step, Wait, executor};
use crate::subject::{Calls, Capacities, Handle, Shape};
use crate::workers::{Call, Worker};

/// A wrap is harmless where the capacity divides the counter's range, so one of them does not.
pub(super) const CAPACITIES: [usize; 2] = [4, 3];

const STRIDE: u64 = 1 << 16;
/// How many items before the multiple the recording starts.
const RUN_UP: u64 = 32;
const RECORDED_STEPS: usize = 600;
/// Slightly more pushes than pops, so that the queue is both full and empty in a recording.
const PUSHES_IN_A_HUNDRED: u8 = 55;
/// The ids of unrecorded items start above those of any recording.
const FIRST_UNRECORDED_ID: u64 = 1_000_000;
const ITEMS_BETWEEN_LOOKS_AT_THE_CLOCK: u64 = 256;

/// A queue that is kept from round to round. It is empty between rounds.
pub(super) struct AgedQueue {
    subject: Subject,
    pub(super) capacity: usize,
    /// How many items have passed through.
    pub(super) age: u64,
    /// A producer and a consumer, once the queue is open. They are leaked if it panics.
    handles: ManuallyDrop<Option<(Handle, Handle)>>,
}

/// The queue is empty, and yet it no longer takes items.
pub(super) struct Wedged;

impl AgedQueue {
    /// `None` unless the queue can be pushed to and popped from for ever, without waiting.
    pub(super) fn new(subject: &Subject, capacity: usize) -> Option<Self> {
        let calls = subject.calls(capacity);
        let never_waits = calls.push.immediate.is_some() && calls.pop.immediate.is_some();
        let lasts = subject.about().capacities != Capacities::SingleUse && capacity > 0;
        (never_waits && lasts).then(|| Self {
            subject: subject.clone(),
            capacity,
            age: 0,
            handles: ManuallyDrop::new(None),
        })
    }

    /// Plays one round, and returns its history.
    pub(super) fn play(
        &mut self,
        worker: &Worker,
        stamper: Stamper,
        deadline: Instant,
        seed: u64,
    ) -> Result<History, Wedged> {
        let calls = Arc::clone(self.subject.calls(self.capacity));
        if self.handles.is_none() {
            let shape = Shape {
                capacity: self.capacity,
                producers: 1,
                consumers: 1,
            };
            let (mut producers, mut consumers) = worker.during(Call::Open, || calls.open(shape));
            *self.handles = producers.pop().zip(consumers.pop());
        }
        if let Some(surprise) = self.run_up(&calls, worker, deadline)? {
            return Ok(surprise);
        }
        let fixture = Fixture::new(&self.subject, self.scenario(Rng::with_seed(seed)), None);
        let monitor = CoreMonitor::new(worker, stamper, deadline, Disturbance::default(), true);
        *self.handles = self
            .handles
            .take()
            .and_then(|handles| fixture.play_on(handles, &monitor));
        let history = fixture.history(|stamp| stamper.history_time(Ticks(stamp)));
        self.age += history
            .operations()
            .filter(|it| it.action.added().is_some())
            .count() as u64;
        Ok(history)
    }

    pub(super) fn close(mut self, worker: &Worker) {
        worker.during(Call::Destructor, || drop(self.handles.take()));
    }

    fn scenario(&self, mut rng: Rng) -> Scenario {
        let calls = self.subject.calls(self.capacity);
        let side = |_| {
            if rng.u8(..100) < PUSHES_IN_A_HUNDRED {
                Side::Producer
            } else {
                Side::Consumer
            }
        };
        let script = Script {
            has_producer: true,
            has_consumer: true,
            overtakes: false,
            steps: (0..RECORDED_STEPS)
                .map(side)
                .map(|side| Step::plainest(calls, side))
                .collect(),
        };
        Scenario {
            capacity: self.capacity,
            advance: 0,
            prefill: 0,
            scripts: vec![script],
            ending: Ending::Drain,
        }
    }

    /// Passes items through one at a time. Stops at any that does not come straight back, and
    /// returns that item's history, which stands alone because the queue was empty before it.
    fn run_up(
        &mut self,
        calls: &Calls,
        worker: &Worker,
        deadline: Instant,
    ) -> Result<Option<History>, Wedged> {
        let (producer, consumer) = self
            .handles
            .as_mut()
            .expect("the queue has just been opened");
        let goal = (self.age + RUN_UP + 1).next_multiple_of(STRIDE) - RUN_UP;
        while self.age < goal {
            if self.age.is_multiple_of(ITEMS_BETWEEN_LOOKS_AT_THE_CLOCK)
                && Instant::now() >= deadline
            {
                break;
            }
            let id = FIRST_UNRECORDED_ID + self.age;
            let mut push =
                || executor::transfer(&calls.push, producer, id | calls.uncounted_mark, Wait::No);
            let accepted = |_| worker.during(Call::Push, &mut push) == Some(Ok(()));
            let refusals = (0..STRIDE).position(accepted).ok_or(Wedged)?;
            self.age += 1;
            let mut pop = || {
                let answer = worker.during(Call::Pop, || {
                    executor::transfer(&calls.pop, consumer, (), Wait::No)
                });
                Some(answer?.ok()? ^ calls.uncounted_mark)
            };
            let first = pop();
            if refusals > 0 || first != Some(id) {
                let found = first.or_else(|| (0..EMPTY_ANSWERS_TO_BELIEVE).find_map(|_| pop()));
                let actions = [
                    (refusals > 0).then(|| Action::full(id)),
                    Some(Action::enqueue(id)),
                    first.is_none().then_some(Action::EMPTY),
                    found.map(Action::dequeue),
                ];
                let in_turn =
                    |(turn, action): (u64, Action)| action.during(2 * turn, 2 * turn + 1).by(0);
                let operations = (0..).zip(actions.into_iter().flatten()).map(in_turn);
                let mut history =
                    record::history(&self.subject.about().capacities, self.capacity, operations);
                history.set_ends_in_drain(found.is_none());
                return Ok(Some(history));
            }
        }
        Ok(None)
    }
}
