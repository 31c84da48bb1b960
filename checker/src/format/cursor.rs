//! A byte-by-byte view of a stream, for formats whose records need not be lines.

use std::io::{BufRead, BufReader, Read};

use super::blocks::{MAX_LINE_BYTES, too_long};
use super::error::{ReadError, Result};

/// The deepest nesting of brackets.
pub(super) const MAX_DEPTH: usize = 100;

pub(super) fn too_deep() -> ReadError {
    ReadError::new(format!("values nest deeper than the limit of {MAX_DEPTH}"))
}

pub(super) struct Cursor<R> {
    source: BufReader<R>,
    line: u64,
    previous: u8,
    record_bytes: usize,
}

impl<R: Read> Cursor<R> {
    pub(super) fn new(source: R) -> Self {
        Self::with_buffer(64 << 10, source)
    }

    pub(super) fn with_buffer(bytes: usize, source: R) -> Self {
        Self {
            source: BufReader::with_capacity(bytes, source),
            line: 1,
            previous: 0,
            record_bytes: 0,
        }
    }

    /// The line of the next byte.
    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// Starts the count towards the limit on a record's length afresh.
    pub(super) fn start_record(&mut self) {
        self.record_bytes = 0;
    }

    #[inline]
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.source.fill_buf()?.first().copied())
    }

    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<u8>> {
        let Some(byte) = self.peek()? else {
            return Ok(None);
        };
        self.source.consume(1);
        let ends_line = byte == b'\r' || (byte == b'\n' && self.previous != b'\r');
        self.line += u64::from(ends_line);
        self.previous = byte;
        self.record_bytes += 1;
        if self.record_bytes > MAX_LINE_BYTES {
            return Err(too_long("the record"));
        }
        Ok(Some(byte))
    }

    /// Steps over the next byte if `wanted` takes it.
    #[inline]
    pub(super) fn next_if(&mut self, wanted: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        match self.peek()? {
            Some(byte) if wanted(byte) => self.next(),
            _ => Ok(None),
        }
    }

    pub(super) fn skip_line(&mut self) -> Result<()> {
        while self
            .next_if(|byte| !matches!(byte, b'\n' | b'\r'))?
            .is_some()
        {}
        Ok(())
    }
}
