//! The formats that we write, and how a file's name picks one.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::{binary, csv, json_lines};
use crate::{Contract, History};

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
