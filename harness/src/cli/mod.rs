//! The command line: one file for each command, and the table that names them.

mod check;
mod compare;
mod completions;
mod core_flags;
mod explore;
mod header;
mod list;
mod litmus;
mod machine;
mod model;
mod output;
mod queue_flags;
mod report;
mod run;
mod shell;
mod status;
mod stress;
mod values;

use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};

use crate::Subject;
use queue_flags::Catalog;
use status::Status;

const EXAMPLES: &str = "\
Examples:
  fifolab run                                  measure and check the main queues
  fifolab stress --queue broken-single-scan    watch a bug being caught
  fifolab check history.csv                    judge a history from anywhere

Exit status: 0 all holds, 1 a violation or a regression, 2 bad usage or input, 3 undecided.";

/// Is this concurrent queue correct, and how fast is it?
#[derive(Parser)]
#[command(name = "fifolab", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::RunArgs>),
    Stress(stress::StressArgs),
    Explore(explore::ExploreArgs),
    Check(check::CheckArgs),
    Model(model::ModelArgs),
    Litmus(litmus::LitmusArgs),
    Compare(Box<compare::CompareArgs>),
    Report(report::ReportArgs),
    Machine(machine::MachineArgs),
    List(list::ListArgs),
    Header(header::HeaderArgs),
    Completions(completions::CompletionsArgs),
}

impl Command {
    fn execute(self, catalog: Catalog) -> anyhow::Result<Status> {
        match self {
            Self::Run(args) => args.execute(catalog),
            Self::Stress(args) => args.execute(catalog),
            Self::Explore(args) => args.execute(catalog),
            Self::Check(args) => args.execute(),
            Self::Model(args) => args.execute(),
            Self::Litmus(args) => args.execute(),
            Self::Compare(args) => args.execute(),
            Self::Report(args) => args.execute(),
            Self::Machine(args) => args.execute(),
            Self::List(args) => args.execute(&catalog),
            Self::Header(args) => args.execute(),
            Self::Completions(args) => args.execute(),
        }
    }
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    main_with([])
}

/// The whole command line, with your own queues beside the built-in ones.
///
/// `run`, `stress` and `explore` then take your queues unless `--queue` names others.
pub fn main_with(queues: impl IntoIterator<Item = Subject>) -> ExitCode {
    let catalog = Catalog::new(queues);
    let outcome = explore::serve(&catalog).and_then(|()| {
        // An instrumented build only serves, so the commands need not be compiled into it.
        if cfg!(fifolab_instrumented) {
            anyhow::bail!("this build is only for `fifolab explore` to run");
        }
        let cli = Cli::try_parse().map_err(|error| in_one_line(&error))?;
        cli.command.execute(catalog)
    });
    outcome.unwrap_or_else(|error| output::fail(&error)).into()
}

/// The built-in queue of this name, as `fifolab list` shows them, to measure your own against.
pub fn built_in_queue(name: &str) -> Option<Subject> {
    Catalog::new([]).find(name).cloned()
}

/// Clap's complaint and its tips, without the usage block. Help and the version exit here.
fn in_one_line(error: &clap::Error) -> anyhow::Error {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        error.exit();
    }
    let text = error.to_string();
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let paragraphs =
        paragraphs.filter(|it| !it.starts_with("Usage:") && !it.starts_with("For more"));
    let lines = paragraphs.map(|it| Vec::from_iter(it.split_whitespace()).join(" "));
    anyhow::anyhow!(
        "{}",
        fifolab_check::internal::printable(Vec::from_iter(lines).join("; "))
    )
}
