//! Plays scenarios on the workers, with timestamps, jitter and forced preemption.
//!
//! A round is one long scenario, or many short ones. Short ones are played in lockstep, with a
//! barrier before each, because waking the workers would take far longer than one of them does.
//! No worker is pinned: each starts on a core of its own, but the queue sees the whole machine.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::time::Instant;

use fastrand::Rng;
use fifolab_check::History;
use fifolab_report::counts::Thousands;

use super::monitor::{CoreMonitor, Disturbance};
use super::turns::{self, Turns};
use crate::platform::clock::Ticks;
use crate::platform::cores::CoreId;
use crate::scenario::Fixture;
use crate::scenario::record::Stamper;
use crate::subject::Capacities;
use crate::workers::barrier::Barrier;
use crate::workers::{Affinity, JobFailure, Pool, TICK, Worker};

/// Scenarios that are played together.
pub(super) struct Round {
    pub(super) fixtures: Vec<Fixture>,
    pub(super) disturbance: Disturbance,
    stamper: Stamper,
    /// Scripts are cut short here, so that a slow queue cannot make the hunt overrun.
    deadline: Instant,
    threads: usize,
    has_core_each: bool,
    barrier: Barrier,
    /// One for each fixture, if the threads take turns.
    turns: Vec<Arc<Turns>>,
    still_playing: AtomicUsize,
    /// The fixture that was entered last. Relaxed: it is only read once the workers have stopped.
    current: AtomicUsize,
}

/// A round that did not come to its end.
pub(super) struct Interruption {
    pub(super) failure: JobFailure,
    /// The position of the fixture that was being played.
    pub(super) fixture: usize,
    pub(super) history: History,
    /// After a hang in which every call was one that waits, the history with those calls asleep.
    pub(super) sleepers: Option<History>,
}

impl Round {
    pub(super) fn new(
        fixtures: Vec<Fixture>,
        disturbance: Disturbance,
        stamper: Stamper,
        cores: usize,
        deadline: Instant,
    ) -> Arc<Self> {
        let threads = fixtures
            .iter()
            .map(|it| it.scenario().scripts.len())
            .max()
            .unwrap_or(1);
        let mut rng = Rng::with_seed(!disturbance.seed);
        let turns = fixtures
            .iter()
            .filter(|_| disturbance.takes_turns && threads <= turns::MOST_THREADS)
            .map(|it| Turns::new(it.scenario(), &mut rng));
        Arc::new(Self {
            turns: turns.collect(),
            fixtures,
            disturbance,
            stamper,
            deadline,
            threads,
            has_core_each: threads <= cores,
            barrier: Barrier::new(threads, cores),
            still_playing: AtomicUsize::new(threads),
            current: AtomicUsize::new(0),
        })
    }

    pub(super) fn history(&self, fixture: &Fixture) -> History {
        fixture.history(|stamp| self.stamper.history_time(Ticks(stamp)))
    }

    /// The scenario at `position` and how it is disturbed, in words.
    pub(super) fn describe(&self, position: usize) -> String {
        let fixture = &self.fixtures[position];
        let scenario = fixture.scenario();
        let what = match (scenario.scripts.len(), self.disturbance.stalls) {
            (1, _) => "one thread, filling the queue".to_owned(),
            (_, None) if self.disturbance.takes_turns => format!("{scenario}, single-stepped"),
            (_, None) => scenario.to_string(),
            (_, Some(_)) => format!("{scenario}, preempted"),
        };
        with_capacity(what, fixture.capacities(), scenario.capacity)
    }

    /// Plays the round, calling `meanwhile` now and then. Returns the number of forced preemptions.
    pub(super) fn play(
        self: &Arc<Self>,
        pool: &mut Pool,
        cores: &[CoreId],
        mut meanwhile: impl FnMut(),
    ) -> Result<u64, Box<Interruption>> {
        let job = |thread: usize| {
            let round = Arc::clone(self);
            (
                Affinity::StartOn(cores[thread % cores.len()]),
                move |worker: &Worker| round.work(worker),
            )
        };
        let mut running = pool
            .start((0..self.threads).map(job))
            .map_err(|it| self.interrupted(it, None))?;
        // Asking a hung thread for its stack wakes it, and its call may then succeed. So the
        // sleepers are noted beforehand, at every tick in which nothing has moved.
        let (mut progress, mut sleepers) = (0, None);
        while !running.wait(TICK) {
            meanwhile();
            let returns = (0..self.threads)
                .map(|it| running.heartbeat(it).returns())
                .sum();
            sleepers = (returns == progress).then(|| self.sleepers()).flatten();
            progress = returns;
        }
        let stalls = running
            .finish()
            .map_err(|it| self.interrupted(it, sleepers))?;
        Ok(stalls
            .into_iter()
            .chain(self.turns.iter().map(|it| it.stalls()))
            .sum())
    }

    fn sleepers(&self) -> Option<History> {
        let time = |stamp| self.stamper.history_time(Ticks(stamp));
        self.fixtures[self.current.load(Relaxed)].history_of_sleepers(time, self.stamper.stamp().0)
    }

    fn interrupted(&self, failure: JobFailure, sleepers: Option<History>) -> Box<Interruption> {
        let fixture = self.current.load(Relaxed);
        Box::new(Interruption {
            fixture,
            history: self.history(&self.fixtures[fixture]),
            sleepers: sleepers.filter(|_| matches!(failure, JobFailure::Hang { .. })),
            failure,
        })
    }

    /// One worker's share. The first opens the queues, and the last to end finishes them.
    fn work(&self, worker: &Worker) -> u64 {
        let thread = worker.index();
        let seed = self.disturbance.seed.wrapping_add(thread as u64);
        let disturbance = Disturbance {
            seed,
            ..self.disturbance
        };
        let monitor = CoreMonitor::new(
            worker,
            self.stamper,
            self.deadline,
            disturbance,
            self.has_core_each,
        );
        let each = |act: &dyn Fn(&Fixture)| {
            for (position, fixture) in self.fixtures.iter().enumerate() {
                self.current.store(position, Relaxed);
                act(fixture);
            }
        };
        if thread == 0 {
            each(&|fixture| fixture.open(&monitor));
        }
        let (is_whole, stalls) = worker.preempted(self.disturbance.stalls, seed, || {
            self.fixtures.iter().enumerate().all(|(position, fixture)| {
                let may_go_on =
                    self.barrier.pass(|| worker.is_cancelled()) && !worker.is_cancelled();
                if let Some(script) = fixture.scenario().scripts.get(thread).filter(|_| may_go_on) {
                    if thread == 0 {
                        self.current.store(position, Relaxed);
                    }
                    monitor.begin_script(script.has_producer != script.has_consumer);
                    let turns = self.turns.get(position);
                    monitor.take_turns(turns.filter(|_| Instant::now() < self.deadline));
                    fixture.play(thread, &monitor);
                    monitor.take_turns(None);
                }
                may_go_on
            })
        });
        // AcqRel: pairs with the same decrement on every other worker, so the last sees all they did.
        if is_whole && self.still_playing.fetch_sub(1, AcqRel) == 1 && !worker.is_cancelled() {
            each(&|fixture| fixture.finish(&monitor));
        }
        stalls
    }
}

/// Adds the queue's capacity, if it has one, to the description of a round.
pub(super) fn with_capacity(what: String, capacities: &Capacities, capacity: usize) -> String {
    match capacities {
        Capacities::Unbounded => what,
        _ => format!("{what}, capacity {}", Thousands(capacity as u64)),
    }
}
