//! Jepsen's text log: at most one event a line, among other messages.

use super::events::{Event, Events};
use super::{NEMESIS, edn};
use crate::format::builder::Builder;
use crate::format::error::{Result, refuse};
use crate::format::input::Input;
use crate::format::lines::{self, Line, LineReader};
use crate::format::words::first_word;

pub(in crate::format) fn recognises_log(line: &str) -> bool {
    logged_event(&without_colours(line))
        .is_some_and(|[_, kind, ..]| matches!(kind, "invoke" | "info"))
}

pub(in crate::format) fn read_log(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut log = Log::default();
    lines::read(input, &mut log, builder)?;
    log.events.finish(builder)
}

/// A log copied from a terminal keeps codes such as `ESC[32m`.
fn without_colours(line: &str) -> String {
    let mut parts = line.split("\x1b[");
    let start = parts.next();
    let rest = parts.map(|part| part.split_once('m').map_or(part, |(_code, text)| text));
    start.into_iter().chain(rest).collect()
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
            return Some([process, &kind[1..], function, value]);
        }
        rest = after;
    }
    None
}

#[derive(Default)]
struct Log {
    events: Events,
}

impl LineReader for Log {
    type Scanner = ();

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        let text = without_colours(line.text);
        // A log holds much else.
        let Some([process, kind, function, rest]) = logged_event(&text) else {
            return Ok(());
        };
        if process.strip_prefix(':') == Some(NEMESIS) {
            return Ok(());
        }
        let Some(value) = edn::first_value(rest)? else {
            refuse!("expected a process, a :type, a function and a value; is the line cut short?")
        };
        let function = function.trim_start_matches(':');
        self.events.add(
            Event {
                process,
                kind,
                function,
                value,
                line: line.number,
            },
            builder,
        )
    }
}
