//! Jepsen's `history.edn`: one map for each event.

use std::borrow::Cow;
use std::io::Read;

use super::edn;
use super::template::MapTemplate;
use crate::format::builder::Builder;
use crate::format::error::{ReadError, Result, quoted};
use crate::format::input::Input;
use crate::format::records::{self, Field, Records, Syntax};
use crate::format::window::{Cursor, Parsed, Window};

/// How many events are read in full before another template is taken, in case their shape has changed.
const TEMPLATE_PERIOD: usize = 64;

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
    records::read(input, Syntax::Edn, parse, builder)
}

/// Reads a file of maps, or of lists of maps. The outer lists are never held in memory.
fn parse(source: &mut dyn Read, records: &mut Records, builder: &mut Builder) -> Result<()> {
    let mut window = Window::new(source);
    // What closes the outer list, and the line on which it opened.
    let mut outer = None;
    let mut reader = JepsenMapReader::default();
    let mut last_line = 1;
    while let Some(byte) = window.next_byte()? {
        let line = window.line();
        last_line = line;
        match (byte, outer) {
            (b'[', None) => outer = Some((b']', line)),
            (b'(', None) => outer = Some((b')', line)),
            (_, Some((closer, _))) if byte == closer => outer = None,
            // A backtick starts the code fence around a pasted history.
            (b';' | b'`', _) => {
                if window.skip_line()? {
                    builder.reading.skip(line);
                }
                continue;
            }
            _ => {
                reader
                    .event(&mut window, records, builder)
                    .map_err(|error| error.or_at(line))?;
                continue;
            }
        }
        window.advance(1);
    }
    match outer {
        Some((_, opened)) => Err(ReadError::at(
            last_line,
            format!("the file is cut short: what opens on line {opened} never closes"),
        )),
        None => Ok(()),
    }
}

#[derive(Default)]
struct JepsenMapReader {
    template: Option<MapTemplate>,
    /// How many events have been read in full.
    unscanned: usize,
}

impl JepsenMapReader {
    #[inline]
    fn event(
        &mut self,
        window: &mut Window<impl Read>,
        records: &mut Records,
        builder: &mut Builder,
    ) -> Result<()> {
        if let (Some(template), Records::Reading(layout, events)) = (&self.template, &mut *records)
        {
            let mut row = layout.blank_row(window.line());
            if let Some(length) = template.fill(window.view(), &mut row) {
                layout.add_plain(&mut row, events, builder)?;
                window.pass(length, 0);
                return Ok(());
            }
        }
        loop {
            let mut cursor = Cursor::new(window.view());
            let mut fields = Vec::with_capacity(8);
            match entries(&mut cursor, &mut fields) {
                Ok(is_event) => {
                    let map = &cursor.text[..cursor.at];
                    if is_event {
                        records.add(&fields, window.line(), builder)?;
                        self.learn(map, &fields, records, builder)?;
                    }
                    window.advance(map.len());
                    return Ok(());
                }
                Err(stop) => window.recover(stop)?,
            }
        }
    }

    fn learn(
        &mut self,
        map: &str,
        fields: &[Field<'_>],
        records: &mut Records,
        builder: &Builder,
    ) -> Result<()> {
        if self.unscanned.is_multiple_of(TEMPLATE_PERIOD)
            && let Some(layout) = records.layout()?
        {
            let template = layout
                .sole_roles(fields, builder)
                .and_then(|roles| MapTemplate::of(map, roles));
            self.template = template.or(self.template.take());
        }
        self.unscanned += 1;
        Ok(())
    }
}

/// Reads a map into `fields`, unless it is discarded.
#[inline]
fn entries<'a>(cursor: &mut Cursor<'a>, fields: &mut Vec<Field<'a>>) -> Parsed<bool> {
    if cursor.peek()? == b'#' {
        if edn::skip_discarded(cursor)? {
            return Ok(false);
        }
        let _tag = edn::token(cursor)?;
        edn::skip_blanks(cursor)?;
    }
    if !cursor.eat(b'{')? {
        let found = edn::printed(&mut { *cursor }, 0)?.unwrap_or("nil".into());
        return Err(cursor.malformed(format!(
            "expected a map with :process, :type, :f and :value, found {}",
            quoted(&found)
        )));
    }
    loop {
        match edn::skip_blanks(cursor)? {
            b'}' => break,
            b'#' if edn::skip_discarded(cursor)? => continue,
            _ => {}
        }
        let key = edn::printed(cursor, 1)?.unwrap_or("nil".into());
        if edn::skip_blanks(cursor)? == b'}' {
            return Err(cursor.malformed(edn::no_value(&key)));
        }
        let name = match key {
            Cow::Borrowed(keyword) => keyword.strip_prefix(':').unwrap_or(keyword).into(),
            other => other,
        };
        let text = edn::printed(cursor, 1)?;
        fields.push(Field { name, text });
    }
    cursor.at += 1;
    Ok(true)
}
