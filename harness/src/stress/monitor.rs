//! Timestamps a worker's calls, and pushes it out of step with the other workers.
//!
//! Threads that leave a barrier together tend to meet in the same way every time. Jitter shifts them
//! by nanoseconds, and a pause by about as long as a wake-up takes. A thread that polls stays inside
//! its calls meanwhile, so a forced preemption can catch it there just as the other side acts.

use std::cell::{Cell, RefCell};
use std::hint::spin_loop;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::turns::{TurnTaker, Turns};
use crate::scenario::Monitor;
use crate::scenario::record::Stamper;
use crate::workers::barrier::waste_cycles;
use crate::workers::{Call, Stalls, Worker, yield_briefly};

/// A thread that only pushes, or only pops, gets nowhere until the other side runs. After this
/// many refusals in a row it naps, in case that side is waiting for its core.
const REFUSALS_BEFORE_A_NAP: u32 = 24;
const MOST_NAPS: u32 = 16;
const NAP: Duration = Duration::from_micros(10);

/// An idle thread spins this often if it has a core to itself. Then it yields, and then it naps.
const IDLE_SPINS: u32 = 500;
/// Each nap lasts the time that the thread has been idle, divided by this.
const IDLE_TIME_PER_NAP: u32 = 16;
const LONGEST_IDLE_NAP: Duration = Duration::from_millis(2);

/// The longest pause in microseconds, with enough retries to poll for about as long.
const PAUSES_AND_RETRIES: [(u64, u32); 4] = [(2, 20), (20, 200), (20, 200), (150, 0)];

/// Reading the clock at every step would slow the races down.
const STEPS_BETWEEN_LOOKS_AT_THE_CLOCK: u32 = 16;

/// How a round's threads are pushed out of step with each other.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Disturbance {
    pub(super) seed: u64,
    /// The most cycles that a thread wastes between two steps.
    pub(super) most_jitter: u32,
    pub(super) stalls: Option<Stalls>,
    /// The longest that a slow thread pauses before a step. Each script is slow by chance.
    pub(super) longest_pause: Duration,
    /// How often the other threads repeat a call that is refused.
    pub(super) retries: u32,
    /// Whether the threads take [turns](super::turns), in place of all the above.
    pub(super) takes_turns: bool,
}

impl Disturbance {
    pub(super) fn draw(may_preempt: bool, cores: usize, rng: &mut Rng) -> Self {
        // Threads that share a core overlap only when preempted.
        let is_preempted = may_preempt && (cores == 1 || rng.u8(..3) > 0);
        let stalls = Stalls {
            longest_gap: Duration::from_micros([15, 30, 80][rng.usize(..3)]),
            naps: [1, 4, 16][rng.usize(..3)],
        };
        Self {
            seed: rng.u64(..),
            most_jitter: [0, 0, 30, 300][rng.usize(..4)],
            stalls: is_preempted.then_some(stalls),
            ..Self::default()
        }
    }

    pub(super) fn taking_turns(rng: &mut Rng) -> Self {
        Self {
            seed: rng.u64(..),
            takes_turns: true,
            ..Self::default()
        }
    }

    /// Half the time, adds pauses and polling. Only short scenarios can afford them.
    pub(super) fn with_pauses(self, rng: &mut Rng) -> Self {
        let (micros, retries) = PAUSES_AND_RETRIES[rng.usize(..PAUSES_AND_RETRIES.len())];
        let longest_pause = Duration::from_micros(micros);
        if rng.bool() {
            self
        } else {
            Self {
                longest_pause,
                retries,
                ..self
            }
        }
    }
}

/// The [`Monitor`] of a worker on a real core.
pub(super) struct CoreMonitor<'a> {
    worker: &'a Worker,
    stamper: Stamper,
    deadline: Instant,
    disturbance: Disturbance,
    is_slow: Cell<bool>,
    rng: RefCell<Rng>,
    has_own_core: bool,
    steps: Cell<u32>,
    refusals_in_a_row: Cell<u32>,
    naps_left: Cell<u32>,
    idle_since: Cell<Instant>,
    turn_taker: RefCell<Option<TurnTaker>>,
}

