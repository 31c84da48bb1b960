//! The fast path for tables of our six columns, in any order.

use crate::format::clean::{Clean, CleanRow, Scan};
use crate::format::columns::{Column, Layout};
use crate::format::words::Verb;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::format) struct Scanner {
    delimiter: u8,
    width: usize,
    columns: [Column; Column::COUNT],
}

impl Scanner {
    /// `None` if the table has a column that we do not know.
    pub(super) fn new(layout: &Layout, width: usize, delimiter: char) -> Option<Self> {
        let mut columns = [Column::Thread; Column::COUNT];
        for (position, slot) in columns.get_mut(..width)?.iter_mut().enumerate() {
            *slot = Column::all().find(|&column| layout.position(column) == Some(position))?;
        }
        Some(Self {
            delimiter: delimiter.try_into().ok()?,
            width,
            columns,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Blank,
    Ok,
    Empty,
    Full,
}

impl Scan for Scanner {
    #[inline(always)]
    fn row(&self, cursor: &mut Clean<'_>) -> Option<CleanRow> {
        let (mut call, mut ret, mut verb) = (0, 0, Verb::Enqueue);
        let (mut thread, mut value, mut answer) = (None, None, Answer::Blank);
        for (position, column) in self.columns[..self.width].iter().enumerate() {
            if position > 0 {
                cursor.expect(self.delimiter)?;
            }
            match column {
                Column::Thread if cursor.at_digit() => {
                    thread = Some(cursor.integer()?.try_into().ok()?)
                }
                Column::Op => verb = cursor.verb()?,
                Column::Value if cursor.at_digit() => value = Some(cursor.integer()?),
                Column::Result if cursor.eat(b"ok") => answer = Answer::Ok,
                Column::Result if cursor.eat(b"empty") => answer = Answer::Empty,
                Column::Result if cursor.eat(b"full") => answer = Answer::Full,
                Column::Call => call = cursor.integer()?,
                Column::Return => ret = cursor.integer()?,
                // Anything but a blank fails at the next delimiter.
                _ => {}
            }
        }
        cursor.line_end()?;
        let refused = match (verb == Verb::Enqueue, value, answer) {
            (_, Some(_), Answer::Blank | Answer::Ok) => false,
            (true, Some(_), Answer::Full) | (false, None, Answer::Blank | Answer::Empty) => true,
            _ => return None,
        };
        (call <= ret).then_some(CleanRow {
            call,
            ret,
            value: value.unwrap_or(0),
            thread,
            verb,
            refused,
        })
    }
}
