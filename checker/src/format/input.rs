//! From a file as it was saved to plain bytes: no gzip, no byte-order mark, no UTF-16.

use std::io::{self, Chain, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::blocks::MAX_LINE_BYTES;
use super::error::{Result, refuse};

/// How much of a file its format is judged by.
pub(super) const HEAD_BYTES: usize = MAX_LINE_BYTES + 1;

const GZIP: &[u8] = b"\x1f\x8b";
const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// What people pass by mistake, and what to do about it.
const FOREIGN: &[(&[u8], &str)] = &[
    (
        b"PK\x03\x04",
        "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; pipe it in through `zstd -dc`",
    ),
    (
        b"\xfd7zXZ\0",
        "compressed with xz; pipe it in through `xz -dc`",
    ),
    (
        b"BZh9",
        "compressed with bzip2; pipe it in through `bzip2 -dc`",
    ),
    (GZIP, "gzipped twice; unpack it once"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// A stream whose start can be looked at before it is read.
pub(super) struct Input<'a>(Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>);

impl<'a> Input<'a> {
    pub(super) fn open(source: impl Read + 'a) -> Result<Self> {
        let mut input = Self::peek(source)?;
        if input.head().starts_with(GZIP) {
            input = Self::peek(MultiGzDecoder::new(input))?;
        }
        if let Some((_, what)) = FOREIGN
            .iter()
            .find(|(magic, _)| input.head().starts_with(magic))
        {
            refuse!("this file is {what}");
        }
        if let Some(encoding) = utf_16(input.head()) {
            input = Self::peek(
                DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(input),
            )?;
        }
        if input.head().starts_with(UTF_8_MARK) {
            input.0.get_mut().0.get_mut().drain(..UTF_8_MARK.len());
        }
        Ok(input)
    }

    fn peek(mut source: impl Read + 'a) -> io::Result<Self> {
        let mut head = Vec::new();
        source
            .by_ref()
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)?;
        // A terminal would wait for a second end of input if it were read again.
        let rest: Box<dyn Read> = if head.len() < HEAD_BYTES {
            Box::new(io::empty())
        } else {
            Box::new(source)
        };
        Ok(Self(Cursor::new(head).chain(rest)))
    }

    /// The first [`HEAD_BYTES`], or the whole of a shorter file.
    pub(super) fn head(&self) -> &[u8] {
        self.0.get_ref().0.get_ref()
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// UTF-16 shows in its byte-order mark, or else in the zero beside each ASCII letter.
fn utf_16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}
