//! `fifolab explore`
//!
//! Each queue is explored in a child process: this program rebuilt with instrumentation, or for C
//! and C++ this same program with an instrumented library. [`serve`] is the child's side.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Result, anyhow, bail};
use fifolab_check::Contract;
use fifolab_check::internal::printable;
use fifolab_explore::{NativeBuild, Probe};
use fifolab_report::files::{self, Existing};
use fifolab_report::trace::page::{self, Caption};
use serde::{Deserialize, Serialize};

use super::queue_flags::{Catalog, Defaults, QueueFlags};
use super::{Status, output, shell, values};
use crate::explore::{self, ExploreRequest, PLAIN_CRATES, Replay};
use crate::queues::plugin;
use crate::scenario::{Limits, Row};
use crate::{ExploreReport, Subject};

/// The version of what `--json` prints.
const JSON_VERSION: u32 = 1;

const DEFAULTS: Defaults = Defaults {
    alone: &["herlihy-wing", "bounded", "unbounded", "lock-free"],
    beside_own: &[],
};

/// Run a queue under a controlled scheduler and weak memory, and trace what goes wrong
#[derive(clap::Args)]
#[command(mut_arg("plugin", |plugin| plugin.hide(true)), after_help = "Examples:
  cargo run -- explore --queue broken-aba
  fifolab explore --source ring.c
  fifolab explore --source queue.cpp --allow-race freelist -- -std=c++20 -I include

A Rust queue is rebuilt from its source, so start the program with `cargo run`.

Exits with 0 if nothing is found, 1 on a finding, 2 on bad usage or a failed build, and 3 if the
queue does something that cannot be controlled.")]
pub(crate) struct ExploreArgs {
    #[command(flatten)]
    queues: QueueFlags,
    /// Compile the C or C++ plugin in this file and explore it; repeat it for more files
    #[arg(long, value_name = "FILE", conflicts_with = "queue")]
    source: Vec<PathBuf>,
    /// How long to explore each queue, not counting the build
    #[arg(long, default_value = "5s", value_parser = values::duration)]
    duration: Duration,
    /// linearizable, fifo, per-producer or exactly-once [default: what the queue promises]
    #[arg(long, value_name = "NAME")]
    contract: Option<Contract>,
    /// Require each push and pop to finish while other threads are stopped
    #[arg(long)]
    lock_free: bool,
    /// Let a data race pass if it is in a function or file whose name contains this
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    allow_race: Vec<String>,
    /// Race this many threads that only push [default: the roles vary]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 5>)]
    producers: Option<usize>,
    /// Race this many threads that only pop [default: the roles vary]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 5>)]
    consumers: Option<usize>,
    /// Use this capacity, or the nearest that the queue can have [default: it varies]
    #[arg(long, value_name = "N", value_parser = values::count::<0, { 1 << 20 }>)]
    capacity: Option<usize>,
    /// Chooses the executions [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Run only the execution that a report named
    #[arg(long, value_name = "EXECUTION", conflicts_with = "seed")]
    replay: Option<Replay>,
    /// Stop at the first finding, and do not look for a graver one
    #[arg(long)]
    fail_fast: bool,
    /// Where to save a finding's trace, in a new folder
    #[arg(long, value_name = "DIR", default_value = "fifolab-results")]
    out: PathBuf,
    /// Print one JSON object for each queue
    #[arg(long)]
    json: bool,
    /// Flags for the compiler of `--source`
    #[arg(last = true, value_name = "COMPILER FLAGS", requires = "source")]
    compiler_flags: Vec<OsString>,
}

/// Where the child finds its queue.
#[derive(Serialize, Deserialize)]
enum QueueOrigin {
    Name(String),
    Library(PathBuf),
}

/// In a child that `explore` started, explores the queue that it was asked to, and exits.
pub(super) fn serve(catalog: &Catalog) -> Result<()> {
    let answer = |question: &str| -> Result<String, String> {
        let (origin, request): (QueueOrigin, ExploreRequest) =
            serde_json::from_str(question).map_err(|error| error.to_string())?;
        let (subject, probe): (Subject, _) = match origin {
            QueueOrigin::Name(name) => {
                let subject = catalog
                    .find(&name)
                    .ok_or("the rebuilt program has no queue of that name")?;
                (subject.clone(), Probe::beside::<Subject>())
            }
            QueueOrigin::Library(path) => (
                plugin::load(&path)?,
                Probe::in_library(&path).map_err(|error| error.to_string())?,
            ),
        };
        Ok(explore::answer(&subject, &request, probe))
    };
    let refusal = |error: String| serde_json::json!({ "Err": error }).to_string();
    Ok(fifolab_explore::serve(|question| {
        answer(question).unwrap_or_else(refusal)
    })?)
}

/// Explores the queue of this name in a rebuilt copy of this program.
pub(super) fn by_name(name: &str, request: &ExploreRequest) -> Result<ExploreReport> {
    let question = serde_json::to_string(&(QueueOrigin::Name(name.to_owned()), request))?;
    read_report(name, fifolab_explore::ask(PLAIN_CRATES, &question))
}

fn read_report(
    name: &str,
    answer: Result<String, fifolab_explore::Error>,
) -> Result<ExploreReport> {
    answer
        .and_then(|answer| explore::read_answer(&answer))
        .map_err(|error| cannot_explore(name, &error))
}

