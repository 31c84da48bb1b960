//! How a row says that an operation ended.
//!
//! Up to five cells may speak of that: the result, the answer, a success flag, an error and the
//! value. [`Row::ending`] reduces them to one [`LoggedOutcome`], and to what the call returned.

use super::row::{Row, is_never};
use crate::format::builder::Builder;
use crate::format::error::{Result, quoted, refuse};
use crate::format::items::{Unwrapped, unwrapped};
use crate::format::role::Role;
use crate::format::words::{LoggedOutcome, Verb, boolean, is_nothing, starts_with_digit};

/// What the cells say, before it is known whether that suits the request.
#[derive(Clone, Copy, Default)]
pub(super) struct Ending<'a> {
    pub(super) outcome: Option<LoggedOutcome>,
    /// The cell that gave the outcome.
    pub(super) word: &'a str,
    /// What the call returned, if that is no outcome.
    pub(super) returned: Option<Unwrapped<'a>>,
    /// Whether a result of `ok` promises an item.
    pub(super) promises_item: bool,
}

impl<'a> Ending<'a> {
    pub(super) fn of(outcome: LoggedOutcome, word: &'a str) -> Self {
        Self {
            outcome: Some(outcome),
            word,
            ..Self::default()
        }
    }

    #[inline]
    fn add(&mut self, outcome: LoggedOutcome, word: &'a str) {
        if Some(outcome) > self.outcome {
            (self.outcome, self.word) = (Some(outcome), word);
        }
    }

    #[inline]
    pub(super) fn is_pending(&self) -> bool {
        self.outcome >= Some(LoggedOutcome::Timeout)
    }

    #[inline]
    pub(super) fn is_refusal(&self) -> bool {
        self.outcome > Some(LoggedOutcome::Done) && !self.is_pending()
    }
}

