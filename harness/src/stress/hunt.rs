//! Coordinates a hunt: draws each round, has the workers play it, and hands it to the [`Examiner`].

use std::time::{Duration, Instant};

use fastrand::Rng;
use fifolab_report::counts::Thousands;

use super::examiner::{Examiner, OVERTIME};
use super::monitor::Disturbance;
use super::round::{self, Round};
use super::series::{RoundKind, Series};
use super::wrap::{self, AgedQueue, Wedged};
use super::{Stress, StressReport};
use crate::platform::cores::CoreId;
use crate::platform::signals::Stepper;
use crate::scenario::record::Stamper;
use crate::scenario::{Defect, Finding, Fixture, Generator, Scenario, pick};
use crate::workers::{Affinity, Pool, Worker};

/// The scripts of a race are cut short after this, so that a slow queue still meets many scenarios.
const LONGEST_RACE: Duration = Duration::from_millis(250);
/// A fill that is cut short shows little, so it may take far longer.
const LONGEST_FILL: Duration = Duration::from_secs(60);

const SHORT_SCENARIOS_IN_A_ROUND: usize = 64;
const THREADS_IN_SHORT_SCENARIOS: [usize; 8] = [2, 2, 2, 3, 3, 3, 4, 5];
const MOST_STEPS_IN_SHORT_SCENARIOS: [usize; 4] = [1, 2, 3, 6];

const STEPPED_SCENARIOS_IN_A_ROUND: usize = 24;
const THREADS_IN_STEPPED_SCENARIOS: [usize; 6] = [2, 2, 3, 3, 3, 4];
const MOST_STEPS_IN_STEPPED_SCENARIOS: [usize; 5] = [2, 2, 3, 4, 6];

struct Hunt<'a> {
    stress: &'a Stress,
    examiner: Examiner<'a>,
    generator: Generator,
    pool: Pool,
    cores: Vec<CoreId>,
    stamper: Stamper,
    aged: Vec<AgedQueue>,
}

/// Runs the hunt that `stress` describes, and shows `observe` the report so far now and then.
pub(super) fn run(stress: &Stress, observe: &mut dyn FnMut(&StressReport)) -> StressReport {
    let stamper = Stamper::get();
    let generator = Generator::new(stress.subject.clone(), stress.limits);
    let mut pool = Pool::new(stress.patience);
    pool.set_cores(&stress.cores);
    // Unseeded, or hunts that run side by side, as tests do, would all crowd the same cores.
    let mut cores = stress.cores.clone();
    fastrand::shuffle(&mut cores);
    let aged = |wanted| AgedQueue::new(&stress.subject, generator.capacity(wanted));
    let is_tracked = stress.subject.calls(generator.capacity(1)).is_tracked;
    let mut hunt = Hunt {
        stress,
        aged: wrap::CAPACITIES.into_iter().filter_map(aged).collect(),
        examiner: Examiner::new(stress, is_tracked, observe),
        generator,
        pool,
        cores,
        stamper,
    };
    hunt.play_rounds();
    hunt.examiner.confirm_leak(true);
    hunt.close_aged_queues();
    hunt.examiner.conclude()
}

