//! Tables: CSV, TSV, and what spreadsheets make of them.

mod fields;
mod scan;
mod write;

use std::borrow::Cow;

pub(super) use self::write::write;
use self::{fields::split, scan::Scanner};
use super::blocks::{MAX_LINE_BYTES, too_long};
use super::builder::Builder;
use super::columns::{Column, Layout};
use super::error::{ReadError, Result, refuse};
use super::header::{self, Header};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::row::{Row, SPREADSHEET_ERRORS};
use super::words::Verb;

pub(super) const USUAL_HEADER: &str = "thread,op,value,result,call,return";

const DELIMITERS: [char; 4] = [',', '\t', ';', '|'];

/// Spreadsheets read what follows an apostrophe as text. In our own files, so do we.
const TEXT_MARK: &str = "'";

pub(super) fn recognises(line: &str) -> bool {
    is_our_header(line) || heading_row(line).is_some() || is_data_row(line)
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut reader = Reader::default();
    lines::read(input, &mut reader, builder)?;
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

fn heading_row(line: &str) -> Option<(char, Vec<Cow<'_, str>>)> {
    readings(line).find(|(_, fields)| Layout::is_header(fields))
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
    width: usize,
    layout: Layout,
    scanner: Option<Scanner>,
}

impl Table {
    fn new(delimiter: char, headings: &[Cow<'_, str>]) -> Result<Self> {
        let layout = Layout::of(headings)?;
        let needed = [Column::Op, Column::Value, Column::Call, Column::Return];
        if let Some(missing) = needed
            .into_iter()
            .find(|&column| layout.position(column).is_none())
        {
            refuse!(
                "the header has no column `{}`; expected {USUAL_HEADER}",
                missing.name()
            );
        }
        let width = headings.len();
        Ok(Self {
            delimiter,
            width,
            layout,
            scanner: Scanner::new(&layout, width, delimiter),
        })
    }

    fn add(&self, fields: &[Cow<'_, str>], line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let is_ours = builder.header.is_some();
        let row = Row::new(line.number, |column| {
            let field = &**fields.get(self.layout.position(column)?)?;
            let is_text = matches!(
                column,
                Column::Thread | Column::Value | Column::Evicted | Column::New
            );
            match field.strip_prefix(TEXT_MARK) {
                Some(text) if is_ours => Some(text),
                _ if field.trim().is_empty() => None,
                _ => Some(if is_text { field } else { field.trim() }),
            }
        });
        self.expect_shape(fields, &row, line)?;
        row.add_to(builder)
    }

    fn expect_shape(&self, fields: &[Cow<'_, str>], row: &Row<'_>, line: Line<'_>) -> Result<()> {
        let (found, width) = (fields.len(), self.width);
        if fields.iter().skip(width).any(|field| !field.is_empty()) {
            refuse!(
                "the row has {found} fields and the header {width}; quote any field that holds `{}`",
                self.delimiter
            );
        }
        // A pending operation's row may stop before its blank return.
        let may_lack = |column: Column| {
            !line.end.is_empty()
                && (column.is_extra() || column == Column::Return && !row.has_answer())
        };
        let is_absent = |column| {
            self.layout
                .position(column)
                .is_some_and(|position| position >= found)
        };
        if Column::all().any(|column| is_absent(column) && !may_lack(column)) {
            refuse!("the row has {found} fields and the header {width}; is it cut short?");
        }
        let stops_at_return =
            self.layout.position(Column::Return) == Some(found - 1) && fields[found - 1].is_empty();
        if line.end.is_empty() && stops_at_return && row.has_answer() {
            refuse!("the file is cut short: its last row has an answer but no return time");
        }
        Ok(())
    }
}

#[derive(Default)]
struct Reader {
    table: Option<Table>,
    /// A record with a line break inside quotes, so far, and its first line.
    open_record: Option<(String, u64)>,
}

impl LineReader for Reader {
    type Scanner = Scanner;

    fn scanner(&self, builder: &Builder) -> Option<Scanner> {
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
            return Err(too_long("a quote never closes, or the row").or_at(number));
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

impl Reader {
    fn record(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let is_header_comment =
            is_our_header(line.text) && (self.table.is_none() || line.text.starts_with('#'));
        if is_header_comment {
            return builder.set_header(Header::from_line(line.text)?);
        }
        let Some(table) = &self.table else {
            return self.above_table(line.text, builder);
        };
        if is_comment(line.text)? {
            return Ok(());
        }
        let Some(fields) = split(line.text, table.delimiter)? else {
            self.open_record = Some(([line.text, line.end].concat(), line.number));
            return Ok(());
        };
        // Blank rows, bare delimiters, rules and code fences.
        if !line.text.contains(char::is_alphanumeric) {
            return Ok(());
        }
        // Tables joined with `cat` repeat their header.
        table
            .add(&fields, line, builder)
            .or_else(|error| match heading_row(line.text) {
                Some(_) => self.above_table(line.text, builder),
                None => Err(error),
            })
    }

    /// Passes over titles until the header.
    fn above_table(&mut self, text: &str, builder: &mut Builder) -> Result<()> {
        if let Some((delimiter, headings)) = heading_row(text) {
            self.table = Some(Table::new(delimiter, &headings)?);
            builder.times.points_may_group = delimiter == ';';
        } else if !is_comment(text)? && is_data_row(text) {
            refuse!("this row has no header above it; expected {USUAL_HEADER}");
        }
        Ok(())
    }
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
