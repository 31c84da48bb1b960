//! A file's times, turned into ticks with their order kept exactly.
//!
//! Whole numbers are their own ticks, and timestamps become nanoseconds. After the first fraction
//! or negative number, a tick is a position in a table of exact times until the file has been read.

mod exact;
mod rounding;
mod unit;

pub(super) use self::exact::Time;
use self::exact::{ONE, TimeKind};
pub(super) use self::rounding::{FLOAT_DIGITS, are_floats, rounded};
pub use self::unit::Unit;
use super::error::{ReadError, Result, quoted, refuse};
use crate::History;

/// The time that `text` spells, if it spells one.
#[inline]
pub(super) fn of(text: &str) -> Option<Time> {
    exact::parse(text).ok().map(|(_, time)| time)
}

/// The unit that `text` is read in, if it is a date or names a unit.
pub(super) fn own_unit(text: &str) -> Option<Unit> {
    let (kind, _) = parse_duration(text)?;
    (kind != TimeKind::Number).then_some(Unit::Nanoseconds)
}

fn parse_duration(text: &str) -> Option<(TimeKind, Time)> {
    let span = || Some((TimeKind::Span, exact::clock_span(text)?));
    exact::parse(text).ok().or_else(span)
}

/// The coarsest unit in which each of these dates is a whole number.
pub(super) fn resolution<'a>(dates: impl Iterator<Item = &'a str> + Clone) -> Unit {
    let divides = |unit: &Unit| {
        dates
            .clone()
            .filter_map(of)
            .all(|it| it.exact() % (unit.nanoseconds() * ONE) == 0)
    };
    let mut units = [Unit::Seconds, Unit::Milliseconds, Unit::Microseconds].into_iter();
    units.find(divides).unwrap_or(Unit::Nanoseconds)
}

/// The unit in which the number in `text` would be a date of these decades, if there is one.
pub(super) fn unit_since_1970(text: &str) -> Option<Unit> {
    const SECONDS: std::ops::Range<i128> = 1_400_000_000..2_200_000_000;
    let whole = of(text)?.exact() / ONE;
    let mut units = Unit::NAMES.into_iter().map(|(_, unit)| unit);
    units.find(|unit| SECONDS.contains(&(whole * unit.nanoseconds() / Unit::Seconds.nanoseconds())))
}

/// The exact length of a duration, in the unit `to`. It is in the unit `from` unless it names its own.
pub(super) fn duration(text: &str, from: Option<Unit>, to: Option<Unit>) -> Result<i128> {
    let (length, from) = match parse_duration(text) {
        Some((TimeKind::Number, time)) if time.exact() >= 0 => (time.exact(), from),
        Some((TimeKind::Span, time)) if time.exact() >= 0 && to.is_some() => {
            (time.exact(), Some(Unit::Nanoseconds))
        }
        _ => refuse!(
            "{} is no duration; expected a number from 0 up, such as 250 or 1.5ms",
            quoted(text)
        ),
    };
    let (from, to) = from
        .zip(to)
        .map_or((1, 1), |(a, b)| (a.nanoseconds(), b.nanoseconds()));
    let scaled = if from >= to {
        length.checked_mul(from / to)
    } else {
        Some(length / (to / from))
    };
    scaled.ok_or_else(|| exact::beyond_limit(text))
}

#[derive(Default)]
pub(super) struct Times {
    kind: Option<TimeKind>,
    table: Option<Vec<i128>>,
    /// Set for files from places that write a thousand as `1.000`.
    pub(super) points_may_group: bool,
    /// The first time like `1,234`, which is ambiguous beside a time with no mark at all, unless
    /// another like `1,5` settles it.
    doubtful: Option<(String, u64)>,
    unmarked: bool,
    surely_decimal: bool,
    /// The significant digits that every time is rounded to.
    rounding: Option<u8>,
    /// The time of each event, where the events' positions were stored and proved wrong.
    by_position: Option<Vec<u64>>,
}

impl Times {
    pub(super) fn new(rounding: Option<u8>) -> Self {
        Self {
            rounding,
            ..Self::default()
        }
    }

    /// Has [`finish`](Self::finish) replace position `n`, counted from 1, by the `n`th of `times`.
    pub(super) fn replace_positions(&mut self, times: Vec<u64>) {
        self.by_position = Some(times);
    }

    /// Whether a whole number is still its own tick.
    pub(super) fn are_whole(&self) -> bool {
        self.kind == Some(TimeKind::Number)
            && self.table.is_none()
            && self.unmarked
            && self.rounding.is_none()
    }

    #[inline]
    pub(super) fn parse(&mut self, text: &str, line: u64) -> Result<Time> {
        match text.parse() {
            Ok(whole) if self.are_whole() => Ok(Time::Whole(whole)),
            _ => self.parse_any(text, line),
        }
    }

    fn parse_any(&mut self, text: &str, line: u64) -> Result<Time> {
        let (kind, mut time) = exact::parse(text)?;
        let earlier = *self.kind.get_or_insert(kind);
        if earlier != kind {
            refuse!(
                "{} is {}, but an earlier time is {}",
                quoted(text),
                kind.name(),
                earlier.name()
            );
        }
        if kind == TimeKind::Number {
            self.note_mark(text, line);
            match self.rounding {
                Some(digits) => {
                    time = rounding::round(text, digits)
                        .as_deref()
                        .and_then(of)
                        .unwrap_or(time)
                }
                None => rounding::lost_digits(text).map_or(Ok(()), Err)?,
            }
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
    #[inline]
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
    pub(super) fn finish(&mut self, history: &mut History) -> Result<()> {
        self.expect_unambiguous()?;
        if let Some(times) = self.by_position.take() {
            history.map_times(|position| times[position as usize - 1]);
        }
        let Some(table) = self.table.take() else {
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
