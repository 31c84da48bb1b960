//! Tells an empty answer from an item where a file has only the value to say which.

use super::error::{ReadError, Result};
use super::words::{NOTHING, position_in};

#[derive(Default)]
pub(super) struct Empties {
    /// For each word of [`NOTHING`], whether it was enqueued, and where it was taken for "empty".
    nothings: [(bool, Option<u64>); NOTHING.len()],
    /// The same for `-1`, which is never taken for "empty" but may have been meant so.
    minus_one: (bool, Option<u64>),
}

impl Empties {
    pub(super) fn note_item(&mut self, text: &str) {
        if let Some(word) = position_in(&NOTHING, text) {
            self.nothings[word].0 = true;
        }
        self.minus_one.0 |= text == "-1";
    }

    /// Notes what a dequeue gave, and tells whether it means "empty".
    pub(super) fn note_answer(&mut self, text: &str, line: u64) -> bool {
        if let Some(word) = position_in(&NOTHING, text) {
            self.nothings[word].1.get_or_insert(line);
            return true;
        }
        if text == "-1" {
            self.minus_one.1.get_or_insert(line);
        }
        false
    }

    pub(super) fn expect_unambiguous(&self) -> Result<()> {
        let both_ways = NOTHING
            .iter()
            .zip(self.nothings)
            .find_map(|(&word, (enqueued, line))| {
                Some((word, line.filter(|_| enqueued)?, "is also enqueued"))
            });
        let (enqueued, line) = self.minus_one;
        let stray = line
            .filter(|_| !enqueued)
            .map(|line| ("-1", line, "is never enqueued"));
        match both_ways.or(stray) {
            Some((word, line, doubt)) => Err(ReadError::at(
                line,
                format!(
                    "`{word}` {doubt}, so this could be an item or an empty answer; \
                     say which with a result of ok or empty"
                ),
            )),
            None => Ok(()),
        }
    }
}
