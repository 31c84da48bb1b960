//! JSON Lines, with the keys of our CSV. Records may also span lines or stand in an array.

mod entries;
mod records;
mod write;

use std::borrow::Cow;

use self::records::Records;
pub(super) use self::write::write;
use super::builder::Builder;
use super::columns::{Column, Layout};
use super::error::{ReadError, Result};
use super::header::{self, Header};
use super::input::Input;
use super::row::Row;

pub(super) fn recognises(text: &str) -> bool {
    let record = text
        .trim_start_matches(|c: char| c == '[' || c.is_whitespace())
        .strip_prefix('{');
    record.is_some_and(|record| record.trim_start().starts_with(['"', '\'']))
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut records = Records::new(input);
    let mut reader = Reader::default();
    while let Some((text, line)) = records.next()? {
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

#[derive(Default)]
struct Reader {
    /// The last record's keys and their layout: the next record's are nearly always the same.
    keys: Vec<String>,
    layout: Layout,
    saw_return: bool,
}

impl Reader {
    fn record(&mut self, text: &str, line: u64, builder: &mut Builder) -> Result<()> {
        let (keys, values) = entries::parse(text).map_err(|error| {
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