impl ExploreArgs {
    pub(crate) fn execute(self, catalog: Catalog) -> Result<Status> {
        if self.queues.has_plugins() {
            bail!("a compiled plugin cannot be explored; name its source with --source");
        }
        let request = ExploreRequest {
            contract: self.contract,
            duration: self.duration,
            seed: self.seed.unwrap_or_else(|| fastrand::u32(..).into()),
            limits: Limits {
                producers: self.producers,
                consumers: self.consumers,
                capacity: self.capacity,
            },
            fails_fast: self.fail_fast,
            is_lock_free: self.lock_free,
            allowed_races: self.allow_race.clone(),
            replay: self.replay.as_ref().map(Replay::to_string),
        };
        if let Some(source) = self.source.first() {
            let name = source.display().to_string();
            let build = NativeBuild::new(
                &self.source,
                &[("fifolab.h", plugin::HEADER)],
                &self.compiler_flags,
            );
            let build = build.map_err(|error| cannot_explore(&name, &error))?;
            let origin = QueueOrigin::Library(build.library().to_owned());
            let answer = build.ask(&serde_json::to_string(&(origin, &request))?);
            return self.publish(read_report(&name, answer)?);
        }
        let mut status = Status::Holds;
        for subject in self.queues.choose(catalog, &DEFAULTS)? {
            status = status.max(self.publish(by_name(subject.name(), &request)?)?);
        }
        Ok(status)
    }

    /// Prints the child's report, also if its trace cannot be saved.
    fn publish(&self, report: ExploreReport) -> Result<Status> {
        let replay = report
            .replay()
            .map(|execution| self.command(&report, ["--replay", execution]));
        let saving = replay
            .as_ref()
            .map(|replay| self.save(&report, replay))
            .transpose();
        let saved = saving.as_ref().ok().and_then(Option::as_deref);
        if self.json {
            let mut object = serde_json::to_value(&report)?;
            let (seed, duration) = (
                object["seed"].to_string(),
                humantime::format_duration(self.duration).to_string(),
            );
            let search = || self.command(&report, ["--seed", &seed, "--duration", &duration]);
            object["version"] = JSON_VERSION.into();
            object["verdict"] = serde_json::to_value(report.verdict())?;
            object["undecided"] = report.doubt().filter(|_| report.finding.is_none()).into();
            object["saved"] = saved.map(|path| path.to_string_lossy()).into();
            object["repeat"] = replay.unwrap_or_else(search).into();
            output::print(object)?;
        } else {
            let saved = saved.map(|path| Row("saved", path.display()).to_string());
            let rows: String = saved
                .into_iter()
                .chain(replay.map(|it| Row("replay", it).to_string()))
                .collect();
            output::print(format_args!("{report}{rows}"))?;
        }
        saving?;
        Ok(report.verdict().into())
    }

    /// The command that explores the same queue under the same rules, with `more` flags.
    fn command<const N: usize>(&self, report: &ExploreReport, more: [&str; N]) -> String {
        let mut words = vec![OsString::from("explore")];
        let mut add = |flag: &str, value: Option<String>| {
            words.extend(
                value
                    .into_iter()
                    .flat_map(|value| [flag.into(), value.into()]),
            )
        };
        add(
            "--queue",
            self.source.is_empty().then(|| report.queue.clone()),
        );
        self.source
            .iter()
            .for_each(|source| add("--source", Some(source.display().to_string())));
        self.allow_race
            .iter()
            .for_each(|name| add("--allow-race", Some(name.clone())));
        add("--contract", self.contract.map(|it| it.to_string()));
        for (flag, count) in [
            ("--producers", self.producers),
            ("--consumers", self.consumers),
            ("--capacity", self.capacity),
        ] {
            add(flag, count.map(|it| it.to_string()));
        }
        words.extend(self.lock_free.then(|| "--lock-free".into()));
        words.extend(more.map(OsString::from));
        words.extend((!self.compiler_flags.is_empty()).then(|| "--".into()));
        let command = shell::command(words.into_iter().chain(self.compiler_flags.iter().cloned()));
        match (
            fifolab_explore::cargo_run().filter(|_| self.source.is_empty()),
            command.split_once(" explore "),
        ) {
            (Some(cargo), Some((_, flags))) => format!("{cargo} -- explore {flags}"),
            _ => command,
        }
    }

    /// Writes the trace's page, and beside it the report and the history. Returns the page's path.
    fn save(&self, report: &ExploreReport, replay: &str) -> Result<PathBuf> {
        let Some(found) = &report.finding else {
            bail!("there is no finding to save")
        };
        let stem = format!("explore-{:.60}", files::name_part(&report.queue));
        let folder = files::stamped_folder(&self.out, &stem, SystemTime::now())?;
        let write = |name: &str, text: &str| {
            files::write(&folder.join(name), Existing::Keep, |file| {
                file.write_all(text.as_bytes())
            })
        };
        let caption = Caption {
            queue: &report.queue,
            defect: &found.finding.defect.to_string(),
            message: &found.finding.message,
            scenario: &found.scenario,
            replay,
        };
        write("trace.html", &page::html(&found.trace, &caption))?;
        write(
            "report.txt",
            &format!("{report}{}\n", Row("replay", replay)),
        )?;
        for (name, csv) in [
            ("counterexample.csv", &found.finding.counterexample),
            ("history.csv", &found.finding.history),
        ] {
            csv.as_ref().map_or(Ok(()), |csv| write(name, csv))?;
        }
        Ok(folder.join("trace.html"))
    }
}

/// A compiler's complaint keeps its lines.
fn cannot_explore(name: &str, error: &fifolab_explore::Error) -> anyhow::Error {
    let lines = Vec::from_iter(
        error
            .to_string()
            .lines()
            .map(|line| printable(line).to_string()),
    );
    anyhow!("cannot explore {}: {}", printable(name), lines.join("\n"))
}
