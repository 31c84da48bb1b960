//! `fifolab run`: measure queues, check their histories, and report.

mod blocking;
mod case_flags;
mod histogram_log;
mod method_flags;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use fifolab_check::internal::printable;
use fifolab_report::files::{self, Existing};
use fifolab_report::render;
use fifolab_report::result::{RunResult, Verdict};

use method_flags::USUAL_REPEATS;
pub(super) use method_flags::{MethodFlags, Session};

use super::queue_flags::{Catalog, Defaults, QueueFlags};
use super::{Status, output};
use crate::Subject;
use crate::measure::experiment::{self, Entrant, Program};
use crate::platform::process::interrupt;

const QUEUES: Defaults = Defaults {
    alone: &[
        "herlihy-wing",
        "bounded",
        "unbounded",
        "lock-free",
        "crossbeam-array",
        "crossbeam-seg",
        "mutex",
    ],
    beside_own: &["bounded", "unbounded", "crossbeam-array", "crossbeam-seg"],
};

/// The defaults for blocking and async calls.
const CHANNELS: Defaults = Defaults {
    alone: &[
        "crossbeam-channel",
        "std-mpsc",
        "flume",
        "flume-async",
        "tokio-mpsc",
        "async-channel",
        "crossfire",
        "kanal",
    ],
    beside_own: &["crossbeam-channel", "flume", "tokio-mpsc", "async-channel"],
};

const EXAMPLES: &str = "\
Examples:
  fifolab run
  fifolab run --queue bounded,crossbeam-array --workload stream --producers 4 --consumers 1
  fifolab run --workload stream --threads sweep --item-size 8,64 --capacity 64,65536
  fifolab run --workload paced --rate 100k,1M,10M --duration 20ms
  fifolab run --calls blocking,async --workload stream,paced";

/// Measure queues on pinned cores, check their histories, and write a report
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RunArgs {
    #[command(flatten)]
    queues: QueueFlags,
    /// Where each run makes a new folder for its files
    #[arg(long, value_name = "DIR", default_value = "fifolab-results")]
    out: PathBuf,
    /// Save every recorded history, not only counterexamples
    #[arg(long)]
    keep_histories: bool,
    /// Also ask the explorer whether each queue blocks; the first time, that takes a rebuild
    #[arg(long)]
    explore: bool,
    /// Print the result as JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Measure on behalf of a parent process
    #[arg(long, hide = true)]
    child: bool,
    #[command(flatten)]
    method: MethodFlags,
}

/// The program at `path`, as a child that measures. `flags` are those of `run` that choose queues.
pub(super) fn child_program(name: String, path: PathBuf, flags: Vec<OsString>) -> Program {
    let arguments = ["run", "--child"].map(OsString::from).into_iter();
    Program {
        name,
        path,
        arguments: arguments.chain(flags).collect(),
        on_text: |line| output::note(printable(line)),
    }
}

impl RunArgs {
    pub(super) fn execute(self, catalog: Catalog) -> Result<Status> {
        let own = catalog.own().to_vec();
        let waits = self.method.cases.has_waiting_calls();
        let subjects = self
            .queues
            .choose(catalog, if waits { &CHANNELS } else { &QUEUES });
        if self.child {
            let is_own = |queue: &Subject| own.iter().any(|it| it.name() == queue.name());
            let is_built_in = |queue: &Subject| queue.about().plugin.is_none() && !is_own(queue);
            experiment::serve(subjects.map_err(|error| format!("{error:#}")), is_built_in);
            return Ok(Status::Holds);
        }
        // The child chooses the same queues. Bad flags are best reported from here.
        let subjects = subjects?;
        // This comes before the measuring, so that a failed build costs none.
        let mut explored = match self.explore {
            true => blocking::explore(&subjects)?,
            false => HashMap::new(),
        };
        let flags = std::env::args_os().skip(2).collect();
        let program = child_program("this program".to_owned(), std::env::current_exe()?, flags);
        let entrants = program
            .queues()?
            .into_iter()
            .map(|queue| Entrant { program: 0, queue });
        let mut session = self.method.begin(vec![program], entrants.collect())?;
        // This is made first, so that an unwritable place costs no measuring.
        let folder = files::stamped_folder(&self.out, "run", session.started)?;
        session.save_histories(&folder, self.keep_histories);

        let repeats = self.method.repeats.map_or(USUAL_REPEATS, usize::from);
        session.measure(|_, played| played == repeats);
        let mut queues = session.experiment.profiles();
        for queue in &mut queues {
            queue.explored = explored.remove(&queue.name);
        }
        let loop_cost_ns = session.experiment.loop_cost_ns();
        if self.method.repeats.is_none() {
            session.refine();
        }
        let result = RunResult {
            queues,
            loop_cost_ns,
            interrupted: interrupt::requested(),
            ..session.result(0)
        };

        // An error in saving is reported only after printing, so that a full disk loses no figures.
        let saved = save(&result, &session, &folder);
        self.print(&result)?;
        saved?;
        if let Some(error) = session.experiment.unsaved {
            bail!("{}", printable(error));
        }
        let folder = printable(folder.display());
        output::note(format_args!(
            "Wrote {folder}: open report.html; result.json has the figures."
        ));
        Ok(status(&result))
    }

    fn print(&self, result: &RunResult) -> Result<()> {
        if self.json {
            result.machine.warnings.iter().for_each(output::warn);
            output::print(serde_json::to_string(result)?)
        } else {
            output::print(render::terminal(
                std::slice::from_ref(result),
                output::colour(),
            ))
        }
    }
}

fn save(result: &RunResult, session: &Session, folder: &Path) -> std::io::Result<()> {
    result.save(folder)?;
    let page = render::html(std::slice::from_ref(result));
    files::write(&folder.join("report.html"), Existing::Keep, |file| {
        file.write_all(page.as_bytes())
    })?;
    files::write(&folder.join("latency.hlog"), Existing::Keep, |file| {
        histogram_log::write(file, &session.experiment, session.started)
    })
}

fn status(result: &RunResult) -> Status {
    let verdicts = result
        .measurements()
        .map(|(_, measurement)| measurement.check.verdict);
    let least = result.interrupted.then_some(Verdict::Unknown);
    let worst = verdicts.chain(least).max();
    worst.unwrap_or(Verdict::Unknown).into()
}
