//! Runs a scenario's threads one at a time, and switches between them at chosen instructions.
//!
//! A timer seldom stops a thread in a window of one or two instructions, and hardly ever stops two
//! threads in two such windows. Here a thread is [single-stepped](Stepper) into its call, and gives
//! its turn away where it stops. Most stops come just before or after an atomic
//! read-modify-write, since those are where a call's view of the queue can go stale.
//!
//! Turns only steer the schedule. A thread that sleeps or spins inside the queue loses its turn
//! and runs on beside the others, so they can neither hang a queue nor hide a hang. That is also
//! why every access here is `Relaxed`: no data depends on whose turn it is.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::{Duration, Instant};

use fastrand::Rng;
use fifolab_check::Side;

use crate::platform::futex;
use crate::platform::signals::{Stepper, Stop, Stretch, Until};
use crate::scenario::{Ending, Scenario, Step, Wait, pick};
use crate::workers::yield_briefly;

/// Each thread has one bit of a word.
pub(super) const MOST_THREADS: usize = 32;
const NOBODY: u32 = u32::MAX;

/// A thread loses its turn after this long in one call that is not stepped.
const LONGEST_CALL: Duration = Duration::from_micros(60);
/// It loses it after this long anywhere else, as when it has crashed.
const LONGEST_TURN: Duration = Duration::from_millis(10);

/// A stop is drawn evenly below one of these. Most calls that do not wait are within the third.
const MOST_ACCESSES: [u32; 6] = [6, 10, 16, 16, 32, 80];
const MOST_UPDATES: [u32; 6] = [1, 1, 2, 3, 6, 14];

/// How many calls of a scenario are stepped. Most races need only one or two threads to be stopped
/// (Burckhardt and others, 2010), and each further stop costs time and may spoil the first.
const STEPPED_CALLS_WITH_CLOSING: [usize; 8] = [1, 1, 1, 1, 1, 2, 2, 3];
/// Long races repeat plain pushes and pops so often that a timer finds what needs only one stop.
const STEPPED_CALLS: [usize; 8] = [2, 2, 2, 3, 3, 4, 4, 6];
/// The turn is passed before one call in so many. Zero is never.
const PASSES_ONE_IN: [u8; 4] = [0, 0, 2, 5];
/// How much longer than the others a stopped thread waits before it takes the turn from a stuck one.
const PATIENCE_OF_THE_STOPPED: u32 = 3;

/// A call that is to be stopped halfway.
struct SteppedCall {
    thread: u32,
    /// How many calls the thread has made by then.
    position: usize,
    /// Whether few scenarios have such a call. Half the time, these are stepped before any other.
    is_rare: bool,
    stretch: Stretch,
}

impl SteppedCall {
    /// Every call of `scenario` that is worth stopping, in a random order.
    fn all(scenario: &Scenario, rng: &mut Rng) -> Vec<Self> {
        let mut all = Vec::new();
        for (thread, script) in (0..).zip(&scenario.scripts).filter(|(_, it)| !it.overtakes) {
            // Dropping the handles may follow the script.
            let last =
                (scenario.ending == Ending::RaceToDrop).then_some(Step::Leave(Side::Producer));
            all.extend(
                script
                    .calls()
                    .chain(last)
                    .enumerate()
                    .map(|(position, step)| Self {
                        thread,
                        position,
                        is_rare: matches!(step, Step::Ask(_) | Step::Clone(_) | Step::DropSpare(_)),
                        stretch: draw_stretch(step, rng),
                    }),
            );
        }
        rng.shuffle(&mut all);
        if rng.bool() {
            all.sort_by_key(|call| !call.is_rare);
        }
        all
    }
}

/// Whose turn it is, in one scenario.
pub(super) struct Turns {
    stepped: Vec<SteppedCall>,
    /// Whether one thread makes a long run, which passing the turn between calls would only break up.
    has_long_run: bool,
    holder: AtomicU32,
    /// The threads that can use a turn: those that are neither finished nor lost in the queue.
    ready: AtomicU32,
    /// Those among them that are stopped in mid-call. They get a turn only if no other can use it.
    stopped: AtomicU32,
    /// Grows whenever the holder starts or ends a call.
    progress: AtomicU32,
    /// Whether the holder is running the queue's code at full speed, where it may spin or sleep.
    is_unwatched: AtomicBool,
    /// How often a thread was stopped in mid-call while another ran.
    stalls: AtomicU64,
}

