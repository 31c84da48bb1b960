//! The fast path: rows of plain words and integers, as programs write them.
//!
//! It never reports an error. It gives `None` for anything unusual, and leaves that line to the
//! tolerant reader.

use super::words::Verb;
use crate::Action;

/// Turns one clean line into a row, on any thread.
pub(super) trait Scan: Copy + PartialEq + Send {
    /// Reads a line and its line end.
    fn row(&self, cursor: &mut Clean<'_>) -> Option<CleanRow>;

    /// Fills `rows` from the clean lines at the start of `bytes`, and returns their length.
    fn rows(&self, bytes: &[u8], rows: &mut Vec<CleanRow>) -> usize {
        rows.clear();
        let mut cursor = Clean(bytes);
        loop {
            let unread = cursor.0.len();
            match self.row(&mut cursor) {
                Some(row) => rows.push(row),
                None => return bytes.len() - unread,
            }
        }
    }
}

/// The scanner of a format that has no fast path.
impl Scan for () {
    fn row(&self, _: &mut Clean<'_>) -> Option<CleanRow> {
        None
    }
}

/// An answered operation, small enough to pass between cores cheaply.
#[derive(Clone, Copy)]
pub(super) struct CleanRow {
    pub(super) call: u64,
    pub(super) ret: u64,
    pub(super) value: u64,
    pub(super) thread: Option<u16>,
    pub(super) verb: Verb,
    /// Whether the answer was "empty" or "full".
    pub(super) refused: bool,
}

impl CleanRow {
    #[inline(always)]
    pub(super) fn action(&self) -> Action {
        let item = (!self.refused).then_some(self.value.into());
        match self.verb {
            Verb::Enqueue if self.refused => Action::full(self.value),
            Verb::Enqueue => Action::enqueue(self.value),
            Verb::Dequeue => Action::Dequeue(item),
            _ => Action::Peek(item),
        }
    }
}

/// The bytes not yet read.
pub(super) struct Clean<'a>(pub(super) &'a [u8]);

impl Clean<'_> {
    /// Steps over `word` if it comes next.
    #[inline(always)]
    pub(super) fn eat(&mut self, word: &[u8]) -> bool {
        self.0
            .strip_prefix(word)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    #[inline(always)]
    pub(super) fn expect(&mut self, byte: u8) -> Option<()> {
        self.eat(&[byte]).then_some(())
    }

    #[inline(always)]
    pub(super) fn at_digit(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    #[inline(always)]
    pub(super) fn line_end(&mut self) -> Option<()> {
        (self.eat(b"\n") || self.eat(b"\r\n")).then_some(())
    }

    /// Any name of an enqueue, a dequeue or a peek, in small letters.
    #[inline(always)]
    pub(super) fn verb(&mut self) -> Option<Verb> {
        let length = self.0.iter().position(|byte| !byte.is_ascii_lowercase())?;
        let (name, rest) = self.0.split_at(length);
        self.0 = rest;
        Verb::named(name).filter(|verb| matches!(verb, Verb::Enqueue | Verb::Dequeue | Verb::Peek))
    }

    /// A whole number as a program prints it: `007` is text, not 7.
    #[inline(always)]
    pub(super) fn integer(&mut self) -> Option<u64> {
        let start = self.0;
        let mut number = 0u64;
        loop {
            let (digits, count) = leading_digits(self.next_word());
            number = number
                .wrapping_mul(POWERS_OF_TEN[count])
                .wrapping_add(digits);
            self.0 = &self.0[count..];
            if count < 8 {
                break;
            }
        }
        // Nineteen digits cannot have wrapped.
        match start.len() - self.0.len() {
            1 => Some(number),
            2..=19 if start[0] != b'0' => Some(number),
            _ => None,
        }
    }

    /// The next eight bytes, first byte lowest, with zeros past the end.
    #[inline(always)]
    fn next_word(&self) -> u64 {
        match self.0.first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => self
                .0
                .iter()
                .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        }
    }
}

const POWERS_OF_TEN: [u64; 9] = [
    1,
    10,
    100,
    1_000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
];

/// The number that the word's leading digits spell, and how many they are.
#[inline(always)]
fn leading_digits(word: u64) -> (u64, usize) {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    // A digit becomes 0..=9; any other byte sets its top bit, now or after adding 118.
    let values = word ^ (EACH_BYTE * b'0' as u64);
    let others = (values | values.wrapping_add(EACH_BYTE * 118)) & (EACH_BYTE * 0x80);
    let count = others.trailing_zeros() / 8;
    // Shift out what follows the digits, then merge neighbours: 8 of 1, 4 of 2, 2 of 4, 1 of 8.
    let ones = values.unbounded_shl(64 - 8 * count);
    let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    let eight = (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff;
    (eight, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_of_every_length_stop_at_any_other_byte() {
        for length in 1..=19 {
            let digits = &"9876543210987654321"[..length];
            for stop in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                let text = [digits.as_bytes(), &[stop], b"12345678"].concat();
                let mut cursor = Clean(&text);
                assert_eq!(cursor.integer(), digits.parse().ok());
                assert_eq!(cursor.0.len(), 9);
            }
            assert_eq!(Clean(digits.as_bytes()).integer(), digits.parse().ok());
        }
    }

    #[test]
    fn padded_signed_and_overlong_numbers_are_not_clean() {
        for text in ["", "007", "-1", "+1", " 1", "99999999999999999999"] {
            assert_eq!(Clean(text.as_bytes()).integer(), None, "{text}");
        }
    }
}
