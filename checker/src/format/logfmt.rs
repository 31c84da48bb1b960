//! A program's own log, in which some lines have `key=value` pairs or a JSON object.
//!
//! ```text
//! time=2024-05-17T09:30:00.125Z level=INFO msg=push thread=0 value=7 start=100 end=130
//! 2024-05-17T09:30:00.125Z  INFO ThreadId(02) worker{id=0}: app: push value=7 start=100 end=130
//! INFO:root:{"op": "push", "value": 7, "start": 100, "end": 130}
//! ```
//!
//! Of the words before the first pair, a date is the field `timestamp`, `ThreadId(…)` is `threadId`,
//! one like `[Thread-1]` is `threadName`, and those after the logger's own are `message`.

use std::io::Read;

use super::builder::Builder;
use super::error::{Result, refuse};
use super::input::Input;
use super::items::{element_end, unquoted};
use super::json_lines::{self, Flattener};
use super::lines::{self, Line, LineReader};
use super::records::{self, Field, Records, Syntax};
use super::window::{Cursor, Stop};
use super::words::{OpName, fold, starts_with_digit, without_colours};

const LEVELS: [&str; 7] = ["TRACE", "DEBUG", "INFO", "WARN", "WARNING", "ERROR", "-"];

/// Whether `line` names an operation and has some other field.
pub(super) fn recognises(line: &str) -> bool {
    let line = without_colours(line);
    let mut fields = Vec::new();
    match object_start(&line) {
        Some(start) => drop(Flattener::default().object(
            &mut Cursor::new(&line[start..]),
            &mut fields,
            &Default::default(),
        )),
        None => fields = pairs(&line),
    }
    let is_op = |field: &Field<'_>| {
        field
            .text
            .as_deref()
            .and_then(OpName::of)
            .is_some_and(|it| it.verb.handles_values())
    };
    fields.len() >= 3 && fields.iter().any(is_op)
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    records::read(input, Syntax::Log, parse, builder)
}

fn parse(source: &mut dyn Read, records: &mut Records, builder: &mut Builder) -> Result<()> {
    let flattener = Flattener::default();
    lines::read(source, &mut LogfmtReader { records, flattener }, builder)
}

struct LogfmtReader<'a> {
    records: &'a mut Records,
    flattener: Flattener,
}

impl LineReader for LogfmtReader<'_> {
    type Scanner = ();

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let text = without_colours(line.text);
        let mut fields = Vec::new();
        match object_start(&text) {
            Some(start) => match self.flattener.object(
                &mut Cursor::new(&text[start..]),
                &mut fields,
                &builder.options,
            ) {
                Ok(()) => {}
                Err(Stop::Incomplete) => refuse!("this line's JSON is cut short"),
                Err(Stop::Malformed(_, cause)) => refuse!("{cause}"),
            },
            None => fields = pairs(&text),
        }
        if fields.is_empty() {
            builder.skip(&text, line.number);
            return Ok(());
        }
        json_lines::add(&mut fields, line.number, self.records, builder)
    }
}

/// Where a JSON object starts, unless it is the value of a pair.
fn object_start(line: &str) -> Option<usize> {
    line.find("{\"")
        .filter(|&start| !line[..start].contains('='))
}

/// The fields of a line; none unless it has a pair.
fn pairs(line: &str) -> Vec<Field<'_>> {
    let mut fields = Vec::new();
    if !line.contains('=') {
        return fields;
    }
    // The range of the words that make the message.
    let (mut message, mut has_pair) = (None::<(usize, usize)>, false);
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches([' ', '\t', ',']);
        let (word, after) = rest.split_at(word_end(rest));
        let start = line.len() - rest.len();
        rest = after;
        if word.is_empty() {
            break;
        } else if let Some(field) = pair(word) {
            fields.push(field);
            has_pair = true;
        } else if has_pair {
        } else if word.ends_with(':') || LEVELS.contains(&word.trim_matches(['[', ']'])) {
            fields.extend(span_fields(word));
            message = None;
        } else if let Some(name) = thread_in_brackets(word) {
            fields.push(field("threadName", name));
            message = None;
        } else if word.starts_with("ThreadId(") {
            fields.push(field("threadId", word));
            message = None;
        } else if start == 0 && starts_with_digit(word) && word.contains('T') {
            fields.push(field("timestamp", word));
        } else if !starts_with_digit(word) {
            message = Some((
                message.map_or(start, |(first, _)| first),
                start + word.len(),
            ));
        }
    }
    fields.extend(message.map(|(start, end)| field("message", &line[start..end])));
    fields
}

/// The name in `[pool-1-thread-2]`. Brackets may as well hold a logger's name, so it must say what it is.
fn thread_in_brackets(word: &str) -> Option<&str> {
    let name = word.strip_prefix('[')?.strip_suffix(']')?;
    let folded = fold(name);
    (folded == "main" || folded.contains("thread")).then_some(name)
}

/// A word ends at a blank or a comma outside brackets and quotes. A struct's name and its braces
/// are one word, as in `value=Job { id: 1 }`.
fn word_end(text: &str) -> usize {
    let end = element_end(text, true);
    if text[end..].starts_with(" { ") {
        end + 1 + element_end(&text[end + 1..], true)
    } else {
        end
    }
}

fn field<'a>(name: &'a str, text: &'a str) -> Field<'a> {
    Field {
        name: name.into(),
        text: Some(unquoted(text)),
    }
}

fn pair(word: &str) -> Option<Field<'_>> {
    let (name, text) = word.split_once('=')?;
    // Python's logger puts nothing but a colon between its prefix and the message.
    let name = name.rsplit(':').next()?;
    let is_name = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "_.-@".contains(c));
    (is_name && !word.ends_with("}:")).then(|| field(name, text))
}

/// The fields of `tracing`'s spans, `outer{a=1}:inner{b=2}:`, each named by its span. The name of
/// the innermost is `span.name`.
fn span_fields(mut word: &str) -> Vec<Field<'_>> {
    let (mut fields, mut innermost) = (Vec::new(), None);
    while let Some((span, rest)) = word.split_once('{') {
        let (inside, after) = rest.split_once("}:").unwrap_or((rest, ""));
        let span = span.rsplit(':').next().unwrap_or(span);
        let own = pairs(
            &inside[..if inside.contains('{') {
                0
            } else {
                inside.len()
            }],
        );
        fields.extend(own.into_iter().map(|it| Field {
            name: format!("{span}.{}", it.name).into(),
            ..it
        }));
        (word, innermost) = (after, Some(span));
    }
    let bare = word
        .trim_end_matches(':')
        .rsplit(':')
        .next()
        .filter(|it| OpName::of(it).is_some());
    fields.extend(bare.or(innermost).map(|name| field("span.name", name)));
    fields
}