impl Turns {
    pub(super) fn new(scenario: &Scenario, rng: &mut Rng) -> Arc<Self> {
        let threads = scenario.scripts.len();
        let counts = if scenario.closes() {
            STEPPED_CALLS_WITH_CLOSING
        } else {
            STEPPED_CALLS
        };
        let mut stepped = SteppedCall::all(scenario, rng);
        stepped.truncate(pick(&counts, rng));
        // A thread that starts last has nobody left to be overtaken by.
        let first = match stepped.first() {
            Some(call) if !one_in(8, rng) => call.thread,
            _ => rng.u32(..threads as u32),
        };
        Arc::new(Self {
            stepped,
            has_long_run: scenario.scripts.iter().any(|script| script.overtakes),
            holder: first.into(),
            ready: (u32::MAX >> (MOST_THREADS - threads)).into(),
            stopped: 0.into(),
            progress: 0.into(),
            is_unwatched: false.into(),
            stalls: 0.into(),
        })
    }

    pub(super) fn stalls(&self) -> u64 {
        self.stalls.load(Relaxed)
    }

    fn wait(&self, thread: u32) {
        self.ready.fetch_or(1 << thread, Relaxed);
        let began = Instant::now();
        let (mut seen, mut since) = ((NOBODY, 0), began);
        loop {
            let holder = self.holder.load(Relaxed);
            if holder == thread {
                return;
            }
            let now = (holder, self.progress.load(Relaxed));
            if now != seen {
                (seen, since) = (now, Instant::now());
            }
            let patience = match self.is_unwatched.load(Relaxed) {
                true if self.stopped.load(Relaxed) >> thread & 1 == 1 => {
                    LONGEST_CALL * PATIENCE_OF_THE_STOPPED
                }
                true => LONGEST_CALL,
                false => LONGEST_TURN,
            };
            let bit = 1_u32.checked_shl(holder).unwrap_or(0);
            if self.ready.load(Relaxed) & bit != 0 && since.elapsed() < patience {
                if !yield_briefly(began) {
                    futex::wait(&self.holder, holder, LONGEST_CALL);
                }
            } else if self.hand_over(holder, thread) {
                self.ready.fetch_and(!bit, Relaxed);
            }
        }
    }

    fn hand_over(&self, from: u32, to: u32) -> bool {
        let has_moved = self
            .holder
            .compare_exchange(from, to, Relaxed, Relaxed)
            .is_ok();
        if has_moved {
            self.is_unwatched.store(false, Relaxed);
        }
        has_moved
    }

    fn others_ready(&self, thread: u32) -> u32 {
        self.ready.load(Relaxed) & !(1 << thread)
    }

    /// Gives the turn to another thread that is ready, and tells whether it did.
    fn pass(&self, thread: u32, may_resume: bool, rng: &mut Rng) -> bool {
        let ready = match self.others_ready(thread) & !self.stopped.load(Relaxed) {
            0 if may_resume => self.others_ready(thread),
            running => running,
        };
        let mut others = (0..MOST_THREADS as u32).filter(|other| ready >> other & 1 == 1);
        let next = others.nth(rng.usize(..ready.count_ones().max(1) as usize));
        let has_passed = next.is_some_and(|next| self.hand_over(thread, next));
        if has_passed {
            futex::wake_all(&self.holder);
        }
        has_passed
    }

    /// The thread needs no turn until its next call.
    fn stand_aside(&self, thread: u32, rng: &mut Rng) {
        self.ready.fetch_and(!(1 << thread), Relaxed);
        self.pass(thread, true, rng);
    }

    fn note_progress(&self, thread: u32, is_unwatched: bool) {
        if self.holder.load(Relaxed) == thread {
            self.progress.fetch_add(1, Relaxed);
            self.is_unwatched.store(is_unwatched, Relaxed);
        }
    }

    /// Runs in the middle of a call, and often in a signal handler.
    fn on_stop(&self, thread: u32, stop: Stop, rng: &mut Rng) {
        match stop {
            Stop::BeforeSleep => self.stand_aside(thread, rng),
            Stop::AfterSleep => {
                self.wait(thread);
                self.note_progress(thread, false);
            }
            Stop::BeforeSystemCall if rng.bool() => self.stand_aside(thread, rng),
            Stop::BeforeSystemCall | Stop::Reached => self.stall(thread, rng),
        }
    }

