//! Decides which thread runs next, and notices when none can.
//!
//! Before each step that another thread could tell apart, the scheduler offers the chooser the
//! threads that could run. It keeps every schedule fair: a spinning thread gives way, and is not
//! offered again until memory has changed or nobody else can run. So an execution that never ends
//! is the program's fault.
//!
//! Time is virtual. It moves when the program reads the clock or sleeps, and a wait with a deadline
//! may time out at any point.

use super::spin::{Novelty, RecentSteps};
use crate::failure::{Checked, Failure, Kind};
use crate::schedule::{Choice, Chooser, Question, members};
use crate::thread::{MAIN, THREAD_SLOTS, ThreadId};

/// After this many steps in which no thread has done anything new, the threads are in a livelock.
/// It is well above what programs spin for before they sleep.
const LIVELOCK_STEPS: u32 = 30_000;

/// After this many such steps, spinning threads take turns of irregular length. With regular turns,
/// one of them might hold a lock whenever another tries it. The chooser is no longer asked, since
/// more rounds of the same loops show nothing new.
const IRREGULAR_STEPS: u32 = 48;

/// A lock-free call must finish within this many steps of running alone.
const LOCK_FREE_STEPS: u32 = 20_000;

/// The most steps that may pass without any call beginning or ending.
const MOST_STEPS: u32 = 1_000_000;

/// How long a spinning thread goes on when it is chosen to keep its place. That is enough to get
/// through the usual backoff, to the code that gives up or goes to sleep.
const PERSISTENCE: u32 = 400;

/// A thread gives way after this many steps in a row, even if it does not seem to spin.
const TIME_SLICE: u32 = 1_000;

/// The virtual time at which a program starts, in nanoseconds.
pub(super) const START_TIME: u64 = 1_000_000_000_000;

/// What reading the clock adds to it, in nanoseconds.
const CLOCK_STEP: u64 = 1_000;

/// A deadline that is further off than this is never reached, so it cannot hide a lost wake-up.
const LONGEST_WAIT: u64 = 12 * 3600 * 1_000_000_000;

/// What an idle thread sleeps on. No futex word has this address.
const IDLE_WORD: usize = 0;

/// A set of threads, with a bit for each.
type Mask = u32;

#[derive(Default)]
struct Thread {
    /// How many choices of thread it has come to.
    steps: u32,
    recent: RecentSteps,
    is_spinning: bool,
    /// Whether it was chosen to run and has done nothing since, so that asking again is pointless.
    is_fresh: bool,
    /// How many more spinning steps it takes before it gives way. `None` until it is chosen to.
    persistence: Option<u32>,
    is_in_lock_free_call: bool,
    /// Whether it runs on unless it must wait, and always reads the newest store.
    is_undisturbed: bool,
    /// Whether it has done nothing since it last idled.
    has_idled: bool,
    /// While it sleeps: the futex word, and the deadline.
    word: usize,
    deadline: u64,
    has_timed_out: bool,
}

#[derive(Default)]
pub(super) struct Scheduler {
    threads: [Thread; THREAD_SLOTS],
    pub(super) running: ThreadId,
    runnable: Mask,
    /// The sleeping threads, the first to sleep first.
    sleepers: Vec<ThreadId>,
    /// The sleeping threads that have a deadline.
    timed: Mask,
    /// The threads that gave way while spinning, and have had nothing new to see since.
    stalled: Mask,
    steps: u32,
    /// The steps since any thread did something new.
    repeated_steps: u32,
    /// The steps since the running thread was switched to or began its call.
    slice_steps: u32,
    pub(super) now: u64,
}

impl Scheduler {
    /// Starts an execution, in which only the main thread can run so far.
    pub(super) fn reset(&mut self, now: u64) {
        for thread in &mut self.threads {
            let mut recent = std::mem::take(&mut thread.recent);
            recent.clear();
            *thread = Thread {
                recent,
                is_fresh: true,
                ..Thread::default()
            };
        }
        self.sleepers.clear();
        (self.running, self.runnable, self.timed, self.stalled) = (MAIN, 1 << MAIN, 0, 0);
        (self.steps, self.repeated_steps, self.slice_steps, self.now) = (0, 0, 0, now);
    }

    /// Lets `count` racing threads run in place of the main one.
    pub(super) fn start(&mut self, count: usize) {
        self.runnable = ((1 << count) - 1) << 1;
    }

    /// The number that names the running thread's latest choice.
    pub(super) fn step(&self) -> u32 {
        self.threads[self.running].steps
    }

