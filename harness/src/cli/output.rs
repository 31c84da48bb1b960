//! Results go to standard output; warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use anyhow::Context;

use super::Status;

/// Prints a result and a newline. A closed pipe is no error, so the exit status
/// of `fifolab check big.csv | head -1` is still the verdict.
pub(crate) fn print(result: impl Display) -> anyhow::Result<()> {
    match writeln!(io::stdout().lock(), "{result}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Whether results may be coloured: on a terminal, unless `NO_COLOR` or `TERM=dumb` forbids it.
pub(crate) fn colour() -> bool {
    let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    io::stdout().is_terminal() && !forbidden
}

pub(crate) fn note(message: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr().lock(), "{message}");
}

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Reports an error and its causes on one line.
pub(crate) fn fail(error: &anyhow::Error) -> Status {
    note(format_args!("error: {error:#}"));
    Status::BadInput
}
