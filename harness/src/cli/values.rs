//! Reading the values of flags.

use std::ops::RangeInclusive;
use std::time::Duration;

use humantime::format_duration;

/// A time with a unit, from a millisecond to a year: `30ms`, `2s`, `10min`.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    duration_within(
        text,
        Duration::from_millis(1)..=Duration::from_secs(31_557_600),
    )
}

pub(crate) fn duration_within(
    text: &str,
    allowed: RangeInclusive<Duration>,
) -> Result<Duration, String> {
    let duration = humantime::parse_duration(text)
        .map_err(|_| "write a time with its unit, such as 100ns, 30ms, 2s or 10min")?;
    if allowed.contains(&duration) {
        return Ok(duration);
    }
    let (least, most) = allowed.into_inner();
    Err(format!(
        "it must be from {} to {}",
        format_duration(least),
        format_duration(most)
    ))
}

/// A whole number, which may be written `200k` or `1.5M`.
pub(crate) fn count<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    let suffixes = [("k", "e3"), ("K", "e3"), ("M", "e6"), ("G", "e9")];
    let spelled = |(suffix, power)| Some(format!("{}{power}", text.strip_suffix(suffix)?));
    let scientific = suffixes.into_iter().find_map(spelled);
    match scientific.as_deref().unwrap_or(text).parse::<f64>() {
        Ok(count) if count.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(&count) => {
            Ok(count as usize)
        }
        _ => Err(format!("write a whole number from {LEAST} to {MOST}")),
    }
}

/// `512MiB`, `512M` or `0.5g`, in powers of 1024; a bare number is bytes.
pub(crate) fn bytes(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit
        .strip_suffix("ib")
        .or(unit.strip_suffix('b'))
        .unwrap_or(unit);
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|known| *known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)) as usize)
        }
        _ => Err("expected a size such as 512MiB or 4GiB"),
    }
}

/// `10%` or `10`. A bare `0.1` could mean either of two things.
pub(crate) fn fraction(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches('%').trim_end();
    match number.parse::<f64>() {
        Ok(bare) if !text.contains('%') && 0.0 < bare && bare < 1.0 => Err(format!(
            "write {}% or {number}%, whichever you mean",
            (bare * 100.0) as f32
        )),
        Ok(percent) if (0.0..100.0).contains(&percent) => Ok(percent / 100.0),
        _ => Err("give a percentage below 100, such as 10%".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_suffixes_but_stay_whole_and_in_range() {
        let count = count::<1, 2_000_000>;
        assert_eq!(
            ["7", "200k", "1.1M"].map(count),
            [Ok(7), Ok(200_000), Ok(1_100_000)]
        );
        for text in ["", "0", "-1", "1.5", "3M", "nan", "inf", "k"] {
            assert!(count(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_time_needs_its_unit() {
        assert_eq!(duration("1.5s"), Ok(Duration::from_millis(1500)));
        assert!(duration("2").is_err() && duration("0s").is_err());
    }

    #[test]
    fn sizes_count_in_powers_of_1024() {
        assert_eq!(
            ["100", "2k", "512MiB", "0.5 GB"].map(bytes),
            [100, 2048, 1 << 29, 1 << 29].map(Ok)
        );
        assert!(
            ["", "-1M", "1X", "MiB"]
                .map(bytes)
                .iter()
                .all(Result::is_err)
        );
    }

    #[test]
    fn a_threshold_is_a_percentage_and_never_a_guess() {
        assert_eq!(
            ["10%", "10", "10 %", "0.5%", "0"].map(fraction),
            [0.1, 0.1, 0.1, 0.005, 0.0].map(Ok)
        );
        assert_eq!(
            fraction("0.1").unwrap_err(),
            "write 10% or 0.1%, whichever you mean"
        );
        for text in ["", "-5", "100", "NaN", "ten"] {
            assert!(fraction(text).is_err(), "{text}");
        }
    }
}