    /// Notes that the running thread has entered or left a call.
    pub(super) fn cross_call(&mut self, is_lock_free: bool) {
        let thread = &mut self.threads[self.running];
        thread.recent.clear();
        (thread.is_spinning, thread.persistence) = (false, None);
        thread.is_in_lock_free_call = is_lock_free;
        thread.has_idled = false;
        (self.steps, self.repeated_steps, self.slice_steps) = (0, 0, 0);
    }

    pub(super) fn allow_deviations(&mut self, are_allowed: bool) {
        self.threads[self.running].is_undisturbed = !are_allowed;
    }

    pub(super) fn may_deviate(&self) -> bool {
        !self.threads[self.running].is_undisturbed
    }

    /// Spares the running thread's next step the choice that it has just been through.
    pub(super) fn skip_next_choice(&mut self) {
        self.threads[self.running].is_fresh = true;
    }

    /// Undoes that, because the thread has since done something that others can see.
    pub(super) fn keep_next_choice(&mut self) {
        self.threads[self.running].is_fresh = false;
    }

    /// Notes a step in which the code at `pc` found `value` at `address`.
    #[inline]
    pub(super) fn note(&mut self, pc: usize, address: usize, value: u128, changes_memory: bool) {
        let thread = &mut self.threads[self.running];
        let novelty = thread.recent.note(pc, address, value);
        thread.is_spinning = novelty == Novelty::Spinning;
        if novelty == Novelty::New {
            (thread.persistence, self.repeated_steps) = (None, 0);
        }
        if changes_memory {
            self.notice_change();
        }
    }

    /// Gives the spinning threads something new to look at.
    #[inline]
    pub(super) fn notice_change(&mut self) {
        let stalled = std::mem::take(&mut self.stalled);
        for thread in members(stalled).filter(|_| self.repeated_steps < IRREGULAR_STEPS) {
            self.threads[thread].recent.allow_another_round();
        }
    }

    /// Has the running thread give way at its next choice.
    pub(super) fn give_way(&mut self) {
        let thread = &mut self.threads[self.running];
        (thread.is_spinning, thread.is_fresh) = (true, false);
    }

    pub(super) fn read_clock(&mut self) -> u64 {
        // Time passes ever faster while nothing happens, so that a spin with a deadline ends.
        self.now += CLOCK_STEP << (self.repeated_steps / 16).min(20);
        self.now
    }

    /// Chooses the thread that takes the next step, when the running one could.
    #[inline]
    pub(super) fn preempt(&mut self, chooser: &mut Chooser) -> Checked<ThreadId> {
        self.count_step()?;
        let me = self.running;
        let thread = &mut self.threads[me];
        if std::mem::take(&mut thread.is_fresh) || me == MAIN {
            return Ok(me);
        }
        if thread.is_spinning
            || self.slice_steps > TIME_SLICE
            || self.repeated_steps >= IRREGULAR_STEPS
        {
            return self.after_spin(chooser);
        }
        if thread.is_undisturbed {
            return Ok(me);
        }
        let options = self.runnable & !self.stalled | 1 << me | self.timed;
        Ok(self.choose(chooser, Question::Thread, options, 1 << me, me))
    }

    #[inline]
    fn count_step(&mut self) -> Checked {
        self.steps += 1;
        self.repeated_steps += 1;
        self.slice_steps += 1;
        self.threads[self.running].steps += 1;
        if self.repeated_steps > LIVELOCK_STEPS {
            let message = "every unfinished thread spins or sleeps, and nothing changes";
            return Err(Failure::blaming(Kind::Livelock, message, &[]));
        }
        if self.steps > MOST_STEPS {
            let message = format!("an execution did not end within {MOST_STEPS} steps");
            return Err(Failure::blaming(Kind::Unknown, message, &[]));
        }
        Ok(())
    }

    fn after_spin(&mut self, chooser: &mut Chooser) -> Checked<ThreadId> {
        let me = self.running;
        let others = self.runnable & !(1 << me);
        let thread = &mut self.threads[me];
        if thread.is_in_lock_free_call && others != 0 {
            if self.slice_steps > LOCK_FREE_STEPS {
                return Err(not_lock_free("spins"));
            }
            return Ok(me);
        }
        if let Some(left @ 1..) = &mut thread.persistence {
            *left -= 1;
            return Ok(me);
        }
        let is_irregular = self.repeated_steps >= IRREGULAR_STEPS;
        if is_irregular && fastrand::Rng::with_seed(self.steps.into()).bool() {
            return Ok(me);
        }
        let may_persist = thread.persistence.is_none();
        let eager = others & !self.stalled;
        let default = self.next_in_turn(eager).or(self.next_to_time_out());
        let default = default.or(self.next_in_turn(others)).unwrap_or(me);
        let options = 1 << default | eager | Mask::from(may_persist && eager != 0) << me;
        let options = if is_irregular { 1 << default } else { options };
        let next = self.choose(chooser, Question::Yield, options, 1 << default, default);
        if next != me {
            self.stalled |= 1 << me;
        } else if next != default {
            self.threads[me].persistence = Some(PERSISTENCE);
        }
        Ok(next)
    }