impl<'a> CoreMonitor<'a> {
    pub(super) fn new(
        worker: &'a Worker,
        stamper: Stamper,
        deadline: Instant,
        disturbance: Disturbance,
        has_own_core: bool,
    ) -> Self {
        Self {
            worker,
            stamper,
            deadline,
            disturbance,
            is_slow: false.into(),
            rng: Rng::with_seed(disturbance.seed).into(),
            has_own_core,
            steps: 0.into(),
            refusals_in_a_row: 0.into(),
            naps_left: 0.into(),
            idle_since: Instant::now().into(),
            turn_taker: None.into(),
        }
    }

    pub(super) fn begin_script(&self, is_one_sided: bool) {
        self.refusals_in_a_row.set(0);
        self.naps_left.set(if is_one_sided { MOST_NAPS } else { 0 });
        self.is_slow
            .set(!self.disturbance.longest_pause.is_zero() && self.one_in(3));
        if self.is_slow.get() {
            self.pause();
        }
        self.jitter();
    }

    /// Takes `turns` with the other threads from now on, or stops doing so.
    pub(super) fn take_turns(&self, turns: Option<&Arc<Turns>>) {
        let rng = || self.rng.borrow_mut().fork();
        let taker = turns.map(|turns| TurnTaker::new(turns, self.worker.index(), rng()));
        self.turn_taker.replace(taker);
    }

    fn one_in(&self, times: u8) -> bool {
        self.rng.borrow_mut().u8(..times) == 0
    }

    fn pause(&self) {
        let pause = self
            .disturbance
            .longest_pause
            .mul_f32(self.rng.borrow_mut().f32());
        if self.has_own_core {
            let began = Instant::now();
            while began.elapsed() < pause {}
        } else {
            thread::sleep(pause);
        }
    }

    fn jitter(&self) {
        if self.disturbance.most_jitter > 0 {
            waste_cycles(self.rng.borrow_mut().u32(..=self.disturbance.most_jitter));
        }
    }
}

impl Monitor for CoreMonitor<'_> {
    fn enter(&self, call: Call) -> u64 {
        if let Some(taker) = &*self.turn_taker.borrow() {
            taker.enter();
        }
        self.worker.enter(call);
        self.stamper.stamp().0
    }

    fn leave(&self) -> u64 {
        if let Some(taker) = &*self.turn_taker.borrow() {
            taker.leave();
        }
        let stamp = self.stamper.stamp().0;
        self.worker.leave();
        stamp
    }

    fn after_step(&self, moved_an_item: bool) -> ControlFlow<()> {
        self.refusals_in_a_row
            .update(|refusals| if moved_an_item { 0 } else { refusals + 1 });
        if self.refusals_in_a_row.get() == REFUSALS_BEFORE_A_NAP && self.naps_left.get() > 0 {
            thread::sleep(NAP);
            self.refusals_in_a_row.set(0);
            self.naps_left.update(|naps| naps - 1);
        }
        self.steps.update(|steps| steps + 1);
        if self.steps.get() >= STEPS_BETWEEN_LOOKS_AT_THE_CLOCK {
            if self.worker.is_cancelled() || Instant::now() >= self.deadline {
                return ControlFlow::Break(());
            }
            self.steps.set(0);
        }
        if self.is_slow.get() && self.one_in(4) {
            self.pause();
        }
        self.jitter();
        ControlFlow::Continue(())
    }

    fn retries(&self) -> u32 {
        // A queue whose refusals are slow must not be polled past the deadline.
        let polls = self.disturbance.retries > 0 && !self.is_slow.get();
        if polls && Instant::now() < self.deadline {
            self.disturbance.retries
        } else {
            0
        }
    }

    fn idle(&self, times: u32) -> ControlFlow<()> {
        if self.worker.is_cancelled() {
            return ControlFlow::Break(());
        }
        if let Some(taker) = &*self.turn_taker.borrow() {
            taker.stand_aside();
        }
        // A caller that has been refused counts from one.
        if times <= 1 {
            self.idle_since.set(Instant::now());
        }
        if self.has_own_core && times < IDLE_SPINS {
            spin_loop();
        } else if !yield_briefly(self.idle_since.get()) {
            let nap = self.idle_since.get().elapsed() / IDLE_TIME_PER_NAP;
            thread::sleep(nap.clamp(NAP, LONGEST_IDLE_NAP));
        }
        ControlFlow::Continue(())
    }
}
