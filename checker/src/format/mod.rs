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

// The formats, and the table that names them.
mod binary;
mod call_return;
mod csv;
mod fastlin;
mod jepsen;
mod json_lines;
mod table;

// From bytes to lines and records.
mod blocks;
mod clean;
mod cursor;
mod input;
mod lines;

// From words to operations.
mod builder;
mod columns;
mod error;
mod header;
mod lookalikes;
mod row;
mod time;
mod words;

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use self::{builder::Builder, input::Input};
pub use self::{error::ReadError, table::Format};
use crate::{Contract, History};

/// The most operations that [`read`] and [`open`] accept.
pub const MAX_OPERATIONS: usize = 200_000_000;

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
/// [`MAX_OPERATIONS`].
pub fn read(source: impl Read) -> Result<Loaded, ReadError> {
    read_at_most(source, MAX_OPERATIONS)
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

/// A format that we write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// For people and spreadsheets.
    Csv,
    /// For other programs.
    JsonLines,
    /// For long recordings.
    Binary,
}

impl Output {
    /// The usual ending of a file's name: `csv`, `jsonl` or `fifo`.
    pub const fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::JsonLines => "jsonl",
            Self::Binary => "fifo",
        }
    }

    /// The format that a file's name asks for; CSV unless its extension is another's.
    pub fn for_path(path: impl AsRef<Path>) -> Self {
        let extension = path
            .as_ref()
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        match extension.to_str() {
            Some("jsonl" | "ndjson" | "json") => Self::JsonLines,
            Some("fifo" | "bin") => Self::Binary,
            _ => Self::Csv,
        }
    }

    /// Writes `history`, with its capacity and the contract it is to be judged by. `out` needs no
    /// buffer.
    ///
    /// # Errors
    ///
    /// If `out` fails, or the format cannot hold a value.
    pub fn write(self, history: &History, contract: Contract, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(64 << 10, out);
        match self {
            Self::Csv => csv::write(history, contract, &mut out),
            Self::JsonLines => json_lines::write(history, contract, &mut out),
            Self::Binary => binary::write(history, contract, &mut out),
        }?;
        out.flush()
    }
}
