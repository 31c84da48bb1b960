//! Tells an empty answer from an item, where a file has only the value to say which.
//!
//! A word such as `None` is taken for "empty" as the file is read. That is safe unless the word is
//! also enqueued, and a number such as `-1` is an item unless it never is. Both can be known only
//! at the end, so the file is refused then.

use rustc_hash::FxHashMap;

use super::error::{argument, quoted};
use super::words::{LoggedOutcome, is_nothing, starts_with_digit};
use crate::{History, Value};

/// What programs return in place of an item when their types leave them no better way.
#[rustfmt::skip]
const SENTINELS: [&str; 12] = [
    "0", "0.0", "false", "False", "FALSE", "-", "0x0", "2147483647", "-2147483648", "4294967295",
    "9223372036854775807", "18446744073709551615",
];

/// What is wrong with the operation at this index.
pub(super) type Doubt = (usize, String);

#[derive(Default)]
pub(super) struct Empties {
    /// The words that could be either.
    words: FxHashMap<String, Appearances>,
}

#[derive(Default)]
struct Appearances {
    is_enqueued: bool,
    /// The first operation that was taken to answer with the word, and not with an item.
    first_answer: Option<usize>,
    /// The first operation whose answer was taken for an item, with nothing to vouch for that.
    first_item: Option<usize>,
}

fn is_minus_one(text: &str) -> bool {
    matches!(text, "-1" | "-1.0")
}

impl Empties {
    #[inline]
    pub(super) fn note_enqueued(&mut self, text: &str) {
        if !starts_with_digit(text)
            && (is_nothing(text) || is_minus_one(text) || LoggedOutcome::of(text).is_some())
        {
            self.uses(text).is_enqueued = true;
        }
    }

    pub(super) fn is_enqueued(&self, text: &str) -> bool {
        self.words.get(text).is_some_and(|uses| uses.is_enqueued)
    }

    /// Notes that the operation at `index` is taken to answer with a word, and not with an item.
    pub(super) fn note_answer(&mut self, text: &str, index: usize) {
        self.uses(text).first_answer.get_or_insert(index);
    }

    /// Notes that the operation at `index` is taken to give an item, though no result says so.
    #[inline]
    pub(super) fn note_item(&mut self, text: &str, index: usize) {
        if is_minus_one(text) {
            self.uses(text).first_item.get_or_insert(index);
        }
    }

    fn uses(&mut self, text: &str) -> &mut Appearances {
        if !self.words.contains_key(text) {
            self.words.insert(text.to_owned(), Appearances::default());
        }
        self.words.get_mut(text).expect("it was just inserted")
    }

    /// The first operation that may have been read the wrong way.
    pub(super) fn doubt(&self) -> Option<Doubt> {
        let doubts = self.words.iter().filter_map(|(word, uses)| {
            if !uses.is_enqueued {
                return Some((uses.first_item?, never_enqueued(word)));
            }
            let cause = format!(
                "{} is also enqueued, so this could be an item or an empty answer; \
                 say which with a result of ok or empty",
                quoted(word)
            );
            Some((uses.first_answer?, cause))
        });
        doubts.min()
    }
}

/// The first dequeue of a value that is never enqueued and that programs use for "empty". It is
/// worth asking only of a history that has no other way to say so.
pub(super) fn stray_sentinel(history: &mut History) -> Option<Doubt> {
    let sentinels = SENTINELS.map(|text| history.value(text));
    let mut uses: [Appearances; SENTINELS.len()] = Default::default();
    let which = |value: Option<Value>| sentinels.iter().position(|&it| Some(it) == value);
    for (index, operation) in history.operations().enumerate() {
        if let Some(sentinel) = which(operation.action.added()) {
            uses[sentinel].is_enqueued = true;
        } else if let Some(sentinel) = which(operation.action.found()) {
            uses[sentinel].first_item.get_or_insert(index);
        }
    }
    let strays = SENTINELS.iter().zip(uses).filter(|(_, it)| !it.is_enqueued);
    strays
        .filter_map(|(text, uses)| Some((uses.first_item?, never_enqueued(text))))
        .min()
}

fn never_enqueued(text: &str) -> String {
    format!(
        "{} is never enqueued, so this could be an item or an empty answer; \
         add --empty {} if it means empty, or --empty '' if it does not",
        quoted(text),
        argument(text)
    )
}