impl<'a> Row<'a> {
    #[inline]
    pub(super) fn ending(&self, verb: Verb, builder: &mut Builder) -> Result<Ending<'a>> {
        let mut ending = Ending::default();
        let is_query = matches!(verb, Verb::IsEmpty | Verb::IsFull);
        for role in [Role::Result, Role::Answer] {
            let Some(text) = self.get(role) else { continue };
            if is_query
                && self.get(Role::Value).is_none()
                && text != "ok"
                && boolean(text).is_some()
            {
                ending.returned = Some(Unwrapped::Bare(text));
            } else {
                self.read_result(verb, role, text, &mut ending, builder)?;
            }
        }
        if let Some(text) = self.get(Role::Success) {
            match boolean(text) {
                Some(true) => ending.add(LoggedOutcome::Done, text),
                Some(false) => ending.add(LoggedOutcome::False, text),
                None => self.read_result(verb, Role::Success, text, &mut ending, builder)?,
            }
        }
        // Jepsen's `:ok` is final, whatever went wrong on the way.
        if let Some(text) = self.error().filter(|_| !self.dialect.is_jepsen) {
            ending.add(self.failure(verb, text, builder), text);
        }
        if let Some(text) = self.get(Role::Event).filter(|_| !self.dialect.is_jepsen)
            && let Some(outcome @ (LoggedOutcome::Empty | LoggedOutcome::Full)) =
                LoggedOutcome::of(text)
        {
            ending.add(outcome, text);
        }
        if ending.returned.is_none() && verb.finds() && !builder.is_ours() {
            // With no column for answers, `Err(Empty)` stands where an item would.
            if let Some(text) = self.get(Role::Value)
                && let Unwrapped::Error(error) = unwrapped(text)
            {
                ending.add(self.rust_error(verb, error, builder), text);
                ending.returned = Some(Unwrapped::Error(error));
            }
        }
        if ending.outcome == Some(LoggedOutcome::Timeout) {
            builder.note("timeout", || {
                format!(
                    "a call that ends in {} (line {}) counts as pending, since it may yet have taken effect; \
                     if it cannot have, write timed_out, or name it with --empty or --full",
                    quoted(ending.word),
                    self.line
                )
            });
        }
        Ok(ending)
    }

    /// The error cell, unless it says that there was no error.
    #[inline]
    pub(super) fn error(&self) -> Option<&'a str> {
        let is_error =
            |text: &&str| boolean(text) != Some(false) && *text != "ok" && !is_never(text);
        self.get(Role::Error).filter(is_error)
    }

    #[inline]
    fn read_result(
        &self,
        verb: Verb,
        role: Role,
        text: &'a str,
        ending: &mut Ending<'a>,
        builder: &mut Builder,
    ) -> Result<()> {
        if let Some(outcome) = named_by_user(verb, text, builder) {
            ending.add(outcome, text);
            return Ok(());
        }
        let gives_value = verb.finds() || matches!(verb, Verb::Len | Verb::ForcePush);
        let may_be_item = gives_value
            && (role == Role::Answer || role == Role::Result && self.dialect.result_may_be_item);
        let inner = match unwrapped(text) {
            Unwrapped::Error(error) => {
                ending.add(self.rust_error(verb, error, builder), text);
                return Ok(());
            }
            item @ Unwrapped::Item(_) if gives_value => {
                ending.returned = Some(item);
                return Ok(());
            }
            Unwrapped::Item(inner) | Unwrapped::Bare(inner) => inner,
        };
        match LoggedOutcome::of(inner) {
            Some(_) if may_be_item && !is_nothing(inner) && builder.empties.is_enqueued(inner) => {
                ending.returned = Some(Unwrapped::Item(inner));
            }
            Some(outcome) => {
                if may_be_item && role == Role::Answer && verb.finds() {
                    builder.empties.note_answer(inner, builder.history.len());
                }
                ending.promises_item |= role == Role::Result && outcome == LoggedOutcome::Done;
                ending.add(outcome, text);
            }
            None if may_be_item || gives_value && is_nothing(inner) => {
                ending.returned = Some(Unwrapped::Bare(inner));
            }
            // A call that returns nothing, or its own argument, has simply been done.
            None if is_nothing(inner) || is_never(inner) || inner == "void" => {}
            None if !verb.finds()
                && self.get(Role::Value) == Some(inner)
                && role == Role::Answer => {}
            None => ending.add(self.code(verb, role, inner, builder)?, text),
        }
        Ok(())
    }

    /// The meaning of a result that is no word of ours, such as a C function's return code.
    #[cold]
    fn code(
        &self,
        verb: Verb,
        role: Role,
        text: &str,
        builder: &mut Builder,
    ) -> Result<LoggedOutcome> {
        let is_number = text.parse::<f64>().is_ok();
        let is_answer_to_enqueue = role == Role::Answer && verb == Verb::Enqueue;
        // One structure may carry every answer, with an item that enqueues leave at zero.
        if is_answer_to_enqueue && text == "0" && self.get(Role::Success).is_some() {
            return Ok(LoggedOutcome::Done);
        }
        // Once the user has named the refusals, the codes that are left mean success.
        if builder.options.names_answers() && matches!(text, "0" | "1")
            || is_answer_to_enqueue && is_number && !builder.options.full.is_empty()
        {
            return Ok(LoggedOutcome::Done);
        }
        if is_answer_to_enqueue
            && matches!(text, "0" | "1" | "0.0" | "1.0")
            && builder
                .seen
                .enqueue_code
                .get_or_insert_with(|| text.to_owned())
                == text
        {
            builder.note("enqueue code", || {
                format!("every enqueue returns {text}, which counts as success")
            });
            return Ok(LoggedOutcome::Done);
        }
        refuse!(
            "unknown result {}; expected ok, empty, full or pending; \
             name the results that refuse with --empty TEXT and --full TEXT",
            quoted(text)
        )
    }

    /// What an error means. One that we do not know leaves open whether the call took effect.
    #[cold]
    fn failure(&self, verb: Verb, text: &str, builder: &mut Builder) -> LoggedOutcome {
        let known = named_by_user(verb, text, builder).or(LoggedOutcome::of_error(text));
        known
            .filter(|&it| it > LoggedOutcome::Failed)
            .unwrap_or_else(|| {
                builder.note("unknown error", || {
                    format!(
                        "a call with an error such as {} (line {}) counts as pending; \
                     if the error is an answer, name it with --empty or --full",
                        quoted(text),
                        self.line
                    )
                });
                LoggedOutcome::Pending
            })
    }

    /// What `Err(error)` means. Rust's queues hand a refused item back, and their timeouts are sure.
    #[cold]
    fn rust_error(&self, verb: Verb, error: &str, builder: &mut Builder) -> LoggedOutcome {
        let returns_item = starts_with_digit(error) || self.get(Role::Value) == Some(error);
        if verb == Verb::Enqueue && returns_item {
            return LoggedOutcome::Full;
        }
        if error == "RecvError" || error.starts_with("SendError") {
            return named_by_user(verb, error, builder).unwrap_or(LoggedOutcome::Closed);
        }
        match self.failure(verb, error, builder) {
            LoggedOutcome::Timeout => LoggedOutcome::TimedOut,
            outcome => outcome,
        }
    }
}

/// The refusal that the user has said `text` stands for.
#[inline]
pub(super) fn named_by_user(verb: Verb, text: &str, builder: &Builder) -> Option<LoggedOutcome> {
    if verb.finds() && builder.options.means_empty(text) {
        Some(LoggedOutcome::Empty)
    } else if verb.adds() && builder.options.means_full(text) {
        Some(LoggedOutcome::Full)
    } else {
        None
    }
}
