//! The columns of a table and the keys of a JSON record, under the names people give them.

use super::error::{Result, quoted, refuse};
use super::words::fold;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Thread,
    Op,
    Value,
    Result,
    Call,
    Return,
    Evicted,
    New,
    Batched,
}

/// Each column with its own name first, in the order we write them.
const NAMES: [(Column, &[&str]); Column::COUNT] = [
    (
        Column::Thread,
        &[
            "thread",
            "threadid",
            "threadname",
            "tid",
            "process",
            "processid",
            "client",
            "worker",
        ],
    ),
    (
        Column::Op,
        &[
            "op",
            "operation",
            "method",
            "action",
            "function",
            "f",
            "kind",
            "type",
        ],
    ),
    (
        Column::Value,
        &[
            "value", "val", "item", "element", "arg", "argument", "payload",
        ],
    ),
    (Column::Result, &["result", "status", "outcome"]),
    (
        Column::Call,
        &[
            "call",
            "called",
            "start",
            "started",
            "begin",
            "invoke",
            "invoked",
            "invocation",
        ],
    ),
    (
        Column::Return,
        &[
            "return", "returned", "ret", "end", "ended", "finish", "finished", "response",
        ],
    ),
    (Column::Evicted, &["evicted"]),
    (Column::New, &["new"]),
    (Column::Batched, &["batched", "batch"]),
];

/// What may follow the name of a time column, as in `call_time` and `Start (ns)`.
const UNITS: [&str; 9] = ["", "at", "ts", "ticks", "s", "ms", "us", "μs", "ns"];

impl Column {
    pub(super) const COUNT: usize = 9;

    pub(super) fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(column, _)| column)
    }

    pub(super) fn name(self) -> &'static str {
        NAMES[self as usize].1[0]
    }

    /// Whether files have it only when some operation needs it.
    pub(super) fn is_extra(self) -> bool {
        matches!(self, Self::Evicted | Self::New | Self::Batched)
    }
}

/// A heading that names a column.
#[derive(Clone, Copy)]
struct Match {
    column: Column,
    is_own_name: bool,
    unit: &'static str,
}

impl Match {
    fn of(heading: &str) -> Option<Self> {
        let folded = fold(heading);
        NAMES.into_iter().find_map(|(column, names)| {
            let unit = names.iter().find_map(|name| {
                let rest = folded.strip_prefix(name)?;
                if !matches!(column, Column::Call | Column::Return) {
                    return rest.is_empty().then_some("");
                }
                let rest = rest
                    .strip_prefix("timestamp")
                    .or(rest.strip_prefix("time"))
                    .unwrap_or(rest);
                UNITS.into_iter().find(|unit| *unit == rest)
            })?;
            Some(Self {
                column,
                is_own_name: folded == names[0],
                unit,
            })
        })
    }
}

/// Where each column stands among a row's fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout([Option<usize>; Column::COUNT]);

impl Layout {
    /// Whether these fields name enough columns to be a header rather than a title.
    pub(super) fn is_header(fields: &[impl AsRef<str>]) -> bool {
        let matches: Vec<_> = fields
            .iter()
            .filter_map(|field| Match::of(field.as_ref()))
            .collect();
        Column::all()
            .filter(|&column| matches.iter().any(|found| found.column == column))
            .count()
            >= 3
    }

    /// Headings that name no column are passed over. A column's own name beats any other.
    pub(super) fn of(headings: &[impl AsRef<str>]) -> Result<Self> {
        let matches: Vec<_> = headings
            .iter()
            .map(|heading| Match::of(heading.as_ref()))
            .collect();
        let heading = |position: usize| quoted(headings[position].as_ref());
        let mut layout = Self::default();
        for column in Column::all() {
            let rank = |position: usize| {
                matches[position]
                    .filter(|m| m.column == column)
                    .map(|m| m.is_own_name)
            };
            let Some(best) = (0..matches.len()).filter_map(rank).max() else {
                continue;
            };
            let mut rivals = (0..matches.len()).filter(|&position| rank(position) == Some(best));
            layout.0[column as usize] = rivals.next();
            if let (Some(first), Some(second)) = (layout.position(column), rivals.next()) {
                refuse!(
                    "both {} and {} could be the {} column; rename one",
                    heading(first),
                    heading(second),
                    column.name()
                );
            }
        }
        let unit = |position: usize| {
            matches[position]
                .map(|m| m.unit)
                .filter(|unit| UNITS[3..].contains(unit))
        };
        if let (Some(call), Some(ret)) = (
            layout.position(Column::Call),
            layout.position(Column::Return),
        ) && unit(call).zip(unit(ret)).is_some_and(|(a, b)| a != b)
        {
            refuse!(
                "{} and {} are in different units",
                heading(call),
                heading(ret)
            );
        }
        Ok(layout)
    }

    pub(super) fn position(&self, column: Column) -> Option<usize> {
        self.0[column as usize]
    }
}
