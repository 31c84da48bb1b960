//! Reading the values of flags, and writing a command back.

use std::ops::RangeInclusive;
use std::path::Path;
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

/// The words as a POSIX shell would need them typed.
pub(crate) fn shell_words(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted = |word: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.,/=:+@".contains(c);
        if !word.is_empty() && word.chars().all(is_plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    let words: Vec<String> = words
        .into_iter()
        .map(|word| quoted(word.as_ref()))
        .collect();
    words.join(" ")
}

/// The command that started this process, without the program's folder.
pub(crate) fn this_command() -> String {
    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_default();
    let program = Path::new(&program).file_name().map(ToOwned::to_owned);
    let words = program.into_iter().chain(arguments);
    shell_words(words.map(|word| word.to_string_lossy().into_owned()))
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
    fn words_are_quoted_only_where_a_shell_needs_it() {
        let words = shell_words(["--queue", "a,b", "it's $HOME", ""]);
        assert_eq!(words, r"--queue a,b 'it'\''s $HOME' ''");
    }
}
