//! Values are opaque, so `7.0` is not `7`. A file that has both was more likely passed through a
//! spreadsheet than recorded so, and its author should know.

use rustc_hash::FxHashMap;

use super::error::quoted;
use crate::{History, Value};

/// Enough to notice a habit, in a file where every value has it.
const MOST_NOTED: usize = 1000;

/// Oddly spelt values, by the plain value that each looks like.
#[derive(Default)]
pub(super) struct Lookalikes(FxHashMap<Value, String>);

impl Lookalikes {
    pub(super) fn note(&mut self, text: &str, history: &mut History) {
        if self.0.len() < MOST_NOTED
            && let Some(plain) = plain_spelling(text)
        {
            self.0
                .entry(history.value(&plain))
                .or_insert_with(|| text.to_owned());
        }
    }

    pub(super) fn warning(&self, history: &History) -> Option<String> {
        if self.0.is_empty() {
            return None;
        }
        let mut items = history
            .operations()
            .flat_map(|op| [op.action.added(), op.action.removed()])
            .flatten();
        let (plain, odd) = items.find_map(|item| self.0.get_key_value(&item))?;
        let (plain, odd) = (
            quoted(&history.text(*plain)),
            quoted(&odd.replace(NO_BREAK_SPACE, r"\u{a0}")),
        );
        Some(format!(
            "{plain} and {odd} count as different values, since values are compared as text"
        ))
    }
}

const NO_BREAK_SPACE: char = '\u{a0}';

fn plain_spelling(text: &str) -> Option<String> {
    match text.trim_end_matches('0').strip_suffix('.') {
        Some(whole) if whole.parse::<i64>().is_ok() => Some(whole.to_owned()),
        _ => text
            .contains(NO_BREAK_SPACE)
            .then(|| text.replace(NO_BREAK_SPACE, " ")),
    }
}
