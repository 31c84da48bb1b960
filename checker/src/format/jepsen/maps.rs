//! Jepsen's `history.edn`: one map for each event.

use super::NEMESIS;
use super::edn::{self, Edn};
use super::events::{Event, Events};
use crate::format::builder::Builder;
use crate::format::error::{Result, quoted, refuse};
use crate::format::input::Input;

/// A map with a keyword for its first key, after any brackets, comments and tag.
pub(in crate::format) fn recognises_edn(text: &str) -> bool {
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

pub(in crate::format) fn read_edn(input: Input<'_>, builder: &mut Builder) -> Result<()> {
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
