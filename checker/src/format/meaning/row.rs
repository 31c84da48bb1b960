//! A record's cells by their roles, and the conventions of the file that they came from.

use std::borrow::Cow;

use crate::Value;
use crate::format::builder::Builder;
use crate::format::error::{ReadError, Result, quoted, refuse};
use crate::format::items::{List, unquoted, without_point_zero};
use crate::format::role::Role;
use crate::format::time::{self, Time, Unit};
use crate::format::words::{LoggedOutcome, OpName, Phase, is_missing, position_in};
use crate::wording::return_before_call;

/// What programs print for a return that never came, beside the words for a missing cell.
const NEVER: [&str; 11] = [
    "null", "nil", "none", "nan", "na", "n/a", "-", "?", "inf", "infinity", "pending",
];

pub(in crate::format) const SPREADSHEET_ERRORS: [&str; 6] =
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"];

/// The conventions of one file, as its first records show them.
#[derive(Clone, Debug, Default)]
pub(in crate::format) struct Dialect {
    /// Each row is a call or a return, and not a whole operation.
    pub(in crate::format) has_events: bool,
    /// The events are Jepsen's: `invoke`, then `ok`, `fail` or `info`.
    pub(in crate::format) is_jepsen: bool,
    /// The events that open and close an operation, if each is a span of `tracing`. The event of
    /// `#[instrument(ret)]` closes it too, and comes first.
    pub(in crate::format) span: Option<(&'static str, &'static str)>,
    /// The events' times are in their cells. Otherwise an event's position serves as its time.
    pub(in crate::format) has_event_times: bool,
    /// The name of the column that holds the events' times, for messages.
    pub(in crate::format) time_column: String,
    /// Each value is a pair `[key value]`, as `jepsen.independent` writes them.
    pub(in crate::format) has_keyed_values: bool,
    /// Values are printed as EDN, in which the string `"1"` is not the number `1`.
    pub(in crate::format) is_edn: bool,
    /// The value column holds arguments, so it says nothing of what a dequeue gave.
    pub(in crate::format) value_is_argument: bool,
    /// A result that is no known word is the item that a dequeue gave.
    pub(in crate::format) result_may_be_item: bool,
    /// One column of items went through floats and another did not, so `7.0` is `7`.
    pub(in crate::format) has_float_items: bool,
    /// The unit of the time that a duration is added to, and of durations that carry none.
    pub(in crate::format) time_unit: Option<Unit>,
    pub(in crate::format) duration_unit: Option<Unit>,
}

/// A cell for each [`Role`]; `None` where it is blank.
#[derive(Clone)]
pub(in crate::format) struct Row<'a> {
    cells: [Option<&'a str>; Role::COUNT],
    pub(in crate::format) line: u64,
    pub(super) dialect: &'a Dialect,
}

impl<'a> Row<'a> {
    #[inline]
    pub(in crate::format) fn new(line: u64, dialect: &'a Dialect) -> Self {
        Self {
            cells: [None; Role::COUNT],
            line,
            dialect,
        }
    }

