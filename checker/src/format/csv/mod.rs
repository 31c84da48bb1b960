//! Tables: CSV, TSV, and what spreadsheets make of them.

mod fields;
mod scan;
mod write;

use std::borrow::Cow;
use std::io::Read;

pub(super) use self::write::write;
use self::{fields::split, scan::CsvScanner};
use super::blocks::{MAX_LINE_BYTES, too_long};
use super::builder::Builder;
use super::error::{ReadError, Result, refuse};
use super::header::{self, Header};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::meaning::SPREADSHEET_ERRORS;
use super::options::ReadOptions;
use super::records::{self, Field, Meaning, Records, Syntax};
use super::role::Role;
use super::words::{Verb, position_in};

pub(super) const USUAL_HEADER: &str = "thread,op,value,result,call,return";

const DELIMITERS: [char; 4] = [',', '\t', ';', '|'];

/// Spreadsheets read what follows an apostrophe as text. In our own files, so do we.
const TEXT_MARK: &str = "'";

pub(super) fn recognises(line: &str, options: &ReadOptions) -> bool {
    is_our_header(line) || heading_row(line, options).is_some() || is_data_row(line)
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    records::read(input, Syntax::Table, parse, builder)
}

fn parse(source: &mut dyn Read, records: &mut Records, builder: &mut Builder) -> Result<()> {
    let mut reader = CsvReader {
        records,
        table: None,
        open_record: None,
    };
    lines::read(source, &mut reader, builder)?;
    match reader.open_record {
        Some((_, line)) => Err(ReadError::at(
            line,
            "the file is cut short: a quote in this row never closes",
        )),
        None => Ok(()),
    }
}

fn is_our_header(line: &str) -> bool {
    line.trim_start_matches(['"', '#', ' '])
        .starts_with(header::MARK)
        && line.contains('=')
}

/// The fields of `line` under each delimiter that it could have.
fn readings(line: &str) -> impl Iterator<Item = (char, Vec<Cow<'_, str>>)> {
    let present = DELIMITERS
        .into_iter()
        .filter(|&delimiter| line.contains(delimiter));
    present.filter_map(|delimiter| Some((delimiter, split(line, delimiter).ok()??)))
}

fn heading_row<'a>(line: &'a str, options: &ReadOptions) -> Option<(char, Vec<Cow<'a, str>>)> {
    let delimited = readings(line).find(|(_, cells)| records::is_header(cells, options));
    delimited.or_else(|| {
        // A sentence has words between spaces too, so here most of them must be names that we know.
        let cells = split(line, ' ').ok()??;
        let is_known = |cell: &&Cow<'_, str>| {
            let meaning = Meaning::of(cell);
            Role::ALL.iter().any(|&role| meaning.names(role))
        };
        let names_op =
            |cell: &Cow<'_, str>| position_in(&["op", "operation", "method", "f"], cell).is_some();
        let is_header = cells.len() >= 4
            && cells.iter().any(names_op)
            && !cells
                .iter()
                .any(|it| it.starts_with(|c: char| !c.is_alphabetic()) || it.contains(DELIMITERS))
            && records::is_header(&cells, options)
            && 4 * cells.iter().filter(is_known).count() >= 3 * cells.len();
        is_header.then_some((' ', cells))
    })
}

/// Whether `line` names an operation and has a time, as no title does.
fn is_data_row(line: &str) -> bool {
    readings(line).any(|(_, fields)| {
        let is_verb = |field: &Cow<'_, str>| !field.starts_with(':') && Verb::parse(field).is_ok();
        let is_time = |field: &Cow<'_, str>| field.starts_with(|c: char| c.is_ascii_digit());
        fields.len() >= 4 && fields.iter().any(is_verb) && fields.iter().any(is_time)
    })
}

struct Table {
    delimiter: char,
    headings: Vec<String>,
    /// Whether each row starts with a name that has no heading, as R's `write.table` writes them.
    /// It is settled by the first row.
    has_row_names: Option<bool>,
    scanner: Option<CsvScanner>,
}

