//! Finds the item that a call gave, and tells it from the many ways to say that there was none.

use super::ending::Ending;
use super::row::{Row, is_never};
use crate::Value;
use crate::format::builder::Builder;
use crate::format::error::{Result, quoted, refuse};
use crate::format::items::{Unwrapped, unwrapped};
use crate::format::role::Role;
use crate::format::words::{LoggedOutcome, is_nothing};

impl<'a> Row<'a> {
    pub(super) fn single_item(
        &self,
        ending: Ending<'a>,
        builder: &mut Builder,
    ) -> Result<Option<Value>> {
        let text = self.item(ending, builder)?;
        text.map(|text| self.value(text, builder)).transpose()
    }

    /// The text of what a dequeue or a peek gave, if it gave anything.
    #[inline]
    pub(super) fn item(
        &self,
        ending: Ending<'a>,
        builder: &mut Builder,
    ) -> Result<Option<&'a str>> {
        let value = self.get(Role::Value);
        let in_value = value.map(|text| self.printed(text, builder));
        let in_value =
            in_value.filter(|it| !matches!(it, Unwrapped::Error(_)) || ending.returned.is_none());
        let says_something = |cell: Option<Unwrapped<'a>>| match cell? {
            Unwrapped::Bare(text) if is_filler(text) || builder.options.means_empty(text) => None,
            Unwrapped::Error(_) => None,
            Unwrapped::Item(text) | Unwrapped::Bare(text) => Some(text),
        };
        let is_argument = self.dialect.value_is_argument;
        if ending.is_refusal() {
            // A function that returns false leaves its output as it was.
            let stray = says_something(ending.returned)
                .or_else(|| says_something(in_value).filter(|_| !is_argument))
                .filter(|_| ending.outcome != Some(LoggedOutcome::False));
            return match stray {
                Some(text) => refuse!(
                    "the result is {} but there is a value, {}",
                    ending.word,
                    quoted(text)
                ),
                None => Ok(None),
            };
        }
        if let Some(Unwrapped::Item(answer) | Unwrapped::Bare(answer)) = ending.returned
            && let Some(other) = says_something(in_value).filter(|_| !is_argument)
            && self.item_text(other, builder) != self.item_text(answer, builder)
        {
            refuse!(
                "the value is {} but the answer is {}; say which column is which with --column",
                quoted(other),
                quoted(answer)
            );
        }
        // An argument is the item only where the answer is a bare success, as in C++'s `try_pop(item)`.
        let in_value = in_value.filter(|_| !is_argument || ending.outcome.is_some());
        let cell = ending.returned.or(in_value);
        if cell.is_none()
            && ending.promises_item
            && !is_argument
            && !builder.options.means_empty("")
        {
            refuse!(
                "the result is ok but the value is missing; \
                 if there was no item, write the result empty, or add --empty ''"
            );
        }
        let is_vouched_for = ending.outcome.is_some() || self.dialect.is_jepsen;
        Ok(self.unless_nothing(cell, is_vouched_for, builder))
    }

    #[inline]
    pub(super) fn printed<'t>(&self, text: &'t str, builder: &Builder) -> Unwrapped<'t> {
        if builder.is_ours() {
            Unwrapped::Bare(text)
        } else {
            unwrapped(text)
        }
    }

    /// The item in `cell`, unless the cell is a way to say that there is none. `is_vouched_for`
    /// says that something else in the row speaks for an item.
    #[inline]
    pub(super) fn unless_nothing<'t>(
        &self,
        cell: Option<Unwrapped<'t>>,
        is_vouched_for: bool,
        builder: &mut Builder,
    ) -> Option<&'t str> {
        let index = builder.history.len();
        match cell? {
            Unwrapped::Item(text) => Some(text),
            Unwrapped::Error(_) => None,
            Unwrapped::Bare(text) if builder.options.means_empty(text) => None,
            Unwrapped::Bare(text) if !is_nothing(text) => {
                if !is_vouched_for && builder.options.empty.is_empty() {
                    builder.empties.note_item(text, index);
                }
                Some(text)
            }
            Unwrapped::Bare(text)
                if is_vouched_for && (builder.is_ours() || builder.empties.is_enqueued(text)) =>
            {
                Some(text)
            }
            Unwrapped::Bare(text) => {
                builder.empties.note_answer(text, index);
                None
            }
        }
    }
}

/// Whether a program may have printed this for want of an item.
fn is_filler(text: &str) -> bool {
    is_nothing(text) || is_never(text) || matches!(text, "0" | "-1" | "0.0" | "-1.0" | "[]")
}