    #[inline]
    pub(in crate::format) fn get(&self, role: Role) -> Option<&'a str> {
        self.cells[role as usize]
    }

    #[inline]
    pub(in crate::format) fn set(&mut self, role: Role, cell: Option<&'a str>) {
        self.cells[role as usize] = cell;
    }

    #[inline]
    pub(super) fn require(&self, role: Role) -> Result<&'a str> {
        self.get(role).ok_or_else(|| missing(role))
    }

    /// Moves the key of a pair `[key value]` to the queue's cell.
    pub(in crate::format) fn split_keyed_value(&mut self) {
        if let Some((key, value)) = self.get(Role::Value).and_then(List::pair) {
            self.set(Role::Queue, Some(key));
            self.set(Role::Value, Some(value).filter(|it| !is_missing(it)));
        }
    }

    pub(in crate::format) fn op_name(&self) -> Option<OpName> {
        self.get(Role::Op).and_then(OpName::of)
    }

    /// Which end of an operation the row is, by its event or else by the operation's name.
    #[inline]
    pub(in crate::format) fn phase(&self) -> Option<Phase> {
        match (self.get(Role::Event), self.dialect.span) {
            (Some(event), Some((opens, closes))) => {
                Phase::of(event).filter(|_| event == opens || event == closes)
            }
            (None, Some(_)) => self
                .get(Role::Answer)
                .or(self.get(Role::Result))
                .map(|_| Phase::Return),
            (Some(event), None) => Phase::of(event),
            (None, None) => self.op_name()?.phase,
        }
    }

    /// Whether the row tells how the operation ended, as a pending one cannot.
    pub(in crate::format) fn has_answer(&self) -> bool {
        let says = |role| self.get(role).filter(|text| !is_never(text));
        let is_ending = |text| LoggedOutcome::of(text).is_none_or(|it| it < LoggedOutcome::Timeout);
        let finds = self.op_name().is_some_and(|name| name.verb.finds());
        says(Role::Result)
            .or(says(Role::Answer))
            .is_some_and(is_ending)
            || finds && !self.dialect.value_is_argument && says(Role::Value).is_some()
    }

    pub(in crate::format) fn expect_no_spreadsheet_error(&self) -> Result<()> {
        let mut cells = self.cells.iter().flatten();
        match cells.find(|cell| cell.starts_with('#') && SPREADSHEET_ERRORS.contains(cell)) {
            Some(error) => refuse!("{} is a spreadsheet's error, not data", quoted(error)),
            None => Ok(()),
        }
    }

    /// The value that `text` stands for, once the marks that its printing added are off.
    #[inline]
    pub(super) fn value(&self, text: &str, builder: &mut Builder) -> Result<Value> {
        builder.value(&self.item_text(text, builder))
    }

    #[inline]
    pub(super) fn item_text<'t>(&self, text: &'t str, builder: &Builder) -> Cow<'t, str> {
        if builder.is_ours() || self.dialect.is_edn {
            text.into()
        } else if self.dialect.has_float_items {
            unquoted(without_point_zero(text).unwrap_or(text))
        } else {
            unquoted(text)
        }
    }

    /// When a whole operation was called, and when it returned if it did.
    #[inline]
    pub(super) fn times(&self, builder: &mut Builder) -> Result<(Time, Option<Time>)> {
        let is_time = |text: &&str| !is_never(text) || self.has_answer();
        let ret_text = self.get(Role::Return).filter(is_time);
        let duration = match self.get(Role::Duration).filter(is_time) {
            Some(text) => {
                let Dialect {
                    duration_unit,
                    time_unit,
                    ..
                } = *self.dialect;
                Some(time::duration(text, duration_unit, time_unit)?)
            }
            None => None,
        };
        let mut parse = |text| builder.times.parse(text, self.line);
        match (self.get(Role::Call), ret_text, duration) {
            (Some(call_text), Some(ret_text), _) => {
                let (call, ret) = (parse(call_text)?, parse(ret_text)?);
                if ret.exact() < call.exact() {
                    builder.times.expect_unambiguous()?;
                    return Err(ReadError::new(return_before_call(call_text, ret_text)));
                }
                Ok((call, Some(ret)))
            }
            (Some(call), None, duration) => {
                let call = parse(call)?;
                Ok((call, duration.map(|it| call.plus(it)).transpose()?))
            }
            (None, Some(ret), Some(duration)) => {
                let ret = parse(ret)?;
                Ok((ret.plus(-duration)?, Some(ret)))
            }
            (None, ..) => Err(missing(Role::Call)),
        }
    }
}

#[cold]
pub(super) fn missing(role: Role) -> ReadError {
    ReadError::new(format!(
        "the {role} is missing; if another column holds it, add --column {role}=NAME"
    ))
}

#[inline]
pub(super) fn is_never(text: &str) -> bool {
    !crate::format::words::starts_with_digit(text)
        && (is_missing(text) || position_in(&NEVER, text).is_some())
}
