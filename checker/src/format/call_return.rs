//! Call/return logs: `[ID] call add(7)`, then `[ID] return`, one event a line in order of time.
//!
//! An id names an operation, not a thread. An event's line number serves as its time.

use super::builder::Builder;
use super::error::{Result, quoted, refuse};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::meaning::{Dialect, Events, Row};
use super::role::Role;
use super::words::{OpName, Verb, first_word, fold, is_remark};

pub(super) fn recognises(line: &str) -> bool {
    let is_telling = |(_, event)| match event {
        LineEvent::Call(text) => {
            line.trim_start().starts_with('[')
                || OpName::of(name_and_argument(text).0).is_some() && !text.contains('=')
        }
        LineEvent::Return(_) => line.trim_start().starts_with('['),
    };
    object(line).is_some() || event(line).is_some_and(is_telling)
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut reader = CallReturnReader::default();
    lines::read(input, &mut reader, builder)?;
    reader.events.finish(builder)
}

/// The name in `# @object NAME`.
fn object(line: &str) -> Option<&str> {
    Some(
        line.trim()
            .strip_prefix('#')?
            .trim_start()
            .strip_prefix("@object")?
            .trim_start(),
    )
}

enum LineEvent<'a> {
    Call(&'a str),
    Return(&'a str),
}

/// The id may stand in brackets, before a colon, or alone.
fn event(line: &str) -> Option<(&str, LineEvent<'_>)> {
    let line = line.trim_start();
    let (id, rest) = match line.strip_prefix('[') {
        Some(rest) => rest.split_once(']')?,
        None => Some(first_word(line)).filter(|(id, _)| !id.starts_with('#'))?,
    };
    let id = id.trim().trim_end_matches(':');
    let rest = rest
        .split_once('#')
        .map_or(rest, |(rest, _comment)| rest)
        .trim();
    let (keyword, rest) = first_word(rest);
    match &*fold(keyword) {
        // Jepsen's log has `0 :invoke :read`.
        _ if keyword.starts_with(':') => None,
        "call" | "invoke" | "inv" => Some((id, LineEvent::Call(rest))),
        "return" | "ret" => Some((id, LineEvent::Return(rest))),
        _ => None,
    }
}

/// Splits `add(7)`, `add 7`, `remove()` or `remove` after the name.
fn name_and_argument(text: &str) -> (&str, &str) {
    let (name, rest) = text.split_at(text.find(['(', ' ', '\t']).unwrap_or(text.len()));
    (name, rest.trim_start())
}

#[derive(Default)]
struct CallReturnReader {
    events: Events,
    dialect: Dialect,
}

impl LineReader for CallReturnReader {
    type Scanner = ();

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        match object(line.text) {
            Some(name) if ["atomicqueue", "queue"].contains(&&*fold(name)) => return Ok(()),
            Some(name) => refuse!(
                "the object is {}; only an atomic-queue can be checked",
                quoted(name)
            ),
            None if is_remark(line.text) => {
                builder.skip(line.text, line.number);
                return Ok(());
            }
            None => {}
        }
        let Some((id, event)) = event(line.text) else {
            refuse!(
                "expected `[ID] call …` or `[ID] return …`, found {}; is it cut short?",
                quoted(line.text)
            )
        };
        let mut row = Row::new(line.number, &self.dialect);
        row.set(Role::Id, Some(id));
        match event {
            LineEvent::Call(text) => fill_call(text, &mut row)?,
            LineEvent::Return(text) => fill_return(text, self.events.open_verb(id), &mut row)?,
        }
        self.events.add_at_line(&row, builder)
    }
}

fn fill_call<'a>(text: &'a str, row: &mut Row<'a>) -> Result<()> {
    let (name, mut argument) = name_and_argument(text);
    if let Some(rest) = argument.strip_prefix('(') {
        let Some(inside) = rest.strip_suffix(')') else {
            refuse!(
                "{} lacks its closing bracket; is it cut short?",
                quoted(text)
            )
        };
        argument = inside.trim();
    }
    match (Verb::parse(name)?, argument) {
        (verb, "") if verb.adds() => {
            refuse!(
                "{} has no value; expected one, as in add(7) or add 7",
                quoted(text)
            )
        }
        (verb, _) if verb.finds() && !argument.is_empty() => {
            refuse!(
                "{} takes no value; its answer goes on the line of its return",
                quoted(name)
            )
        }
        _ => {}
    }
    row.set(Role::Event, Some("call"));
    row.set(Role::Op, Some(name));
    row.set(Role::Value, Some(argument).filter(|it| !it.is_empty()));
    Ok(())
}

/// Reads `7`, or the same after the call is repeated: `remove 7`, `remove() -> 7`, `add(7) = ok`.
fn fill_return<'a>(text: &'a str, verb: Option<Verb>, row: &mut Row<'a>) -> Result<()> {
    let (name, rest) = name_and_argument(text);
    let repeats_call = OpName::of(name).is_some_and(|it| Some(it.verb) == verb);
    let rest = match rest.strip_prefix('(').and_then(|it| it.split_once(')')) {
        _ if !repeats_call => text,
        Some((inside, "")) if verb.is_some_and(Verb::finds) => inside,
        Some((_, after)) => after.trim_start(),
        None => rest,
    };
    let mut arrows = ["-> ", "=> ", "= ", ": "].into_iter();
    let answer = arrows
        .find_map(|arrow| rest.strip_prefix(arrow))
        .unwrap_or(rest)
        .trim();
    if answer.is_empty() && verb.is_some_and(Verb::finds) {
        refuse!("this return needs a value or `empty`; is it cut short?");
    }
    row.set(Role::Event, Some("return"));
    // A dequeue's answer is read as a value, so that an item may be any word but those for "empty".
    let role = if verb.is_some_and(Verb::finds) {
        Role::Value
    } else {
        Role::Answer
    };
    row.set(role, Some(answer).filter(|it| !it.is_empty()));
    Ok(())
}
