//! The flags that say how to measure, which `run` and `compare` share, and the run that they set up.

use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{ValueEnum, value_parser};
use fifolab_check::Contract;
use fifolab_check::internal::printable;
use fifolab_report::result::{FORMAT, Machine, RunResult, Settings, VERSION};

use super::case_flags::CaseFlags;
use crate::cli::core_flags::CoreFlags;
use crate::cli::{output, shell, values};
use crate::measure::experiment::{Checking, Entrant, Experiment, Plan, Program};
use crate::measure::probe::machine::{self, Purpose};
use crate::platform::cores::CoreId;
use crate::platform::machine::placement::Placement;
use crate::platform::machine::topology;
use crate::platform::process::interrupt;
use crate::scenario::timed::Retry;

pub(super) const USUAL_REPEATS: usize = 16;
const USUAL_DURATION: Duration = Duration::from_millis(6);
/// Further repeats for noisy cases may double the length of a run, but not take it past this.
const LONGEST_REFINED_RUN: Duration = Duration::from_secs(42);
const USUAL_RECORD: usize = 200_000;
/// A history is recorded for as long as `--duration`, but within these bounds.
const RECORDING: (Duration, Duration) = (Duration::from_millis(30), Duration::from_secs(2));

/// Every flag is optional, so that `compare` can tell whether any was given.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Method")]
pub(in crate::cli) struct MethodFlags {
    /// Hold every queue to this contract [default: what each one promises]
    #[arg(long, value_name = "NAME")]
    contract: Option<Contract>,
    /// How long each queue is measured in each case of a repeat [default: 6ms]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    duration: Option<Duration>,
    /// Repeats, each in a new process; a 95% interval takes 6 [default: 16, and more for noisy cases]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub(in crate::cli) repeats: Option<u16>,
    /// About how many operations to record and check for each queue in each case [default: 200k]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 100_000_000>)]
    record: Option<usize>,
    /// Seeds the order of turns, the lengths of --work and the choices of `mix` [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// What a thread does after an empty or full answer [default: best]
    #[arg(long, value_name = "HOW")]
    wait: Option<WaitFlag>,
    #[command(flatten)]
    cores: CoreFlags,
    /// Which cores threads take first [default: near, or listed with --cores]
    #[arg(long, value_name = "HOW")]
    placement: Option<Placement>,
    #[command(flatten)]
    pub(super) cases: CaseFlags,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum WaitFlag {
    /// Whichever of the others suits each queue best in each case
    #[default]
    Best,
    /// Pause once and ask again; yield to the system after a long wait
    Spin,
    /// Pause twice as long each time, then yield (crossbeam's `Backoff`)
    Backoff,
    /// Yield to the system
    Yield,
    /// Stay away from the queue for 2 µs
    Delay,
}

/// An experiment, and the facts about it that belong in its result.
pub(in crate::cli) struct Session {
    pub(in crate::cli) experiment: Experiment,
    pub(in crate::cli) started: SystemTime,
    /// The same moment, on the clock that cannot be set back.
    began: Instant,
    checking: Checking,
    settings: Settings,
    machine: Machine,
}

impl MethodFlags {
    /// Checks the flags, surveys the machine, and from then on catches Ctrl-C. No queue is called.
    pub(in crate::cli) fn begin(
        &self,
        programs: Vec<Program>,
        entrants: Vec<Entrant>,
    ) -> Result<Session> {
        ensure!(!entrants.is_empty(), "nothing to run: no queue is chosen");
        let (cores, placement) = self.place()?;
        let cases = self.cases.placed_on(&cores)?;
        let machine = machine::survey(&cores, Purpose::Run);
        let (duration, seed) = (
            self.duration.unwrap_or(USUAL_DURATION),
            self.seed.unwrap_or(1),
        );
        let wait = self.wait.unwrap_or_default();
        let plan = Plan {
            cases,
            cores,
            duration,
            seed,
            retries: match wait {
                WaitFlag::Best => Retry::ALL.to_vec(),
                WaitFlag::Spin => vec![Retry::Spin],
                WaitFlag::Backoff => vec![Retry::Backoff],
                WaitFlag::Yield => vec![Retry::Yield],
                WaitFlag::Delay => vec![Retry::Delay],
            },
            contract: self.contract,
            clock_step_ns: machine.clock.resolution_ns.ceil() as u64,
        };
        let experiment = Experiment::new(plan, programs, entrants)?;
        if let Some((case, skipped)) = experiment.why_nothing_runs() {
            let (queue, reason) = (printable(&skipped.queue), printable(&skipped.reason));
            bail!("nothing to run: {queue} cannot do {case}, as {reason}");
        }
        interrupt::catch().context("cannot catch Ctrl-C")?;
        Ok(Session {
            experiment,
            started: SystemTime::now(),
            began: Instant::now(),
            checking: Checking {
                operations: self.record.unwrap_or(USUAL_RECORD),
                longest: duration.clamp(RECORDING.0, RECORDING.1),
                folder: None,
                keeps_histories: false,
            },
            settings: Settings {
                duration_ms: duration.as_secs_f64() * 1e3,
                repeats: self.repeats.map_or(USUAL_REPEATS, usize::from),
                seed,
                wait: name(&wait),
                placement: name(&placement),
            },
            machine,
        })
    }

