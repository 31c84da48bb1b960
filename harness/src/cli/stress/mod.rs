//! `fifolab stress`

mod child;
mod repeat;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Result, bail};
use fifolab_check::Contract;
use fifolab_check::internal::printable;
use fifolab_report::counts::Thousands;
use fifolab_report::files::{self, Existing};
use indicatif::ProgressBar;

use super::core_flags::CoreFlags;
use super::queue_flags::{Catalog, Defaults, QueueFlags};
use super::{Status, output, shell, values};
use crate::platform::process::interrupt;
use crate::scenario::Limits;
use crate::scenario::Row;
use crate::{Stress, StressReport, Subject};

/// The version of what `--json` prints.
const JSON_VERSION: u32 = 1;

const DEFAULTS: Defaults = Defaults {
    alone: &["herlihy-wing", "bounded", "unbounded", "lock-free"],
    beside_own: &[],
};

/// Hunt for a wrong answer, a misused item, a lost wake-up, a hang or a crash in a queue
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fifolab stress --queue broken-single-scan
  fifolab stress --queue bounded,crossbeam-array --duration 1m
  fifolab stress --plugin libmine.so --contract fifo

Exits with 0 if nothing is found, 1 on a finding, 2 on bad usage, and 3 if the hunt shows
nothing either way, as when no operations overlapped. Ctrl-C reports what has been gathered.")]
pub(crate) struct StressArgs {
    #[command(flatten)]
    queues: QueueFlags,
    /// How long to hunt in each queue, unless it loses items or crashes sooner
    #[arg(long, default_value = "5s", value_parser = values::duration)]
    duration: Duration,
    /// linearizable, fifo, per-producer or exactly-once [default: what the queue promises]
    #[arg(long, value_name = "NAME")]
    contract: Option<Contract>,
    /// Race this many threads that only push [default: the roles vary]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 64>)]
    producers: Option<usize>,
    /// Race this many threads that only pop [default: the roles vary]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 64>)]
    consumers: Option<usize>,
    /// Use this capacity, or the nearest that the queue can have [default: it varies]
    #[arg(long, value_name = "N", value_parser = values::count::<0, { 1 << 20 }>)]
    capacity: Option<usize>,
    #[command(flatten)]
    cores: CoreFlags,
    /// Chooses the rounds [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long calls may run without returning before that is a hang [default: 3s]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    patience: Option<Duration>,
    /// Send the threads no signals, for a queue that cannot bear EINTR
    #[arg(long)]
    no_preemption: bool,
    /// Stop at the first finding, and do not look for a graver one
    #[arg(long)]
    fail_fast: bool,
    /// Where to save a counterexample, in a new folder
    #[arg(long, value_name = "DIR", default_value = "fifolab-results")]
    out: PathBuf,
    /// Print one JSON object for each queue
    #[arg(long)]
    json: bool,
    /// Hunt in this process, and report to the parent that started it
    #[arg(long, hide = true)]
    child: bool,
}

impl StressArgs {
    pub(crate) fn execute(self, catalog: Catalog) -> Result<Status> {
        let subjects = self.queues.choose(catalog, &DEFAULTS)?;
        let seed = self.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let hunts = subjects.iter().map(|subject| self.hunt(subject, seed));
        let hunts = hunts.collect::<Result<Vec<_>>>()?;
        if self.child {
            child::serve(&hunts[0]);
        }
        if self.cores.choose()?.len() == 1 {
            output::warn(
                "on one core only preemption makes operations overlap, and no weak ordering can show",
            );
        }
        interrupt::catch()?;
        let mut status = Status::Holds;
        for (subject, hunt) in subjects.iter().zip(&hunts) {
            if interrupt::requested() {
                output::warn(format_args!(
                    "interrupted before {}",
                    printable(subject.name())
                ));
                return Ok(status.max(Status::Undecided));
            }
            let command = self.arguments(subject, hunt, seed);
            let bar = output::progress_bar(self.duration.as_millis() as u64);
            let report =
                child::supervise(&command, hunt.blank_report(), |so_far| show(&bar, so_far));
            bar.finish_and_clear();
            status = status.max(self.publish(&report?, &command)?);
        }
        Ok(status)
    }

