//! `fifolab check`

mod checked;
mod evidence;
mod flags;
mod json;
mod text;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure};
use fifolab_check::format::{self, Log, Part, ReadError, Reading, Role};
use fifolab_check::internal::printable;
use fifolab_check::{Contract, Deliveries, History, Malformed, Object, Options, Verdict};

use self::checked::{Checked, Judged, NoVerdict, Spec};
use self::evidence::EvidenceFlags;
use self::flags::{ChannelFlags, ReadingFlags};
use super::{Status, output, values};

const EXAMPLES: &str = "\
Reads tables, JSON Lines, key=value logs, Jepsen's histories, call/return logs,
fastlin's text and fifolab's binary format, gzipped or not, and says how it read
them. In CSV:

  thread,op,value,result,call,return
  0,enq,7,ok,100,130
  1,deq,7,ok,110,170

Exit status: 0 ok, 1 a violation, 2 bad usage or input, 3 unknown.

Examples:
  fifolab check run.csv --capacity 1024 --html run.html
  fifolab check --contract fifo --json logs/*.log
  fifolab check --merge thread-*.jsonl --column thread=fields.worker
  fifolab check --contract at-least-once history.edn
  fifolab check --spec register - < history.edn";

/// Check history files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CheckArgs {
    /// The histories; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Check the files as one history, such as one file for each thread
    #[arg(long)]
    merge: bool,

    /// What the queue promises: linearizable, fifo, per-producer, exactly-once or at-least-once
    /// [default: the file's, or else linearizable]
    #[arg(long, value_name = "NAME")]
    contract: Option<Contract>,

    /// The most items the queue holds; 0 is a rendezvous [default: the file's, or else no bound]
    #[arg(long, value_name = "N", value_parser = values::count::<0, { u32::MAX as usize }>)]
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

    #[command(flatten, next_help_heading = "Reading")]
    reading: ReadingFlags,

    #[command(flatten, next_help_heading = "Channels")]
    channel: ChannelFlags,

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

impl From<ReadError> for NoVerdict {
    fn from(error: ReadError) -> Self {
        Self {
            file: error.file().map(Path::to_owned),
            line: error.line(),
            cause: error.cause().to_owned(),
        }
    }
}

impl CheckArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let from_stdin = self.files.iter().filter(|file| *file == "-").count();
        ensure!(from_stdin <= 1, "standard input can be read only once");
        let histories = self
            .files
            .chunks(if self.merge { self.files.len() } else { 1 });
        self.evidence.validate(&self.files, histories.len())?;
        let mut status = Status::Holds;
        for files in histories {
            status = status.max(match self.check(files) {
                Ok(checked) => self.report(&checked)?,
                Err(refusal) => self.refuse(files, &refusal)?,
            });
        }
        Ok(status)
    }

    fn check<'a>(&self, files: &'a [PathBuf]) -> Result<Checked<'a>, NoVerdict> {
        let mut log = self.read(files)?;
        let contract = self.contract.or(log.contract).unwrap_or_default();
        if contract == Contract::PerProducer && log.reading.threads == 0 {
            let warning = "no operation names its thread, so per-producer has no order to check; see --column thread=NAME";
            log.warnings.push(warning.to_owned());
        }
        for warning in &log.warnings {
            output::warn(format_args!(
                "{}: {}",
                text::name(files),
                printable(warning)
            ));
        }
        let spec = self.spec_of(&log);
        let started = Instant::now();
        let judge = |part: Part| {
            // The queues of one file share its timeout.
            let spent = started.elapsed().as_secs();
            let timeout = self.timeout.saturating_sub(Duration::from_secs(spent));
            let options = Options::new(contract).timeout(timeout).memory(self.memory);
            self.judge(part, spec, &options, files, &log.reading)
        };
        let queues = log.parts.into_iter().map(judge);
        let queues = queues.collect::<Result<Vec<_>, _>>()?;
        if !log.reading.has_header && queues.iter().all(Judged::matches_no_item) {
            let note = "nothing that came out had gone in; are items printed in the same way at both ends?";
            log.reading.notes.push(note.to_owned());
        }
        Ok(Checked {
            queues,
            files,
            format: log.format,
            spec,
            contract,
            reading: log.reading,
            warnings: log.warnings,
        })
    }

    fn read(&self, files: &[PathBuf]) -> Result<Log, ReadError> {
        let mut options = self.reading.options();
        options.contract = self.contract;
        options.capacity = self.capacity;
        options.max_operations = self.max_operations;
        match files {
            [file] => options.read(open(file)?),
            _ => options.merge(files.iter().map(|it| (it.display().to_string(), open(it)))),
        }
    }

    /// Only a file that we saved can vouch for its object: others may `read` and `write` a queue.
    fn spec_of(&self, log: &Log) -> Spec {
        let vouched = log.contract.map(|_| object_of(&log.parts[0].history));
        self.spec.or(vouched).unwrap_or(Spec::Queue)
    }

    fn judge(
        &self,
        mut part: Part,
        spec: Spec,
        options: &Options,
        files: &[PathBuf],
        reading: &Reading,
    ) -> Result<Judged, NoVerdict> {
        let history = &mut part.history;
        history.set_ends_in_drain(self.drained || history.ends_in_drain());
        self.channel.apply(history.settings_mut());
        let history = &part.history;
        let blame = |index: usize, cause| NoVerdict {
            file: (files.len() > 1).then(|| files[part.file(index)].clone()),
            line: history.line(index),
            cause,
        };
        if object_of(history) != spec {
            let advice = match spec {
                Spec::Queue => "a register; add --spec register, or call a queue's enq and deq",
                Spec::Register => "a queue; leave out --spec",
            };
            return Err(blame(
                0,
                format!("`{}` is an operation of {advice}", history.describe(0)),
            ));
        }
        let contract = options.contract;
        let suits_register =
            contract == Contract::Linearizable && history.capacity().is_none() && !self.drained;
        if spec == Spec::Register && !suits_register {
            return Err(NoVerdict {
                file: None,
                line: None,
                cause: "a register has no capacity, no drain, and no contract but linearizable"
                    .to_owned(),
            });
        }
        let verdict = fifolab_check::check(history, options)
            .map_err(|error| blame(error.index, explained(&error, reading)))?;
        Ok(Judged {
            keeps: match &verdict {
                Verdict::Ok(_) => Some(contract),
                Verdict::Violation(violation) => violation.keeps,
                Verdict::Unknown(_) => fifolab_check::strongest_kept(history, options),
            },
            deliveries: (contract == Contract::AtLeastOnce).then(|| Deliveries::of(history)),
            verdict,
            part,
        })
    }

    fn report(&self, checked: &Checked<'_>) -> anyhow::Result<Status> {
        if self.json {
            output::print(json::verdict(checked))?;
        } else {
            output::print(text::text(checked, output::colour()))?;
        }
        Ok(match self.evidence.save(checked) {
            Err(error) => output::fail(&error),
            Ok(()) => checked.worst().status(),
        })
    }

    fn refuse(&self, files: &[PathBuf], refusal: &NoVerdict) -> anyhow::Result<Status> {
        if self.json {
            output::print(json::refusal(files, refusal))?;
        }
        let name = text::name(refusal.file.as_ref().map_or(files, std::slice::from_ref));
        let line = refusal
            .line
            .map_or_else(String::new, |line| format!(":{line}"));
        Ok(output::fail(&anyhow!(
            "{name}{line}: {}",
            printable(&refusal.cause)
        )))
    }
}

fn open(file: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if file == "-" {
        Box::new(io::stdin().lock())
    } else {
        Box::new(File::open(file)?)
    })
}

fn object_of(history: &History) -> Spec {
    match history.object() {
        Object::Register => Spec::Register,
        _ => Spec::Queue,
    }
}

/// Why a history is impossible. If a thread overlaps itself, the file may have been misread.
fn explained(error: &Malformed, reading: &Reading) -> String {
    let cause = match error.line {
        Some(_) => error.cause.clone(),
        None => error.to_string(),
    };
    let column = reading
        .columns
        .iter()
        .find(|(role, _)| *role == Role::Thread);
    match column.filter(|_| !reading.has_header && cause.starts_with("overlaps its thread")) {
        Some((_, name)) => format!(
            "{cause}; add --ignore-column {name} if that column names no threads, or --repeats drop if a row was logged twice"
        ),
        None => cause,
    }
}

/// Zero forbids any search that is not over at once.
fn timeout(text: &str) -> Result<Duration, String> {
    values::duration_within(text, Duration::ZERO..=Duration::MAX)
}