impl Hunt<'_> {
    fn play_rounds(&mut self) {
        let can_step = self.stress.preempts && Stepper::is_available();
        let mut all = Series::all(self.stress.seed, can_step, self.generator.has_lifecycle());
        while !self.examiner.is_over(all[0].played) {
            let (series, began) = (Series::next(&mut all), Instant::now());
            match series.kind {
                RoundKind::LongRace => self.long_race(&mut series.rng),
                RoundKind::ShortRaces => self.short_races(&mut series.rng),
                RoundKind::SteppedRaces => self.stepped_races(&mut series.rng),
                RoundKind::Fill => self.fill(series),
                RoundKind::WrapAround => self.wrap_around(series),
            }
            self.examiner.confirm_leak(false);
            series.count_round(began.elapsed());
            self.generator.allowed = self.examiner.sound;
            if !self.generator.allowed.waiting && self.generator.needs_waiting() {
                self.examiner.must_stop = true;
            }
            self.examiner.show_progress();
        }
    }

    /// When the scripts of a round that starts now are cut short.
    fn deadline(&self, longest: Duration) -> Instant {
        // Half of the overtime is for the last round, and half for checking it.
        Instant::now()
            + self
                .examiner
                .time_left()
                .saturating_add(OVERTIME / 2)
                .min(longest)
    }

    fn long_race(&mut self, rng: &mut Rng) {
        let scenario = self.generator.long(rng);
        let disturbance = self.disturbance(rng);
        self.play(vec![scenario], disturbance, LONGEST_RACE);
    }

    fn short_races(&mut self, rng: &mut Rng) {
        let threads = pick(&THREADS_IN_SHORT_SCENARIOS, rng);
        let steps = pick(&MOST_STEPS_IN_SHORT_SCENARIOS, rng);
        let draw = |_| self.generator.short(threads, steps, rng);
        let scenarios = (0..SHORT_SCENARIOS_IN_A_ROUND).map(draw).collect();
        let disturbance = self.disturbance(rng).with_pauses(rng);
        self.play(scenarios, disturbance, LONGEST_RACE);
    }

    fn stepped_races(&mut self, rng: &mut Rng) {
        let draw = |_| self.stepped_scenario(rng);
        let scenarios = (0..STEPPED_SCENARIOS_IN_A_ROUND).map(draw).collect();
        self.play(scenarios, Disturbance::taking_turns(rng), LONGEST_RACE);
    }

    /// Steps are slow, so they go mostly where other rounds seldom get: a queue closes only once.
    fn stepped_scenario(&self, rng: &mut Rng) -> Scenario {
        let threads = pick(&THREADS_IN_STEPPED_SCENARIOS, rng);
        let special = match rng.u8(..16) {
            0 => self.generator.overtaking(threads, None, rng),
            1..10 => self.generator.closing(threads.min(3), rng),
            _ => None,
        };
        special.unwrap_or_else(|| {
            let steps = pick(&MOST_STEPS_IN_STEPPED_SCENARIOS, rng);
            self.generator.short(threads, steps, rng)
        })
    }

    fn disturbance(&self, rng: &mut Rng) -> Disturbance {
        Disturbance::draw(self.stress.preempts, self.cores.len(), rng)
    }

    fn fill(&mut self, series: &mut Series) {
        let Some(scenario) = self.generator.fill(series.played, &mut series.rng) else {
            return series.end();
        };
        let capacity = scenario.capacity;
        self.play(vec![scenario], Disturbance::default(), LONGEST_FILL);
        // Past the end of the hunt, the script may have been cut short.
        if !self.examiner.time_left().is_zero() {
            let largest = &mut self.examiner.report.largest_capacity;
            *largest = capacity.max(*largest);
        }
    }

    fn play(&mut self, scenarios: Vec<Scenario>, disturbance: Disturbance, longest: Duration) {
        let ledger = self.examiner.ledger.as_ref();
        let fixture = |scenario| Fixture::new(&self.stress.subject, scenario, ledger);
        let round = Round::new(
            scenarios.into_iter().map(fixture).collect(),
            disturbance,
            self.stamper,
            self.cores.len(),
            self.deadline(longest),
        );
        self.examiner.report.round = round.describe(0);
        let outcome = round.play(&mut self.pool, &self.cores, || {
            self.examiner.show_progress()
        });
        self.examiner.examine(&round, outcome);
    }

    fn wrap_around(&mut self, series: &mut Series) {
        if self.aged.is_empty() {
            return series.end();
        }
        let mut queue = self.aged.remove(0);
        let what = format!(
            "one thread, wrapping around after {} items",
            Thousands(queue.age)
        );
        let capacities = &self.stress.subject.about().capacities;
        self.examiner.report.round = round::with_capacity(what, capacities, queue.capacity);
        let (stamper, deadline) = (self.stamper, self.deadline(LONGEST_RACE));
        let seed = series.rng.u64(..);
        let job = move |worker: &Worker| (queue.play(worker, stamper, deadline, seed), queue);
        let Some((history, queue)) = self.on_a_worker(job) else {
            return;
        };
        let greatest = &mut self.examiner.report.greatest_age;
        *greatest = queue.age.max(*greatest);
        self.aged.push(queue);
        let findings = match history {
            Ok(history) => self.examiner.judge(&history),
            Err(Wedged) => vec![Finding::new(
                Defect::Hang,
                "the queue is empty, but refuses every push".to_owned(),
            )],
        };
        // A queue that has mislaid an item is not empty, as its next history would assume.
        let is_spoilt = findings.iter().any(|it| it.defect < Defect::WrongOrder);
        for finding in findings {
            self.examiner
                .note(finding, self.examiner.report.round.clone());
        }
        if is_spoilt {
            self.close_aged_queues();
        }
    }

    fn close_aged_queues(&mut self) {
        let queues = std::mem::take(&mut self.aged);
        if !self.examiner.must_stop && !queues.is_empty() {
            self.on_a_worker(|worker| queues.into_iter().for_each(|queue| queue.close(worker)));
        }
    }

    /// Runs `job`, or notes how it failed.
    fn on_a_worker<R: Send + 'static>(
        &mut self,
        job: impl FnOnce(&Worker) -> R + Send + 'static,
    ) -> Option<R> {
        match self.pool.run([(Affinity::Unpinned, job)]) {
            Ok(mut results) => results.pop(),
            Err(failure) => {
                self.examiner.failed(&failure, None);
                None
            }
        }
    }
}