impl Table {
    /// A field for each heading, with the text of its cell if the row has one.
    fn fields<'a>(&'a self, cells: &'a [Cow<'_, str>], is_ours: bool) -> Vec<Field<'a>> {
        let text = |cell: &'a Cow<'_, str>| match cell.strip_prefix(TEXT_MARK) {
            Some(text) if is_ours => Some(text),
            _ => Some(&**cell).filter(|it| !it.trim().is_empty()),
        };
        let texts = cells.iter().map(text).chain(std::iter::repeat(None));
        let field = |(name, text): (&'a String, Option<&'a str>)| Field {
            name: name.into(),
            text: text.map(Cow::from),
        };
        self.headings.iter().zip(texts).map(field).collect()
    }

    fn add(
        &mut self,
        cells: &[Cow<'_, str>],
        line: Line<'_>,
        records: &mut Records,
        builder: &mut Builder,
    ) -> Result<()> {
        let has_row_name = cells.len() == self.headings.len() + 1
            && matches!(&*cells[0], "0" | "1")
            && !cells[cells.len() - 1].is_empty()
            && (line.text.starts_with('"') || self.delimiter.is_whitespace());
        if *self.has_row_names.get_or_insert(has_row_name) {
            self.scanner = None;
        }
        let cells = &cells[usize::from(self.has_row_names == Some(true))..];
        let fields = self.fields(cells, builder.is_ours());
        if cells.len() != fields.len() || line.end.is_empty() {
            self.expect_shape(cells, &fields, line, records, builder)?;
        }
        records.add(&fields, line.number, builder)
    }

    fn expect_shape(
        &self,
        cells: &[Cow<'_, str>],
        fields: &[Field<'_>],
        line: Line<'_>,
        records: &mut Records,
        builder: &Builder,
    ) -> Result<()> {
        let (found, width) = (cells.len(), fields.len());
        let Some(layout) = records.layout()? else {
            return Ok(());
        };
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            refuse!(
                "the row has {found} fields and the header {width}; quote any field that holds `{}`",
                self.delimiter
            );
        }
        let (roles, has_answer) = (
            layout.roles(fields, builder)?,
            layout.has_answer(fields, builder)?,
        );
        let is_return = |role| matches!(role, Role::Return | Role::Duration);
        // A pending operation's row may stop before its blank return, and a call's before its value.
        // Where spaces part the cells, a missing one could be any.
        let is_event = roles.contains(&Some(Role::Event));
        let may_lack = |&role: &Role| {
            let is_answer = matches!(role, Role::Value | Role::Answer | Role::Result);
            !line.end.is_empty()
                && (role.is_extra()
                    || role == Role::Error
                    || is_event && is_answer
                    || is_return(role) && !has_answer && self.delimiter != ' ')
        };
        if !roles.iter().skip(found).flatten().all(may_lack) {
            refuse!("the row has {found} fields and the header {width}; is it cut short?");
        }
        let last = found.checked_sub(1).and_then(|it| *roles.get(it)?);
        if line.end.is_empty()
            && last.is_some_and(is_return)
            && cells[found - 1].is_empty()
            && has_answer
        {
            refuse!("the file is cut short: its last row has an answer but no return time");
        }
        Ok(())
    }
}

struct CsvReader<'a> {
    records: &'a mut Records,
    table: Option<Table>,
    /// A record with a line break inside quotes, so far, and its first line.
    open_record: Option<(String, u64)>,
}

impl LineReader for CsvReader<'_> {
    type Scanner = CsvScanner;

    fn scanner(&self, builder: &Builder) -> Option<CsvScanner> {
        self.table
            .as_ref()?
            .scanner
            .filter(|_| self.open_record.is_none() && builder.times.are_whole())
    }

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let Some((mut record, number)) = self.open_record.take() else {
            return self.record(line, builder);
        };
        record.push_str(line.text);
        if record.len() > MAX_LINE_BYTES {
            return Err(too_long("a quote never closes, or the row", MAX_LINE_BYTES).or_at(number));
        }
        // Splitting this line alone, from inside a quote, keeps a record of many lines linear.
        let continued = format!("\"{}", line.text);
        if let Some(table) = &self.table
            && split(&continued, table.delimiter)?.is_none()
        {
            self.open_record = Some((record + line.end, number));
            return Ok(());
        }
        self.record(
            Line {
                text: &record,
                number,
                ..line
            },
            builder,
        )
        .map_err(|error| error.or_at(number))
    }
}

impl CsvReader<'_> {
    fn record(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let is_header_comment =
            is_our_header(line.text) && (self.table.is_none() || line.text.starts_with('#'));
        if is_header_comment {
            return builder.set_header(Header::from_line(line.text)?);
        }
        let Some(table) = &mut self.table else {
            return self.above_table(line, builder);
        };
        if is_comment(line.text)? {
            builder.skip(line.text, line.number);
            return Ok(());
        }
        let Some(cells) = split(line.text, table.delimiter)? else {
            self.open_record = Some(([line.text, line.end].concat(), line.number));
            return Ok(());
        };
        // Blank rows, bare delimiters, rules and code fences.
        if !line.text.contains(char::is_alphanumeric) {
            return Ok(());
        }
        // Tables joined with `cat` repeat their header.
        let has_number = cells
            .iter()
            .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        if !has_number && !is_event(&cells) && heading_row(line.text, &builder.options).is_some() {
            return self.above_table(line, builder);
        }
        table.add(&cells, line, self.records, builder)
    }

    /// Passes over titles until the header.
    fn above_table(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        if let Some((delimiter, headings)) = heading_row(line.text, &builder.options) {
            let mut table = Table {
                delimiter,
                headings: headings.iter().map(|it| it.trim().to_owned()).collect(),
                has_row_names: None,
                scanner: None,
            };
            // A fault in the columns is the header's.
            self.records.layout()?;
            let roles = self.records.plain_roles(&table.fields(&[], false), builder);
            table.scanner = roles.and_then(|roles| CsvScanner::new(&roles, delimiter));
            self.table = Some(table);
            builder.times.points_may_group = delimiter == ';';
        } else if !is_comment(line.text)? && is_data_row(line.text) {
            refuse!(
                "this row has no header above it; expected {USUAL_HEADER}, or other names given with --column ROLE=NAME"
            );
        } else {
            builder.skip(line.text, line.number);
        }
        Ok(())
    }
}

/// Whether a row with no number in it names an operation, as a header does not.
fn is_event(cells: &[Cow<'_, str>]) -> bool {
    let mut verbs = cells.iter().filter_map(|cell| Verb::named(cell.as_bytes()));
    verbs.any(|verb| matches!(verb, Verb::Enqueue | Verb::Dequeue))
}

fn is_comment(line: &str) -> Result<bool> {
    let Some(rest) = line.trim_start().strip_prefix('#') else {
        return Ok(false);
    };
    if SPREADSHEET_ERRORS
        .iter()
        .any(|error| line.starts_with(error))
    {
        return Ok(false);
    }
    if !rest.starts_with([' ', '#']) && is_data_row(line) {
        refuse!(
            "this could be a row or a comment; quote its first field, or put a space after the `#`"
        );
    }
    Ok(true)
}
