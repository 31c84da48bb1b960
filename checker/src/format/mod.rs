//! Histories in files.
//!
//! [`read`] takes any [`Format`], gzipped or not, in UTF-8 or UTF-16, and never holds the whole
//! file. [`Output::write`] saves all that a verdict depends on, so a saved history is judged the
//! same when it is read back.
//!
//! ```
//! use fifolab_check::format::{self, Format, Output};
//! use fifolab_check::{Action, Contract, History};
//!
//! let mut history = History::bounded(2);
//! history.push(Action::enqueue(7).during(100, 130).by(0));
//! let mut file = Vec::new();
//! Output::Csv.write(&history, Contract::Fifo, &mut file)?;
//!
//! let loaded = format::read(&file[..])?;
//! assert_eq!((loaded.format, loaded.contract), (Format::Csv, Some(Contract::Fifo)));
//! assert_eq!(loaded.history.capacity(), Some(2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The formats, and the tables that name them.
mod binary;
mod call_return;
mod csv;
mod fastlin;
mod jepsen;
mod json_lines;
mod output;
mod table;

// From bytes to lines and records.
mod blocks;
mod clean;
mod cursor;
mod input;
mod lines;

// Between words and operations.
mod builder;
mod cells;
mod columns;
mod empties;
mod error;
mod header;
mod lookalikes;
mod row;
mod time;
mod words;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use self::{builder::Builder, input::Input};
pub use self::{error::ReadError, output::Output, table::Format};
use crate::{Contract, History};

/// The most operations that [`read`] and [`open`] accept.
pub const DEFAULT_MAX_OPERATIONS: usize = 200_000_000;

/// A history, and what its file said about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The operations, with the capacity if the file names one.
    pub history: History,
    /// The format that the file was found to have.
    pub format: Format,
    /// The contract that the history was saved under.
    pub contract: Option<Contract>,
    /// What was odd about the file, in sentences for its author.
    pub warnings: Vec<String>,
}

/// Reads the history in the file at `path`.
///
/// # Errors
///
/// As [`read`]; the error names the file.
pub fn open(path: impl AsRef<Path>) -> Result<Loaded, ReadError> {
    File::open(&path)
        .map_err(ReadError::from)
        .and_then(read)
        .map_err(|error| error.in_file(path))
}

/// Reads a history in any [`Format`]. `source` needs no buffer.
///
/// # Errors
///
/// If the input is no history, is ambiguous or cut short, has no operations, or passes a limit:
/// 1 MiB for a line or a record, 100 levels of nesting, 4 GiB of text in values, or
/// [`DEFAULT_MAX_OPERATIONS`].
pub fn read(source: impl Read) -> Result<Loaded, ReadError> {
    read_at_most(source, DEFAULT_MAX_OPERATIONS)
}

/// As [`read`], with another limit on the number of operations.
///
/// # Errors
///
/// As [`read`].
pub fn read_at_most(source: impl Read, max_operations: usize) -> Result<Loaded, ReadError> {
    let input = Input::open(source)?;
    let entry = table::detect(input.head())?;
    let mut builder = Builder::new(max_operations);
    (entry.read)(input, &mut builder)?;
    builder.finish(entry.format)
}