    /// The cores to use, in the order that threads take them.
    fn place(&self) -> Result<(Vec<CoreId>, Placement)> {
        let cores = topology::describe(&self.cores.choose()?);
        let (cores, unasked) = match self.cores.is_given() {
            true => (cores, Placement::Listed),
            false => (topology::of_one_kind(cores), Placement::Near),
        };
        let placement = self.placement.unwrap_or(unasked);
        let impossible = |lack| anyhow!("--placement {} is impossible: {lack}", name(&placement));
        Ok((placement.order(&cores).map_err(impossible)?, placement))
    }
}

impl Session {
    /// Has histories saved in `folder`: the counterexamples and, if `all` is set, the others too.
    pub(super) fn save_histories(&mut self, folder: &Path, all: bool) {
        (self.checking.folder, self.checking.keeps_histories) = (Some(folder.into()), all);
    }

    /// Warms up, and then plays repeats until `is_enough` says so or the user presses Ctrl-C.
    /// `is_enough` is told how many have been played.
    pub(in crate::cli) fn measure(&mut self, is_enough: impl Fn(&Self, usize) -> bool) {
        let steps = self.experiment.case_count() * (self.settings.repeats + 1);
        let bar = output::progress_bar(steps as u64);
        let progress = |case: &_| {
            bar.set_message(format!("{case}"));
            bar.inc(1);
        };
        self.experiment.check(&self.checking, progress);
        self.experiment.choose_retries();
        for played in (1..).take_while(|_| !interrupt::requested()) {
            self.experiment.repeat(progress);
            self.settings.repeats = self.settings.repeats.max(played);
            if is_enough(self, played) {
                break;
            }
        }
        bar.finish_and_clear();
    }

    /// Gives the noisy cases more repeats, until their ratios are precise or the time is up.
    pub(super) fn refine(&mut self) {
        let spent = self.began.elapsed();
        let allowed = spent.min(LONGEST_REFINED_RUN.saturating_sub(spent));
        let used = || self.began.elapsed() - spent;
        let bar = output::progress_bar(allowed.as_millis() as u64);
        let progress = |case: &_| {
            bar.set_message(format!("more repeats of {case}"));
            bar.set_position(used().as_millis() as u64);
        };
        while used() < allowed && !interrupt::requested() && self.experiment.refine(progress) {}
        bar.finish_and_clear();
    }

    /// The result so far for the queues of one program, without what the probes find.
    pub(in crate::cli) fn result(&self, program: usize) -> RunResult {
        let mut machine = self.machine.clone();
        machine::warn_of_drift(&mut machine, &self.experiment.round_trips_ns);
        RunResult {
            format: FORMAT.to_owned(),
            version: VERSION,
            fifolab: env!("CARGO_PKG_VERSION").to_owned(),
            started: humantime::format_rfc3339_seconds(self.started).to_string(),
            command: shell::command(std::env::args_os().skip(1)),
            interrupted: interrupt::requested(),
            settings: self.settings.clone(),
            machine,
            loop_cost_ns: None,
            queues: Vec::new(),
            cases: self.experiment.cases(program),
        }
    }
}

/// A value as the command line spells it.
fn name(value: &impl ValueEnum) -> String {
    let spelling = value.to_possible_value();
    spelling
        .map(|it| it.get_name().to_owned())
        .unwrap_or_default()
}