    fn hunt(&self, subject: &Subject, seed: u64) -> Result<Stress> {
        let mut hunt = Stress::new(subject.clone())
            .duration(self.duration)
            .seed(seed);
        hunt.cores = self.cores.choose()?;
        hunt.limits = Limits {
            producers: self.producers,
            consumers: self.consumers,
            capacity: self.capacity,
        };
        if self.no_preemption {
            hunt = hunt.without_preemption();
        }
        if self.fail_fast {
            hunt = hunt.fail_fast();
        }
        if let Some(contract) = self.contract {
            hunt = hunt.contract(contract);
        }
        if let Some(patience) = self.patience {
            hunt = hunt.patience(patience);
        }
        if let Some(obstacle) = hunt.limits.obstacle(subject) {
            bail!("cannot stress {}: {obstacle}", printable(subject.name()));
        }
        Ok(hunt)
    }

    /// Prints the report, also if its counterexample cannot be saved.
    fn publish(&self, report: &StressReport, command: &[OsString]) -> Result<Status> {
        let repeat = shell::command(command.to_vec());
        let history = report
            .finding
            .as_ref()
            .and_then(|it| it.finding.history.as_deref());
        let files = [
            ("counterexample.csv", report.counterexample()),
            ("history.csv", history),
        ];
        let files = Vec::from_iter(
            files
                .into_iter()
                .filter_map(|(name, csv)| Some((name, csv?))),
        );
        let saving = (!files.is_empty())
            .then(|| self.save(report, &files, &repeat))
            .transpose();
        let saved = saving.as_ref().ok().and_then(Option::as_deref);
        if self.json {
            let mut object = serde_json::to_value(report)?;
            object["version"] = JSON_VERSION.into();
            object["verdict"] = serde_json::to_value(report.verdict())?;
            object["undecided"] = report.doubt().filter(|_| report.finding.is_none()).into();
            object["saved"] = saved.map(|path| path.to_string_lossy()).into();
            object["repeat"] = repeat.into();
            output::print(object)?;
        } else {
            let saved = saved.map(|path| Row("saved", path.display()).to_string());
            let repeat = report
                .finding
                .as_ref()
                .map(|_| Row("repeat", &repeat).to_string());
            let rows: String = saved.into_iter().chain(repeat).collect();
            output::print(format_args!("{report}{rows}"))?;
        }
        saving?;
        Ok(report.verdict().into())
    }

    /// Writes each named history, and beside them the report with the command that repeats the hunt.
    /// Returns the path of the first.
    fn save(
        &self,
        report: &StressReport,
        histories: &[(&str, &str)],
        repeat: &str,
    ) -> Result<PathBuf> {
        let stem = format!("stress-{:.60}", files::name_part(&report.queue));
        let folder = files::stamped_folder(&self.out, &stem, SystemTime::now())?;
        for (name, csv) in histories {
            files::write(&folder.join(name), Existing::Keep, |file| {
                file.write_all(csv.as_bytes())
            })?;
        }
        files::write(&folder.join("report.txt"), Existing::Keep, |file| {
            writeln!(file, "{report}{}", Row("repeat", repeat))
        })?;
        Ok(folder.join(histories[0].0))
    }
}

fn show(bar: &ProgressBar, so_far: &StressReport) {
    let (operations, overlapped) = (Thousands(so_far.operations), Thousands(so_far.overlapped));
    bar.set_position((so_far.seconds * 1e3) as u64);
    let queue = printable(&so_far.queue);
    bar.set_message(format!(
        "{queue}: {operations} operations, {overlapped} overlapped"
    ));
}
