//! Jepsen's text log: at most one event a line, among other messages.

use std::io::Read;

use super::edn;
use crate::format::blocks::MAX_RECORD_BYTES;
use crate::format::builder::Builder;
use crate::format::error::{Result, refuse};
use crate::format::input::Input;
use crate::format::lines::{self, Line, LineReader};
use crate::format::records::{self, Field, Records, Syntax};
use crate::format::window::{Cursor, Stop};
use crate::format::words::{OpName, first_word, without_colours};

const TYPES: [&str; 4] = [":invoke", ":ok", ":fail", ":info"];
const CUT_SHORT: &str =
    "expected a process, a :type, a function and a value; is the line cut short?";

pub(in crate::format) fn recognises_log(line: &str) -> bool {
    logged_event(&without_colours(line))
        .is_some_and(|[_, kind, ..]| matches!(kind, ":invoke" | ":info"))
}

pub(in crate::format) fn read_log(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    records::read(input, Syntax::Edn, parse, builder)
}

fn parse(source: &mut dyn Read, records: &mut Records, builder: &mut Builder) -> Result<()> {
    lines::read(source, &mut JepsenLogReader(records), builder)
}

/// Finds `PROCESS :TYPE :F REST` after whatever the logger put first.
fn logged_event(line: &str) -> Option<[&str; 4]> {
    let mut rest = line.trim_start();
    // Any other keyword belongs to a printed map, as in the analysis that ends a log.
    while !rest.is_empty() && (!rest.starts_with(':') || rest.starts_with(":nemesis")) {
        let (process, after) = first_word(rest);
        if process.contains("{:") {
            return None;
        }
        if (process == ":nemesis" || process.parse::<u64>().is_ok()) && after.starts_with(':') {
            let (kind, after) = first_word(after);
            let (function, value) = first_word(after);
            // A client's own message may have a number and a keyword too: `attempt 3 :n2 is down`.
            let is_op = OpName::of(function).is_some_and(|it| it.verb.handles_values());
            let is_event = match function.as_bytes() {
                [] => TYPES.iter().any(|known| known.starts_with(kind)),
                [b':', ..] => is_op || TYPES.contains(&kind),
                _ => TYPES.contains(&kind) && (is_op || process == ":nemesis"),
            };
            return is_event.then_some([process, kind, function, value]);
        }
        rest = after;
    }
    None
}

struct JepsenLogReader<'a>(&'a mut Records);

impl LineReader for JepsenLogReader<'_> {
    type Scanner = ();

    /// A drain lists its items on one line.
    const MAX_LINE_BYTES: usize = MAX_RECORD_BYTES;

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let text = without_colours(line.text);
        let event = logged_event(&text).filter(|[process, ..]| *process != ":nemesis");
        let Some([process, kind, function, rest]) = event else {
            builder.skip(&text, line.number);
            return Ok(());
        };
        let rest = format!("{rest}\n");
        let mut cursor = Cursor::new(&rest);
        let value = match edn::printed(&mut cursor, 0) {
            Ok(value) => value,
            Err(Stop::Incomplete) => refuse!("{CUT_SHORT}"),
            Err(Stop::Malformed(_, cause)) => refuse!("{cause}"),
        };
        let error = Some(rest[cursor.at..].trim()).filter(|it| !it.is_empty());
        let texts = [
            ("process", Some(process.into())),
            ("type", Some(kind.into())),
            ("f", Some(function.into())),
            ("value", value),
            ("error", error.map(Into::into)),
        ];
        let fields = texts.map(|(name, text)| Field {
            name: name.into(),
            text,
        });
        self.0.add(&fields, line.number, builder)
    }
}