    /// Lets the other threads run for as long as they can.
    fn stall(&self, thread: u32, rng: &mut Rng) {
        self.stopped.fetch_or(1 << thread, Relaxed);
        if self.pass(thread, true, rng) {
            self.stalls.fetch_add(1, Relaxed);
            self.wait(thread);
        }
        self.stopped.fetch_and(!(1 << thread), Relaxed);
        self.note_progress(thread, true);
    }
}

/// One thread's part in the [`Turns`] of a scenario.
pub(super) struct TurnTaker {
    turns: Arc<Turns>,
    thread: u32,
    rng: RefCell<Rng>,
    stepper: Option<Stepper>,
    calls: Cell<usize>,
    passes_one_in: u8,
}

impl TurnTaker {
    pub(super) fn new(turns: &Arc<Turns>, thread: usize, mut rng: Rng) -> Self {
        let (shared, thread, seed) = (Arc::clone(turns), thread as u32, Cell::new(rng.u64(..)));
        let on_stop = move |stop| {
            let mut rng = Rng::with_seed(seed.get());
            shared.on_stop(thread, stop, &mut rng);
            seed.set(rng.u64(..));
        };
        let is_stepped = turns.stepped.iter().any(|call| call.thread == thread);
        Self {
            turns: Arc::clone(turns),
            thread,
            stepper: is_stepped.then(|| Stepper::new(on_stop)).flatten(),
            calls: 0.into(),
            passes_one_in: if turns.has_long_run {
                0
            } else {
                pick(&PASSES_ONE_IN, &mut rng)
            },
            rng: rng.into(),
        }
    }

    /// Waits for a turn. If the next call is one to be stopped, it arms the stepper.
    pub(super) fn enter(&self) {
        let rng = &mut *self.rng.borrow_mut();
        if one_in(self.passes_one_in, rng) {
            self.turns.pass(self.thread, one_in(4, rng), rng);
        }
        self.turns.wait(self.thread);
        let here = (self.thread, self.calls.replace(self.calls.get() + 1));
        let call = self
            .turns
            .stepped
            .iter()
            .find(|it| (it.thread, it.position) == here);
        let has_rival = self.turns.others_ready(self.thread) != 0;
        let stepped = call.zip(self.stepper.as_ref()).filter(|_| has_rival);
        self.turns.note_progress(self.thread, stepped.is_none());
        if let Some((call, stepper)) = stepped {
            stepper.arm(call.stretch);
        }
    }

    #[inline]
    pub(super) fn leave(&self) {
        if let Some(stepper) = &self.stepper {
            stepper.disarm();
        }
        self.turns.note_progress(self.thread, false);
    }

    /// The thread has nothing to do for now.
    pub(super) fn stand_aside(&self) {
        self.turns
            .stand_aside(self.thread, &mut self.rng.borrow_mut());
    }
}

impl Drop for TurnTaker {
    fn drop(&mut self) {
        self.leave();
        self.turns.stand_aside(self.thread, self.rng.get_mut());
    }
}

fn draw_stretch(step: Step, rng: &mut Rng) -> Stretch {
    let (most_accesses, most_updates) = (pick(&MOST_ACCESSES, rng), pick(&MOST_UPDATES, rng));
    let (access, update) = (rng.u32(1..=most_accesses), rng.u32(1..=most_updates));
    let anywhere = Until::AfterAccess(access);
    let stops = [
        anywhere,
        Until::BeforeUpdate(update),
        Until::AfterUpdate(update),
    ];
    // An async call enters the queue again at each spurious poll, and once it is woken or cancelled.
    let later_entries = match step.wait() {
        Wait::Async(polling) => polling.spurious_polls + 1,
        _ => 0,
    };
    Stretch {
        skipped_entries: rng.u8(..=later_entries).into(),
        until: match step {
            // These calls are short, and often make no update at all.
            Step::Ask(_) | Step::Clone(_) if !one_in(4, rng) => anywhere,
            _ => pick(&stops, rng),
        },
        // The code that goes to sleep comes after the spinning, so some stretches must get there.
        ends_at_spin: !one_in(4, rng),
    }
}

fn one_in(times: u8, rng: &mut Rng) -> bool {
    times > 0 && rng.u8(..times) == 0
}
