//! Jepsen's histories, as EDN or as a text log: events in order of time, each with a `:process`, a
//! `:type`, a function `:f` and a `:value`.

mod edn;
mod events;

use self::edn::Edn;
use self::events::{Event, Events};
use super::builder::Builder;
use super::error::{Result, quoted, refuse};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::words::first_word;

const NEMESIS: &str = "nemesis";

/// A map with a keyword for its first key, after any brackets, comments and tag.
pub(super) fn recognises_edn(text: &str) -> bool {
    let code = text
        .split(['\n', '\r'])
        .map(|line| line.split_once(';').map_or(line, |(code, _)| code));
    let mut start = code
        .flat_map(str::chars)
        .filter(|&c| !c.is_whitespace() && !"[(".contains(c))
        .peekable();
    if start.next_if_eq(&'#').is_some() {
        while start
            .next_if(|&c| c.is_alphanumeric() || "._-/".contains(c))
            .is_some()
        {}
    }
    start.take(2).eq("{:".chars())
}

pub(super) fn read_edn(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    let mut events = Events::default();
    edn::for_each(input, |form, line| {
        let Edn::Map(entries) = form else {
            refuse!(
                "expected a map with :process, :type, :f and :value, found {}",
                quoted(&form.to_string())
            )
        };
        let find = |key| {
            entries
                .iter()
                .find(|(name, _)| name.keyword() == Some(key))
                .map(|(_, value)| value)
        };
        let require = |key| match find(key) {
            Some(value) => Ok(value),
            None => refuse!("the event has no :{key}"),
        };
        let name = |key| match require(key)? {
            Edn::Keyword(name) | Edn::Text(name) => Ok(name.as_str()),
            other => refuse!(":{key} is {}, not a keyword", quoted(&other.to_string())),
        };
        let process = require("process")?;
        if process.keyword() == Some(NEMESIS) {
            return Ok(());
        }
        let value = find("value").cloned().unwrap_or(Edn::Nil);
        let event = Event {
            process: &process.to_string(),
            kind: name("type")?,
            function: name("f")?,
            value,
            line,
        };
        events.add(event, builder)
    })?;
    events.finish(builder)
}

pub(super) fn recognises_log(line: &str) -> bool {
    logged_event(&without_colours(line))
        .is_some_and(|[_, kind, ..]| matches!(kind, "invoke" | "info"))
}

pub(super) fn read_log(input: Input<'_>, builder: &mut Builder) -> Result<()> {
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
