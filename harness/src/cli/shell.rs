//! Writing a command back, for a user to run again.

use std::env;
use std::ffi::OsString;
use std::path::Path;

/// This program, without its folder, and `arguments`.
pub(crate) fn command(arguments: impl IntoIterator<Item = OsString>) -> String {
    let path = env::args_os().next().unwrap_or_default();
    let program = Path::new(&path).file_name().unwrap_or("fifolab".as_ref());
    let words = [program.to_owned()].into_iter().chain(arguments);
    shell_words(words.map(|word| word.to_string_lossy().into_owned()))
}

/// The words as a POSIX shell would need them typed.
fn shell_words(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_quoted_only_where_a_shell_needs_it() {
        let words = shell_words(["--queue", "a,b", "it's $HOME", ""]);
        assert_eq!(words, r"--queue a,b 'it'\''s $HOME' ''");
    }
}
