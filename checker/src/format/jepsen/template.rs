//! The fast path for EDN. Clojure prints every event with the same keys and spacing, so one event
//! that was read in full serves as a template for those after it.

use super::edn::{plain_word, skip_blanks};
use crate::format::meaning::Row;
use crate::format::role::Role;
use crate::format::window::Cursor;

pub(super) struct MapTemplate {
    /// The text before each value, and that value's role.
    entries: Vec<(String, Option<Role>)>,
    /// The text after the last value.
    end: String,
}

impl MapTemplate {
    /// The template of `map`, whose entries have these roles, if it is one line of plain words.
    pub(super) fn of(map: &str, roles: Vec<Option<Role>>) -> Option<Self> {
        let mut cursor = Cursor::new(map);
        cursor.at = map.find('{')? + 1;
        let mut gap_start = 0;
        let mut entry = |role| {
            skip_blanks(&mut cursor).ok()?;
            plain_word(&mut cursor)?;
            skip_blanks(&mut cursor).ok()?;
            let gap = map[gap_start..cursor.at].to_owned();
            plain_word(&mut cursor)?;
            gap_start = cursor.at;
            Some((gap, role))
        };
        let entries = roles.into_iter().map(&mut entry).collect::<Option<_>>()?;
        let end = map[gap_start..].to_owned();
        (!map.contains(['\n', '\r'])).then_some(Self { entries, end })
    }

    /// Fills `row` from the event at the start of `text`, if that fits, and gives the event's length.
    #[inline(always)]
    pub(super) fn fill<'a>(&self, text: &'a str, row: &mut Row<'a>) -> Option<usize> {
        let mut cursor = Cursor::new(text);
        let after = |at: usize, gap: &str| {
            let fits = text.as_bytes()[at..].starts_with(gap.as_bytes());
            fits.then_some(at + gap.len())
        };
        for (gap, role) in &self.entries {
            cursor.at = after(cursor.at, gap)?;
            let word = plain_word(&mut cursor)?;
            if let Some(role) = role.filter(|_| word != "nil") {
                row.set(role, Some(word));
            }
        }
        after(cursor.at, &self.end)
    }
}
