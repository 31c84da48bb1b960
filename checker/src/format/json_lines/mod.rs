//! JSON Lines. Records may also span lines, or stand in an array, which an object may wrap.

mod fields;
mod lexer;
mod scan;
mod write;

use std::io::Read;

pub(super) use self::fields::Flattener;
use self::scan::Template;
pub(super) use self::write::write;
use super::builder::Builder;
use super::clean::CleanRow;
use super::error::{ReadError, Result, refuse};
use super::header::{self, Header};
use super::input::Input;
use super::records::{self, Field, Records, Syntax};
use super::window::{Cursor, Stop, Window};

/// The keys under which a file that is one object keeps its records.
const WRAPPERS: [&str; 8] = [
    "history",
    "events",
    "operations",
    "ops",
    "records",
    "rows",
    "data",
    "traceEvents",
];

/// Which of the records that are read in full is the first template, as the very first may be a
/// header; and how many more are read before another is taken, in case their shape has changed.
const FIRST_TEMPLATE: usize = 2;
const TEMPLATE_PERIOD: usize = 256;

pub(super) fn recognises(text: &str) -> bool {
    let record = text
        .trim_start_matches(|c: char| c == '[' || c.is_whitespace())
        .strip_prefix('{');
    record.is_some_and(|record| record.trim_start().starts_with(['"', '\'']))
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    records::read(input, Syntax::Log, parse, builder)
}

fn parse(source: &mut dyn Read, records: &mut Records, builder: &mut Builder) -> Result<()> {
    let mut window = Window::new(source);
    let mut reader = JsonLinesReader::default();
    // The line of an open `[` around the records.
    let mut array = None;
    window.next_byte()?;
    let mut is_wrapped = wrapper_length(window.view())
        .map(|it| window.advance(it))
        .is_some();
    let mut last_line = window.line();
    while let Some(byte) = window.next_byte()? {
        let line = window.line();
        last_line = line;
        match (byte, array) {
            (b'{', _) => reader
                .records(&mut window, records, builder)
                .map_err(|error| error.or_at(line))?,
            (b'[', None) => {
                array = Some(line);
                window.advance(1);
            }
            (b']', Some(_)) if std::mem::take(&mut is_wrapped) => {
                return skip_rest_of_wrapper(window, &mut reader.flattener, builder);
            }
            (b']', Some(_)) => {
                array = None;
                window.advance(1);
            }
            (b'#' | b'/' | b'`', _) => {
                if window.skip_line()? {
                    builder.reading.skip(line);
                }
            }
            _ => {
                return Err(ReadError::at(
                    line,
                    format!("expected a JSON object, found `{}`", byte.escape_ascii()),
                ));
            }
        }
    }
    match array {
        Some(opened) => Err(ReadError::at(
            last_line,
            format!("the file is cut short: the array of line {opened} never closes"),
        )),
        None => Ok(()),
    }
}

/// The length of `{"history":`, if the text starts so and an array of objects follows.
fn wrapper_length(text: &str) -> Option<usize> {
    let (key, rest) = text
        .strip_prefix('{')?
        .trim_start()
        .strip_prefix('"')?
        .split_once('"')?;
    let rest = rest.trim_start().strip_prefix(':')?;
    let holds_objects = rest
        .trim_start()
        .strip_prefix('[')?
        .trim_start()
        .starts_with('{');
    (WRAPPERS.contains(&key) && holds_objects).then(|| text.len() - rest.len())
}

/// Checks that the wrapping object closes after its array, and that nothing follows it.
fn skip_rest_of_wrapper(
    mut window: Window<impl Read>,
    flattener: &mut Flattener,
    builder: &Builder,
) -> Result<()> {
    window.advance(1);
    window.next_byte()?;
    loop {
        let rest = format!("{{{}", window.view());
        let mut cursor = Cursor::new(&rest);
        match flattener.object(&mut cursor, &mut Vec::new(), &builder.options) {
            Ok(()) => break window.advance(cursor.at - 1),
            Err(Stop::Malformed(_, cause)) => {
                return Err(ReadError::at(window.line(), cause));
            }
            Err(stop) => window.recover(stop)?,
        }
    }
    match window.next_byte()? {
        Some(_) => Err(ReadError::at(
            window.line(),
            "a second history starts here; give each its own file",
        )),
        None => Ok(()),
    }
}

#[derive(Default)]
struct JsonLinesReader {
    flattener: Flattener,
    template: Option<Template>,
    rows: Vec<CleanRow>,
    /// How many records have been read in full.
    unscanned: usize,
}

impl JsonLinesReader {
    /// Reads the clean records at the start of the view, or else one record of any kind.
    #[inline]
    fn records(
        &mut self,
        window: &mut Window<impl Read>,
        records: &mut Records,
        builder: &mut Builder,
    ) -> Result<()> {
        if let Some(template) = self.template.as_ref().filter(|_| builder.times.are_whole()) {
            let length = template.rows(window.view(), &mut self.rows);
            if length > 0 {
                builder.push_clean(&self.rows, window.line(), |call, ret| (call, ret))?;
                window.pass(length, self.rows.len() as u64);
                return Ok(());
            }
        }
        loop {
            let mut cursor = Cursor::new(window.view());
            let mut fields = Vec::with_capacity(8);
            if let Err(stop) = self
                .flattener
                .object(&mut cursor, &mut fields, &builder.options)
            {
                window.recover(stop)?;
                continue;
            }
            let record = &cursor.text[..cursor.at];
            add(&mut fields, window.line(), records, builder)?;
            self.unscanned += 1;
            if self.unscanned % TEMPLATE_PERIOD == FIRST_TEMPLATE && !is_header(&fields) {
                let roles = records.plain_roles(&fields, builder);
                self.template = roles.and_then(|roles| Template::of(record, roles));
            }
            window.advance(record.len());
            return Ok(());
        }
    }
}

fn is_header(fields: &[Field<'_>]) -> bool {
    fields.iter().any(|field| field.name == header::MARK)
}

/// Passes on one object's fields, unless they are our header.
#[inline]
pub(super) fn add(
    fields: &mut [Field<'_>],
    line: u64,
    records: &mut Records,
    builder: &mut Builder,
) -> Result<()> {
    if is_header(fields) {
        let pairs = fields
            .iter()
            .filter_map(|field| Some((&*field.name, field.text.as_deref()?)));
        return builder.set_header(Header::from_pairs(&Vec::from_iter(pairs))?);
    }
    let is_frame = |field: &Field<'_>| matches!(&*field.name, "op.0" | "columns" | "schema.fields");
    if line == 1 && fields.iter().any(is_frame) {
        refuse!(
            "this is a data frame with no record for each row; save it with to_json(orient=\"records\")"
        );
    }
    if !builder.is_ours() {
        for field in &mut *fields {
            field.text.take_if(|text| text.is_empty());
        }
    }
    records.add(fields, line, builder)
}
