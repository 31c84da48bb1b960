//! Pieces of the messages that both the readers and the checker give.

use std::fmt::Display;

/// The most characters of a user's text that a message shows.
const LONGEST: usize = 40;

/// The start of `text`, if the whole is too long to show.
pub(crate) fn shortened(text: &str) -> Option<&str> {
    text.char_indices()
        .nth(LONGEST)
        .map(|(end, _)| &text[..end])
}

pub(crate) fn return_before_call(call: impl Display, ret: impl Display) -> String {
    format!("return ({ret}) is before call ({call}); are the columns swapped?")
}
