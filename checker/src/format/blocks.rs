//! Cuts a stream into blocks of whole lines, so that no reader holds the file.

use std::io::Read;

use memchr::{memchr2, memrchr2};

use super::error::{ReadError, Result};

/// The longest line, and the longest record in formats whose records span lines.
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;

/// Small enough to stay in a core's cache between being read and being scanned.
const BLOCK_BYTES: usize = 256 << 10;

pub(super) fn too_long(what: &str) -> ReadError {
    ReadError::new(format!(
        "{what} is longer than the limit of {} MiB",
        MAX_LINE_BYTES >> 20
    ))
}

pub(super) struct Blocks<R> {
    source: R,
    /// The start of a line whose end has not been read yet.
    carry: Vec<u8>,
    finished: bool,
}

impl<R: Read> Blocks<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            source,
            carry: Vec::new(),
            finished: false,
        }
    }

    /// The next block, in `buffer`'s memory. Only the last block may lack a line end.
    pub(super) fn next(&mut self, buffer: Vec<u8>) -> Option<Result<Vec<u8>>> {
        if self.finished {
            return None;
        }
        let block = self.fill(buffer);
        self.finished |= block.is_err();
        Some(block)
    }

    fn fill(&mut self, mut block: Vec<u8>) -> Result<Vec<u8>> {
        block.clear();
        block.append(&mut self.carry);
        loop {
            block.reserve(BLOCK_BYTES);
            let read = self
                .source
                .by_ref()
                .take(BLOCK_BYTES as u64)
                .read_to_end(&mut block)?;
            if read < BLOCK_BYTES {
                self.finished = true;
                return Ok(block);
            }
            // A final CR may be the first half of a CRLF.
            let settled = block.strip_suffix(b"\r").unwrap_or(&block);
            if let Some(end) = memrchr2(b'\n', b'\r', settled) {
                self.carry.extend(block.drain(end + 1..));
                return Ok(block);
            }
            if block.len() > MAX_LINE_BYTES {
                return Err(too_long("the line"));
            }
        }
    }
}

/// Splits off the first line: its text, its end (LF, CRLF, CR or nothing), and the rest.
pub(super) fn split_line(bytes: &[u8]) -> (&[u8], &'static str, &[u8]) {
    let (text, rest) = bytes.split_at(memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len()));
    let end = match rest {
        [b'\r', b'\n', ..] => "\r\n",
        [b'\r', ..] => "\r",
        [_, ..] => "\n",
        [] => "",
    };
    (text, end, &rest[end.len()..])
}
