//! A file's times, turned into ticks with their order kept exactly.
//!
//! Whole numbers are their own ticks, and timestamps become nanoseconds. After the first fraction
//! or negative number, a tick is a position in a table of exact times until the file has been read.

mod exact;

pub(super) use self::exact::Time;
use self::exact::{Kind, ONE};
use super::error::{ReadError, Result, quoted, refuse};
use crate::History;

#[derive(Default)]
pub(super) struct Times {
    kind: Option<Kind>,
    table: Option<Vec<i128>>,
    /// Set for files from places that write a thousand as `1.000`.
    pub(super) points_may_group: bool,
    /// The first time like `1,234`, which is ambiguous beside a time with no mark at all, unless
    /// another like `1,5` settles it.
    doubtful: Option<(String, u64)>,
    unmarked: bool,
    surely_decimal: bool,
}

impl Times {
    /// Whether a whole number is still its own tick.
    pub(super) fn are_whole(&self) -> bool {
        self.kind == Some(Kind::Number) && self.table.is_none() && self.unmarked
    }

    pub(super) fn parse(&mut self, text: &str, line: u64) -> Result<Time> {
        let (kind, time) = exact::parse(text)?;
        let earlier = *self.kind.get_or_insert(kind);
        if earlier != kind {
            refuse!(
                "{} is {}, but an earlier time is {}",
                quoted(text),
                kind.name(),
                earlier.name()
            );
        }
        if kind == Kind::Number {
            self.note_mark(text, line);
        }
        Ok(time)
    }

    fn note_mark(&mut self, text: &str, line: u64) {
        let Some((before, after)) = text.split_once(['.', ',']) else {
            self.unmarked = true;
            return;
        };
        let may_group = (self.points_may_group || text.contains(','))
            && matches!(before.trim_start_matches('-').as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
            && after.len() == 3;
        if may_group {
            self.doubtful.get_or_insert_with(|| (text.to_owned(), line));
        } else {
            self.surely_decimal = true;
        }
    }

    pub(super) fn expect_unambiguous(&self) -> Result<()> {
        match &self.doubtful {
            Some((text, line)) if self.unmarked && !self.surely_decimal => {
                let cause = "could be a decimal or have a thousands separator; save the times as plain numbers";
                Err(ReadError::at(*line, format!("{} {cause}", quoted(text))))
            }
            _ => Ok(()),
        }
    }

    /// The ticks to store in `history` for an operation's times.
    pub(super) fn ticks(
        &mut self,
        call: Time,
        ret: Option<Time>,
        history: &mut History,
    ) -> (u64, Option<u64>) {
        match (&self.table, call, ret) {
            (None, Time::Whole(call), None) => return (call, None),
            (None, Time::Whole(call), Some(Time::Whole(ret))) => return (call, Some(ret)),
            _ => {}
        }
        let table = self.table.get_or_insert_with(|| {
            let mut table = Vec::new();
            history.map_times(|whole| enter(&mut table, Time::Whole(whole)));
            table
        });
        (enter(table, call), ret.map(|ret| enter(table, ret)))
    }

    /// Gives `history` its final ticks: the times with the decimal mark moved right and the
    /// earliest moved up to zero, or their ranks if that does not fit in 64 bits.
    pub(super) fn finish(self, history: &mut History) -> Result<()> {
        self.expect_unambiguous()?;
        let Some(table) = self.table else {
            return Ok(());
        };
        let (mut unit, mut earliest, mut latest) = (ONE, 0, 0);
        for &time in &table {
            while time % unit != 0 {
                unit /= 10;
            }
            (earliest, latest) = (earliest.min(time), latest.max(time));
        }
        let scaled = |time: i128| time.abs_diff(earliest) / unit.unsigned_abs();
        if u64::try_from(scaled(latest)).is_ok() {
            history.map_times(|position| scaled(table[position as usize]) as u64);
        } else {
            let mut sorted = table.clone();
            sorted.sort_unstable();
            history.map_times(|position| {
                sorted.partition_point(|&time| time < table[position as usize]) as u64
            });
        }
        Ok(())
    }
}

fn enter(table: &mut Vec<i128>, time: Time) -> u64 {
    table.push(time.exact());
    table.len() as u64 - 1
}
