//! The command line: one file for each command, and the table that names them.

mod output;
mod report;
mod selection;
mod status;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::Subject;
use selection::Catalog;
use status::Status;

/// Is this concurrent queue correct, and how fast is it?
#[derive(Parser)]
#[command(name = "fifolab", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Report(report::Args),
}

impl Command {
    fn execute(self, catalog: Catalog) -> anyhow::Result<Status> {
        match self {
            Self::Report(args) => args.execute(),
        }
    }
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    main_with([])
}

/// The whole command line, with your own queues beside the built-in ones.
///
/// `run` and `stress` then take your queues unless `--queue` names others.
pub fn main_with(queues: impl IntoIterator<Item = Subject>) -> ExitCode {
    let outcome = Cli::parse().command.execute(Catalog::new(queues));
    outcome.unwrap_or_else(|error| output::fail(&error)).into()
}
