//! The table of formats, and how a file is matched to one.

use std::fmt;

use super::blocks::{MAX_LINE_BYTES, too_long};
use super::builder::{Builder, no_operations};
use super::error::{ReadError, Result, quoted};
use super::input::Input;
use super::words::is_remark;
use super::{binary, call_return, csv, fastlin, jepsen, json_lines};

/// A format that [`read`](super::read) recognises. It displays as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Our compact format.
    Binary,
    /// One JSON object for each operation, with the keys of our CSV.
    JsonLines,
    /// Jepsen's `history.edn`.
    JepsenEdn,
    /// Lines such as `[3] call add(7)` and `[3] return`.
    CallReturn,
    /// A table of `thread,op,value,result,call,return`, with commas, tabs, semicolons or bars.
    Csv,
    /// Jepsen's text log.
    JepsenLog,
    /// The input of the fastlin monitor.
    Fastlin,
}

/// What gives a format away.
enum Sign {
    Magic(&'static [u8]),
    /// The text from the first line that is no comment.
    Opening(fn(&str) -> bool),
    /// Any line, for formats that allow titles or noise. The earliest line decides.
    Line(fn(&str) -> bool),
}

pub(super) struct Entry {
    pub(super) format: Format,
    name: &'static str,
    sign: Sign,
    pub(super) read: fn(Input<'_>, &mut Builder) -> Result<()>,
}

#[rustfmt::skip]
static FORMATS: [Entry; 7] = [
    Entry { format: Format::Binary, name: "binary", sign: Sign::Magic(binary::MAGIC), read: binary::read },
    Entry { format: Format::JsonLines, name: "json-lines", sign: Sign::Opening(json_lines::recognises), read: json_lines::read },
    Entry { format: Format::JepsenEdn, name: "jepsen-edn", sign: Sign::Opening(jepsen::recognises_edn), read: jepsen::read_edn },
    Entry { format: Format::CallReturn, name: "call-return", sign: Sign::Line(call_return::recognises), read: call_return::read },
    Entry { format: Format::Csv, name: "csv", sign: Sign::Line(csv::recognises), read: csv::read },
    Entry { format: Format::JepsenLog, name: "jepsen-log", sign: Sign::Line(jepsen::recognises_log), read: jepsen::read_log },
    Entry { format: Format::Fastlin, name: "fastlin", sign: Sign::Line(fastlin::recognises), read: fastlin::read },
];

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(FORMATS[*self as usize].name)
    }
}

/// The format of the file that starts with `head`.
pub(super) fn detect(head: &[u8]) -> Result<&'static Entry> {
    let find = |shows: &dyn Fn(&Sign) -> bool| FORMATS.iter().find(|entry| shows(&entry.sign));
    if let Some(entry) = find(&|sign| matches!(sign, Sign::Magic(magic) if head.starts_with(magic)))
    {
        return Ok(entry);
    }
    let text = String::from_utf8_lossy(head);
    let lines = || text.split(['\n', '\r']);
    let is_preamble = |line: &&str| {
        is_remark(line) && !jepsen::recognises_edn(line) || line.trim_start().starts_with(';')
    };
    let preamble: usize = lines()
        .take_while(is_preamble)
        .map(|line| line.len() + 1)
        .sum();
    let (preamble, opening) = text.split_at(preamble.min(text.len()));
    find(&|sign| matches!(sign, Sign::Opening(shows) if shows(opening)))
        .or_else(|| {
            lines().find_map(|line| find(&|sign| matches!(sign, Sign::Line(shows) if shows(line))))
        })
        .ok_or_else(|| unrecognised(preamble, opening))
}

fn unrecognised(preamble: &str, opening: &str) -> ReadError {
    if opening
        .chars()
        .all(|c| c.is_whitespace() || "[]()".contains(c))
        && preamble.len() <= MAX_LINE_BYTES
    {
        return no_operations();
    }
    let line = preamble.replace("\r\n", "\n").matches(['\n', '\r']).count() as u64 + 1;
    let first = opening.split(['\n', '\r']).next().unwrap_or_default();
    if first.contains('\0') {
        return ReadError::new("this is binary data, and not in fifolab's format");
    }
    if first.len() > MAX_LINE_BYTES {
        return too_long("the line").or_at(line);
    }
    let cause = format!(
        "{} starts no known format; expected the CSV header {}, JSON Lines, \
         a Jepsen history, a call/return log or fastlin's text",
        quoted(first),
        csv::USUAL_HEADER
    );
    ReadError::at(line, cause)
}
