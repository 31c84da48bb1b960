//! The command line: one file for each command, and the table that names them.

mod output;
mod status;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use status::Status;

/// Is this concurrent queue correct, and how fast is it?
#[derive(Parser)]
#[command(name = "fifolab", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

impl Command {
    fn execute(self) -> anyhow::Result<Status> {
        match self {}
    }
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    let outcome = Cli::parse().command.execute();
    outcome.unwrap_or_else(|error| output::fail(&error)).into()
}
