//! Call/return logs: `[ID] call add(7)`, then `[ID] return`, one event a line in order of time.
//!
//! An id names an operation, not a thread. An event's line number serves as its time.

use std::collections::HashMap;

use super::builder::Builder;
use super::error::{Result, quoted, refuse};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::words::{Outcome, Verb, first_word, fold, is_remark};
use crate::Action;

pub(super) fn recognises(line: &str) -> bool {
    object(line).is_some() || event(line).is_some()
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut reader = Reader::default();
    lines::read(input, &mut reader, builder)?;
    let mut pending: Vec<_> = reader.open.into_values().collect();
    pending.sort_by_key(|&(_, line)| line);
    pending
        .into_iter()
        .try_for_each(|(request, line)| builder.push(request.pending(line), line))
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

enum Event<'a> {
    Call(&'a str),
    Return(&'a str),
}

fn event(line: &str) -> Option<(&str, Event<'_>)> {
    let (id, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
    let rest = rest
        .split_once('#')
        .map_or(rest, |(rest, _comment)| rest)
        .trim();
    let (keyword, rest) = first_word(rest);
    match &*fold(keyword) {
        "call" => Some((id.trim(), Event::Call(rest))),
        "return" | "ret" => Some((id.trim(), Event::Return(rest))),
        _ => None,
    }
}

#[derive(Default)]
struct Reader {
    /// The request and the line of each call that has not returned.
    open: HashMap<String, (Action, u64)>,
}

impl LineReader for Reader {
    type Scanner = ();

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        match object(line.text) {
            Some(name) if ["atomicqueue", "queue"].contains(&&*fold(name)) => return Ok(()),
            Some(name) => refuse!(
                "the object is {}; only an atomic-queue can be checked",
                quoted(name)
            ),
            None if is_remark(line.text) => return Ok(()),
            None => {}
        }
        match event(line.text) {
            Some((id, Event::Call(text))) => {
                builder.expect_room(self.open.len() + 1)?;
                builder.count_text(id.len())?;
                let call = (request(text, builder)?, line.number);
                if let Some((_, earlier)) = self.open.insert(id.to_owned(), call) {
                    refuse!(
                        "the id {} is still in use by the call on line {earlier}",
                        quoted(id)
                    );
                }
                Ok(())
            }
            Some((id, Event::Return(text))) => {
                let Some((request, called)) = self.open.remove(id) else {
                    refuse!(
                        "{} returns, but has no open call before this line",
                        quoted(id)
                    )
                };
                let action = answered(request, text, line.number, builder)?;
                builder.push(action.during(called, line.number), called)
            }
            None => refuse!(
                "expected `[ID] call …` or `[ID] return …`, found {}; is it cut short?",
                quoted(line.text)
            ),
        }
    }
}

/// Reads `add(7)`, `remove` or `remove()`.
fn request(text: &str, builder: &mut Builder) -> Result<Action> {
    let (name, argument) = match text.split_once('(') {
        Some((name, rest)) => match rest.strip_suffix(')') {
            Some(argument) => (name, argument.trim()),
            None => refuse!(
                "{} lacks its closing bracket; is it cut short?",
                quoted(text)
            ),
        },
        None => (text, ""),
    };
    Ok(match (Verb::parse(name)?, argument) {
        (Verb::Enqueue, "") => refuse!(
            "{} has no value; expected one in brackets, as in add(7)",
            quoted(text)
        ),
        (Verb::Enqueue, item) => Action::Enqueue(builder.item(item)?),
        (Verb::Dequeue, "") => Action::EMPTY,
        (Verb::Peek, "") => Action::Peek(None),
        _ => refuse!("{} is none of add(VALUE), remove and peek", quoted(text)),
    })
}

fn answered(request: Action, answer: &str, line: u64, builder: &mut Builder) -> Result<Action> {
    Ok(match (request, answer) {
        (Action::Enqueue(_), "") => request,
        (Action::Enqueue(item), _) => match Outcome::parse(answer) {
            Ok(Outcome::Done) => request,
            Ok(Outcome::Full | Outcome::False) => Action::Full(item),
            _ => refuse!(
                "an add cannot return {}; expected nothing, ok or full",
                quoted(answer)
            ),
        },
        (_, "") => refuse!("this return needs a value or `empty`; is it cut short?"),
        (Action::Peek(_), _) => Action::Peek(builder.item_or_empty(answer, line)?),
        _ => Action::Dequeue(builder.item_or_empty(answer, line)?),
    })
}