    /// Puts the running thread to sleep on a futex word, and chooses another.
    pub(super) fn sleep(
        &mut self,
        word: usize,
        deadline: Option<u64>,
        chooser: &mut Chooser,
    ) -> Checked<ThreadId> {
        let me = self.running;
        let deadline = deadline.filter(|deadline| deadline.saturating_sub(self.now) < LONGEST_WAIT);
        let thread = &mut self.threads[me];
        if thread.is_in_lock_free_call && deadline.is_none() && self.runnable != 1 << me {
            return Err(not_lock_free("sleeps"));
        }
        (thread.word, thread.deadline) = (word, deadline.unwrap_or(u64::MAX));
        thread.has_timed_out = false;
        self.sleepers.push(me);
        self.timed |= Mask::from(deadline.is_some()) << me;
        self.leave(chooser)
    }

    /// Puts the running thread to sleep until another has done something, and chooses another.
    pub(super) fn idle(&mut self, chooser: &mut Chooser) -> Checked<ThreadId> {
        if !std::mem::replace(&mut self.threads[self.running].has_idled, true) {
            self.wake_idlers();
        }
        // If it is woken to make a call, it has just been chosen.
        self.skip_next_choice();
        self.sleep(IDLE_WORD, None, chooser)
    }

    pub(super) fn wake_idlers(&mut self) {
        self.wake(IDLE_WORD, THREAD_SLOTS);
    }

    /// Whether the running thread's last sleep ended at its deadline.
    pub(super) fn has_timed_out(&self) -> bool {
        self.threads[self.running].has_timed_out
    }

    /// Wakes up to `most` of the threads that sleep on `word`, and says how many.
    pub(super) fn wake(&mut self, word: usize, most: usize) -> usize {
        for woken in 0..most {
            match self
                .sleepers
                .iter()
                .find(|&&thread| self.threads[thread].word == word)
            {
                Some(&thread) => self.make_runnable(thread),
                None => return woken,
            }
        }
        most
    }

    fn make_runnable(&mut self, thread: ThreadId) {
        self.sleepers.retain(|&sleeper| sleeper != thread);
        self.timed &= !(1 << thread);
        self.runnable |= 1 << thread;
    }

    /// Chooses a thread when the running one cannot go on. That is the main one if all are done.
    pub(super) fn leave(&mut self, chooser: &mut Chooser) -> Checked<ThreadId> {
        self.count_step()?;
        self.runnable &= !(1 << self.running);
        if self.runnable == 0 && self.sleepers.is_empty() {
            (self.running, self.runnable, self.repeated_steps) = (MAIN, 1 << MAIN, 0);
            return Ok(MAIN);
        }
        let eager = self.runnable & !self.stalled;
        let default = self
            .next_in_turn(eager)
            .or(self.next_in_turn(self.runnable));
        let Some(default) = default.or(self.next_to_time_out()) else {
            let message = "every unfinished thread is asleep, and nobody is left to wake it";
            return Err(Failure::blaming(Kind::Deadlock, message, &[]));
        };
        let free = eager | 1 << default;
        Ok(self.choose(chooser, Question::Thread, free | self.timed, free, default))
    }

    /// The first of `threads` after the running one, going round.
    fn next_in_turn(&self, threads: Mask) -> Option<ThreadId> {
        let later = threads & (Mask::MAX << self.running << 1);
        members(later).chain(members(threads)).next()
    }

    fn next_to_time_out(&self) -> Option<ThreadId> {
        members(self.timed).min_by_key(|&thread| self.threads[thread].deadline)
    }

    #[inline]
    fn choose(
        &mut self,
        chooser: &mut Chooser,
        question: Question,
        options: Mask,
        free: Mask,
        default: ThreadId,
    ) -> ThreadId {
        let next = chooser.choose(&Choice {
            question,
            thread: self.running,
            step: self.step(),
            options,
            free,
            timeouts: options & self.timed,
            default,
        });
        if self.timed >> next & 1 == 1 {
            self.make_runnable(next);
            self.threads[next].has_timed_out = true;
            self.now = self.now.max(self.threads[next].deadline);
        }
        if next != self.running {
            (self.running, self.slice_steps) = (next, 0);
            self.stalled &= !(1 << next);
        }
        next
    }
}

#[cold]
fn not_lock_free(verb: &str) -> Box<Failure> {
    let message = format!("a call {verb} for as long as another thread is stopped");
    Failure::blaming(Kind::NotLockFree, message, &[])
}
