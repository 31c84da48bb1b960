//! The fast path for tables that have our six columns, in any order.

use crate::format::clean::{Clean, CleanRow, Scan};
use crate::format::clean_row::{self, Punctuation};
use crate::format::role::Role;

/// A wider table is left to the tolerant reader.
const MOST_COLUMNS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::format) struct CsvScanner {
    delimiter: u8,
    width: usize,
    /// Each column's role; `None` if it is ignored.
    roles: [Option<Role>; MOST_COLUMNS],
}

impl CsvScanner {
    pub(super) fn new(roles: &[Option<Role>], delimiter: char) -> Option<Self> {
        let mut scanner = Self {
            delimiter: delimiter.try_into().ok().filter(|&it| it != b' ')?,
            width: roles.len(),
            roles: [None; MOST_COLUMNS],
        };
        scanner.roles.get_mut(..roles.len())?.copy_from_slice(roles);
        Some(scanner)
    }
}

impl Punctuation for CsvScanner {
    const QUOTE: &[u8] = b"";
    const BLANK: &[u8] = b"";

    #[inline(always)]
    fn before(&self, position: usize, cursor: &mut Clean<'_>) -> Option<()> {
        if position > 0 {
            cursor.expect(self.delimiter)?;
        }
        Some(())
    }

    /// A quote could hide a delimiter or a line end, and a `#` could start a comment.
    #[inline(always)]
    fn skip_cell(&self, cursor: &mut Clean<'_>) -> Option<()> {
        cursor.skip_to(|byte| byte == self.delimiter || matches!(byte, b'"' | b'#' | b'\n' | b'\r'))
    }

    #[inline(always)]
    fn end(&self, cursor: &mut Clean<'_>) -> Option<()> {
        cursor.line_end()
    }
}

impl Scan for CsvScanner {
    #[inline(always)]
    fn row(&self, cursor: &mut Clean<'_>) -> Option<CleanRow> {
        clean_row::row(self, &self.roles[..self.width], cursor)
    }
}
