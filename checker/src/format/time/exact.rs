//! One time as a file spells it, read with no rounding through a float.

use std::time::UNIX_EPOCH;

use super::unit::Unit;
use crate::format::error::{ReadError, Result, quoted};

/// Digits past this many decimals are dropped, which can tie two times but never swap them.
const DECIMALS: u32 = 18;
pub(super) const ONE: i128 = 10_i128.pow(DECIMALS);

/// An exact time: a whole number, or any number in units of 10⁻¹⁸.
#[derive(Clone, Copy, Debug)]
pub(in crate::format) enum Time {
    Whole(u64),
    Fine(i128),
}

impl From<u64> for Time {
    fn from(whole: u64) -> Self {
        Self::Whole(whole)
    }
}

impl Time {
    /// This time, moved by an [exact](Self::exact) length.
    pub(in crate::format) fn plus(self, length: i128) -> Result<Self> {
        let sum = self.exact().checked_add(length).map(simplest);
        sum.ok_or_else(|| ReadError::new("a time and its duration are beyond the limit of 10^20"))
    }

    #[inline]
    pub(in crate::format) fn exact(self) -> i128 {
        match self {
            Self::Whole(whole) => i128::from(whole) * ONE,
            Self::Fine(fine) => fine,
        }
    }
}

/// Times of different kinds cannot be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimeKind {
    Number,
    /// A number with a unit, such as `1.5ms`. It is read in nanoseconds, as timestamps are.
    Span,
    Zoned,
    Local,
}

impl TimeKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Span => "a number with a unit",
            Self::Zoned => "a timestamp with a time zone",
            Self::Local => "a timestamp with no time zone",
        }
    }
}

#[inline]
pub(super) fn parse(text: &str) -> Result<(TimeKind, Time)> {
    match text.parse() {
        Ok(whole) => Ok((TimeKind::Number, Time::Whole(whole))),
        Err(_) if text.contains(':') => timestamp(text),
        Err(_) if text.ends_with(char::is_alphabetic) => span(text),
        Err(_) => Ok((TimeKind::Number, decimal(text)?)),
    }
}

fn span(text: &str) -> Result<(TimeKind, Time)> {
    let (number, unit) = Unit::split(text).ok_or_else(|| no_time(text))?;
    let number = decimal(number).map_err(|_| no_time(text))?.exact();
    let exact = number.checked_mul(unit.nanoseconds());
    Ok((
        TimeKind::Span,
        simplest(exact.ok_or_else(|| beyond_limit(text))?),
    ))
}

/// A duration as pandas, Python and .NET print one, in nanoseconds: `0 days 00:00:01.5`, `0:00:01.5`.
pub(super) fn clock_span(text: &str) -> Option<Time> {
    let (days, clock) = text.split_once(" days ").unwrap_or(("0", text));
    let (hours, rest) = clock.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let whole = |part: &str| part.parse::<u16>().ok().map(i128::from);
    let minutes = (whole(days)? * 24 + whole(hours)?) * 60 + whole(minutes)?;
    let seconds = decimal(seconds)
        .ok()?
        .exact()
        .checked_add(minutes * 60 * ONE)?;
    seconds
        .checked_mul(Unit::Seconds.nanoseconds())
        .map(simplest)
}

pub(super) fn beyond_limit(text: &str) -> ReadError {
    ReadError::new(format!(
        "the time {} is beyond the limit of 10^20",
        quoted(text)
    ))
}

fn no_time(text: &str) -> ReadError {
    let digits_and_marks = text
        .chars()
        .all(|c| c.is_ascii_digit() || c.is_whitespace() || ".,'’_".contains(c));
    let advice = if digits_and_marks {
        "save it with no thousands separators"
    } else {
        "expected a number, or a timestamp like 2024-05-17T09:30:00.125Z"
    };
    ReadError::new(format!("{} is no time; {advice}", quoted(text)))
}

/// A number with a sign, a decimal point or comma, or an exponent.
fn decimal(text: &str) -> Result<Time> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    let count = whole.len() + fraction.len();
    let exponent = exponent
        .parse::<i16>()
        .ok()
        .filter(|_| count > 0 && digits().all(|d| d.is_ascii_digit()));
    let exponent = exponent.ok_or_else(|| no_time(text))?;
    let kept = (whole.len() as i64 + i64::from(exponent) + i64::from(DECIMALS)).max(0) as usize;
    let size = digits()
        .chain(std::iter::repeat(b'0'))
        .take(kept)
        .try_fold(0_i128, |size, digit| {
            size.checked_mul(10)?.checked_add((digit - b'0').into())
        });
    let size = size.ok_or_else(|| beyond_limit(text))?;
    let exact = if mantissa.starts_with('-') {
        -size
    } else {
        size
    };
    Ok(simplest(exact))
}

fn simplest(exact: i128) -> Time {
    u64::try_from(exact / ONE)
        .ok()
        .filter(|_| exact % ONE == 0)
        .map_or(Time::Fine(exact), Time::Whole)
}

/// An RFC 3339 timestamp in nanoseconds. The `T` may be a space, and the zone may be missing.
fn timestamp(text: &str) -> Result<(TimeKind, Time)> {
    const DATE: usize = "2024-05-17T".len();
    let parse = || {
        let text = text.to_ascii_uppercase().replace(',', ".");
        let zone_start = text
            .get(DATE..)?
            .find(['Z', 'U', '+', '-', ' '])
            .map_or(text.len(), |at| DATE + at);
        let (local, zone) = text.split_at(zone_start);
        let (seconds, fraction) = local.split_once('.').unwrap_or((local, "0"));
        let seconds = humantime::parse_rfc3339_weak(seconds)
            .ok()?
            .duration_since(UNIX_EPOCH)
            .ok()?
            .as_secs();
        let seconds = i128::from(seconds) - zone_seconds(zone.trim_start())?;
        let nanos = decimal(&format!("0.{fraction}e9")).ok()?.exact();
        let exact = seconds
            .checked_mul(1_000_000_000 * ONE)?
            .checked_add(nanos)?;
        Some((
            if zone.is_empty() {
                TimeKind::Local
            } else {
                TimeKind::Zoned
            },
            simplest(exact),
        ))
    };
    parse().ok_or_else(|| no_time(text))
}

/// How far ahead of UTC a zone such as `+05:30`, `-0800` or `+01` is.
fn zone_seconds(zone: &str) -> Option<i128> {
    if matches!(zone, "" | "Z" | "UTC") {
        return Some(0);
    }
    let digits = zone.strip_prefix(['+', '-'])?.replacen(':', "", 1);
    let (hours, minutes) = digits.split_at_checked(2)?;
    let part = |text: &str, limit| {
        text.parse::<u8>()
            .ok()
            .filter(|&n| n < limit && text.len() == 2)
    };
    let minutes = if minutes.is_empty() {
        0
    } else {
        part(minutes, 60)?
    };
    let seconds = (i128::from(part(hours, 24)?) * 60 + i128::from(minutes)) * 60;
    Some(if zone.starts_with('-') {
        -seconds
    } else {
        seconds
    })
}
