//! `fifolab check`

mod evidence;
mod summary;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{anyhow, ensure};
use clap::ValueEnum;
use fifolab_check::format::{self, Format, Loaded, ReadError};
use fifolab_check::internal::printable;
use fifolab_check::{Contract, History, Malformed, Object, Options, Verdict};

use self::evidence::EvidenceFlags;
use super::{Status, output, values};

const EXAMPLES: &str = "\
Reads CSV, TSV, JSON Lines, fifolab's binary format, Jepsen's EDN and text logs,
call/return logs and fastlin's text, gzipped or not. In CSV:

  thread,op,value,result,call,return
  0,enq,7,ok,100,130
  1,deq,7,ok,110,170

Exit status: 0 ok, 1 a violation, 2 bad usage or input, 3 unknown.

Examples:
  fifolab check run.csv --capacity 1024 --html run.html
  fifolab check --contract fifo --json logs/*.log
  fifolab check --spec register - < history.edn";

/// Check history files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The histories; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// What the queue promises: linearizable, fifo, per-producer or exactly-once
    /// [default: the file's, or else linearizable]
    #[arg(long, value_name = "NAME")]
    contract: Option<Contract>,

    /// The most items the queue holds [default: the file's, or else no bound]
    #[arg(long, value_name = "N", value_parser = values::count::<1, { u32::MAX as usize }>)]
    capacity: Option<usize>,

    /// The queue was emptied at the end, so an item that never came out is lost
    #[arg(long)]
    drained: bool,

    /// The object that the operations were made on [default: the file's, or else queue]
    #[arg(long, ignore_case = true)]
    spec: Option<Spec>,

    /// Print one JSON object for each file, on one line
    #[arg(long)]
    json: bool,

    #[command(flatten, next_help_heading = "Evidence")]
    evidence: EvidenceFlags,

    /// Answer unknown when the search of one file has taken this long
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = timeout, help_heading = "Limits")]
    timeout: Duration,

    /// Answer unknown when a search needs more memory than this
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = values::bytes, help_heading = "Limits")]
    memory: usize,

    /// Refuse a file with more operations than this
    #[arg(long, value_name = "N", default_value_t = format::DEFAULT_MAX_OPERATIONS, value_parser = values::count::<1, { History::MAX_OPERATIONS }>, help_heading = "Limits")]
    max_operations: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Spec {
    /// A FIFO queue
    Queue,
    /// A register with read, write and compare-and-set
    Register,
}

/// One file and its verdict.
struct Checked<'a> {
    file: &'a Path,
    format: Format,
    spec: Spec,
    contract: Contract,
    history: History,
    verdict: Verdict,
}

/// Why a file got no verdict.
struct Refusal {
    line: Option<u64>,
    cause: String,
}

impl From<ReadError> for Refusal {
    fn from(error: ReadError) -> Self {
        Self {
            line: error.line(),
            cause: error.cause().to_owned(),
        }
    }
}

impl From<Malformed> for Refusal {
    fn from(error: Malformed) -> Self {
        let cause = if error.line.is_some() {
            error.cause
        } else {
            error.to_string()
        };
        Self {
            line: error.line,
            cause,
        }
    }
}

impl Args {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let from_stdin = self.files.iter().filter(|file| *file == "-").count();
        ensure!(from_stdin <= 1, "standard input can be read only once");
        self.evidence.validate(&self.files)?;
        let mut status = Status::Holds;
        for file in &self.files {
            status = status.max(match self.check(file) {
                Ok(checked) => self.report(&checked)?,
                Err(refusal) => self.refuse(file, &refusal)?,
            });
        }
        Ok(status)
    }

    fn check<'a>(&self, file: &'a Path) -> Result<Checked<'a>, Refusal> {
        let loaded = self.read(file)?;
        for warning in &loaded.warnings {
            output::warn(format_args!("{}: {warning}", printable(file.display())));
        }
        let spec = self.spec_of(&loaded)?;
        let contract = self.contract.or(loaded.contract).unwrap_or_default();
        let mut history = loaded.history;
        history.set_capacity(self.capacity.or(history.capacity()));
        history.set_ends_in_drain(self.drained || history.ends_in_drain());
        let suits_register =
            contract == Contract::Linearizable && history.capacity().is_none() && !self.drained;
        if spec == Spec::Register && !suits_register {
            let cause =
                "a register has no capacity, no drain, and no contract but linearizable".to_owned();
            return Err(Refusal { line: None, cause });
        }
        let options = Options::new(contract)
            .timeout(self.timeout)
            .memory(self.memory);
        let verdict = fifolab_check::check(&history, &options)?;
        Ok(Checked {
            file,
            format: loaded.format,
            spec,
            contract,
            history,
            verdict,
        })
    }

    fn read(&self, file: &Path) -> Result<Loaded, ReadError> {
        if file == "-" {
            format::read_at_most(io::stdin().lock(), self.max_operations)
        } else {
            format::read_at_most(std::fs::File::open(file)?, self.max_operations)
        }
    }

    /// Only a file that we saved can vouch for its object: others may `read` and `write` a queue.
    fn spec_of(&self, loaded: &Loaded) -> Result<Spec, Refusal> {
        let (found, advice) = match loaded.history.object() {
            Object::Register => (
                Spec::Register,
                "a register; add --spec register, or call a queue's enq and deq",
            ),
            _ => (Spec::Queue, "a queue; leave out --spec"),
        };
        let default = if loaded.contract.is_some() {
            found
        } else {
            Spec::Queue
        };
        if self.spec.unwrap_or(default) == found {
            return Ok(found);
        }
        let cause = format!(
            "`{}` is an operation of {advice}",
            loaded.history.describe(0)
        );
        Err(Refusal {
            line: loaded.history.line(0),
            cause,
        })
    }

    fn report(&self, checked: &Checked<'_>) -> anyhow::Result<Status> {
        if self.json {
            output::print(summary::json(checked))?;
        } else {
            output::print(summary::text(checked, output::colour()))?;
        }
        Ok(match (self.evidence.save(checked), &checked.verdict) {
            (Err(error), _) => output::fail(&error),
            (Ok(()), Verdict::Ok(_)) => Status::Holds,
            (Ok(()), Verdict::Violation(_)) => Status::Violation,
            (Ok(()), Verdict::Unknown(_)) => Status::Undecided,
        })
    }

    fn refuse(&self, file: &Path, refusal: &Refusal) -> anyhow::Result<Status> {
        if self.json {
            output::print(summary::json_refusal(file, refusal))?;
        }
        let line = refusal
            .line
            .map_or_else(String::new, |line| format!(":{line}"));
        Ok(output::fail(&anyhow!(
            "{}{line}: {}",
            printable(file.display()),
            printable(&refusal.cause)
        )))
    }
}

/// Zero forbids any search that is not over at once.
fn timeout(text: &str) -> Result<Duration, String> {
    values::duration_within(text, Duration::ZERO..=Duration::MAX)
}
