//! Finds where each record starts and ends; `serde_json` reads what lies between.

use std::borrow::Cow;

use crate::format::cursor::{Cursor, MAX_DEPTH, too_deep};
use crate::format::error::{Result, refuse};
use crate::format::input::Input;

pub(super) struct Records<'a> {
    cursor: Cursor<Input<'a>>,
    text: Vec<u8>,
    /// The line of an open `[` around the records.
    array: Option<u64>,
}

impl<'a> Records<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self {
            cursor: Cursor::new(input),
            text: Vec::new(),
            array: None,
        }
    }

    /// The next record, and its first line.
    pub(super) fn next(&mut self) -> Result<Option<(Cow<'_, str>, u64)>> {
        let line = self
            .fill()
            .map_err(|error| error.or_at(self.cursor.line()))?;
        Ok(line.map(|line| (String::from_utf8_lossy(&self.text), line)))
    }

    /// Fills `text` with the next record, and gives its first line.
    fn fill(&mut self) -> Result<Option<u64>> {
        loop {
            self.cursor.start_record();
            let line = self.cursor.line();
            match (self.cursor.next()?, self.array) {
                (None, None) => return Ok(None),
                (None, Some(opened)) => {
                    refuse!("the file is cut short: the array of line {opened} never closes")
                }
                (Some(b'{'), _) => {
                    return self
                        .record()
                        .map(|()| Some(line))
                        .map_err(|error| error.or_at(line));
                }
                (Some(b'['), None) => self.array = Some(line),
                (Some(b']'), Some(_)) => self.array = None,
                (Some(b'#' | b'/' | b'`'), _) => self.cursor.skip_line()?,
                (Some(byte), _) if byte == b',' || byte.is_ascii_whitespace() => {}
                (Some(byte), _) => {
                    refuse!("expected a JSON object, found `{}`", byte.escape_ascii())
                }
            }
        }
    }

    fn record(&mut self) -> Result<()> {
        self.text.clear();
        self.text.push(b'{');
        let (mut depth, mut in_string, mut escaped) = (1, false, false);
        while depth > 0 {
            let Some(byte) = self.cursor.next()? else {
                refuse!("this record is cut short: it never closes")
            };
            self.text.push(byte);
            match byte {
                b'"' if !escaped => in_string = !in_string,
                b'\n' if in_string => {
                    refuse!("this record is cut short: a string in it never closes")
                }
                b'{' | b'[' if !in_string && depth == MAX_DEPTH => return Err(too_deep()),
                b'{' | b'[' if !in_string => depth += 1,
                b'}' | b']' if !in_string => depth -= 1,
                _ => {}
            }
            escaped = byte == b'\\' && !escaped;
        }
        Ok(())
    }
}
