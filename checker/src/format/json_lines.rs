//! JSON Lines, with the keys of our CSV. Records may also span lines or stand in an array.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::builder::Builder;
use super::columns::{Column, Layout};
use super::cursor::{Cursor, MAX_DEPTH, too_deep};
use super::error::{ReadError, Result, refuse};
use super::header::{self, Header};
use super::input::Input;
use super::row::{Cell, Row, cells};
use crate::{Contract, History};

pub(super) fn recognises(text: &str) -> bool {
    let record = text
        .trim_start_matches(|c: char| c == '[' || c.is_whitespace())
        .strip_prefix('{');
    record.is_some_and(|record| record.trim_start().starts_with(['"', '\'']))
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut records = Records {
        cursor: Cursor::new(input),
        text: Vec::new(),
        array: None,
    };
    let mut reader = Reader::default();
    while let Some(line) = records
        .next()
        .map_err(|error| error.or_at(records.cursor.line()))?
    {
        let text = String::from_utf8_lossy(&records.text);
        reader
            .record(&text, line, builder)
            .map_err(|error| error.or_at(line))?;
    }
    // Otherwise a misspelt key would make every operation pending, and every history ok.
    match builder.history.line(0) {
        Some(line) if !reader.saw_return => {
            Err(ReadError::at(line, "no record has the key `return`"))
        }
        _ => Ok(()),
    }
}

/// Finds where each record starts and ends; `serde_json` reads what lies between.
struct Records<'a> {
    cursor: Cursor<Input<'a>>,
    text: Vec<u8>,
    /// The line of an open `[` around the records.
    array: Option<u64>,
}

impl Records<'_> {
    /// Fills `text` with the next record, and gives its first line.
    fn next(&mut self) -> Result<Option<u64>> {
        loop {
            self.cursor.start_record();
            let line = self.cursor.line();
            match (self.cursor.next()?, self.array) {
                (None, None) => return Ok(None),
                (None, Some(opened)) => {
                    refuse!("the file is cut short: the array of line {opened} never closes")
                }
                (Some(b'{'), _) => {
                    return self
                        .record()
                        .map(|()| Some(line))
                        .map_err(|error| error.or_at(line));
                }
                (Some(b'['), None) => self.array = Some(line),
                (Some(b']'), Some(_)) => self.array = None,
                (Some(b'#' | b'/' | b'`'), _) => self.cursor.skip_line()?,
                (Some(byte), _) if byte == b',' || byte.is_ascii_whitespace() => {}
                (Some(byte), _) => {
                    refuse!("expected a JSON object, found `{}`", byte.escape_ascii())
                }
            }
        }
    }

    fn record(&mut self) -> Result<()> {
        self.text.clear();
        self.text.push(b'{');
        let (mut depth, mut in_string, mut escaped) = (1, false, false);
        while depth > 0 {
            let Some(byte) = self.cursor.next()? else {
                refuse!("this record is cut short: it never closes")
            };
            self.text.push(byte);
            match byte {
                b'"' if !escaped => in_string = !in_string,
                b'\n' if in_string => {
                    refuse!("this record is cut short: a string in it never closes")
                }
                b'{' | b'[' if !in_string && depth == MAX_DEPTH => return Err(too_deep()),
                b'{' | b'[' if !in_string => depth += 1,
                b'}' | b']' if !in_string => depth -= 1,
                _ => {}
            }
            escaped = byte == b'\\' && !escaped;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Reader {
    /// The last record's keys and their layout: the next record's are nearly always the same.
    keys: Vec<String>,
    layout: Layout,
    saw_return: bool,
}

impl Reader {
    fn record(&mut self, text: &str, line: u64, builder: &mut Builder) -> Result<()> {
        let (keys, values) = parse(text).map_err(|error| {
            let cause = error.to_string();
            let cause = cause
                .rsplit_once(" at line ")
                .map_or(&*cause, |(cause, _)| cause);
            ReadError::at(
                line + error.line().saturating_sub(1) as u64,
                format!("this is not valid JSON: {cause}"),
            )
        })?;
        if keys.iter().any(|key| key == header::MARK) {
            let pairs = keys
                .iter()
                .zip(&values)
                .filter_map(|(key, value)| Some((&**key, value.as_deref()?)));
            return builder.set_header(Header::from_pairs(&pairs.collect::<Vec<_>>())?);
        }
        if self.keys != keys {
            self.layout = Layout::of(&keys)?;
            self.keys = keys.into_iter().map(Cow::into_owned).collect();
            self.saw_return |= self.layout.position(Column::Return).is_some();
        }
        let is_ours = builder.header.is_some();
        let cell = |column| {
            values[self.layout.position(column)?]
                .as_deref()
                .filter(|text| is_ours || !text.is_empty())
        };
        Row::new(line, cell).add_to(builder)
    }
}

/// A record's keys, and its values as text; `None` for `null`.
type Entries<'a> = (Vec<Cow<'a, str>>, Vec<Option<Cow<'a, str>>>);

fn parse(record: &str) -> serde_json::Result<Entries<'_>> {
    let entries = serde_json::Deserializer::from_str(record).deserialize_map(RawEntries)?;
    let is_set = |raw: &RawValue| raw.get() != "null";
    entries
        .into_iter()
        .map(|(key, value)| {
            Ok((
                as_text(key)?,
                is_set(value).then(|| as_text(value)).transpose()?,
            ))
        })
        .collect()
}

/// A number keeps its digits, which a float would round.
fn as_text(raw: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    let json = raw.get();
    Ok(match json.as_bytes() {
        [b'"', ..] if json.contains('\\') => serde_json::from_str::<String>(json)?.into(),
        [b'"', ..] => json[1..json.len() - 1].into(),
        [b'[' | b'{', ..] => serde_json::from_str::<serde_json::Value>(json)?
            .to_string()
            .into(),
        _ => json.into(),
    })
}

struct RawEntries;

impl<'de> Visitor<'de> for RawEntries {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

pub(super) fn write(history: &History, contract: Contract, out: &mut impl Write) -> io::Result<()> {
    let header = Header::pairs(history, contract)
        .into_iter()
        .map(|(key, value)| match value.parse() {
            Ok(number) => (key, Cell::Number(number)),
            Err(_) if value == "true" => (key, Cell::True),
            Err(_) => (key, Cell::Text(value.into())),
        });
    write_object(header, out)?;
    history.operations().try_for_each(|operation| {
        let entries = Column::all().zip(cells(history, operation)?);
        let entries =
            entries.filter(|(column, cell)| !(column.is_extra() && matches!(cell, Cell::Blank)));
        write_object(entries.map(|(column, cell)| (column.name(), cell)), out)
    })
}

fn write_object<'a>(
    entries: impl Iterator<Item = (&'static str, Cell<'a>)>,
    out: &mut impl Write,
) -> io::Result<()> {
    for (position, (key, cell)) in entries.enumerate() {
        write!(out, "{}\"{key}\":", if position == 0 { '{' } else { ',' })?;
        match cell {
            Cell::Blank => out.write_all(b"null")?,
            Cell::True => out.write_all(b"true")?,
            Cell::Number(number) => write!(out, "{number}")?,
            Cell::Word(word) => write!(out, "\"{word}\"")?,
            Cell::Text(text) => serde_json::to_writer(&mut *out, &text)?,
        }
    }
    out.write_all(b"}\n")
}
