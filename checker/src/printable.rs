//! Users' text, made safe for one line of a terminal.

use std::fmt::{self, Display, Write};

/// Shows `text` with its control characters escaped, so that it cannot break the
/// line, move the cursor or reverse what follows it.
///
/// ```
/// use fifolab_check::internal::printable;
///
/// assert_eq!(printable("café").to_string(), "café");
/// assert_eq!(printable("a\n\x1b[2J").to_string(), r"a\n\u{1b}[2J");
/// ```
pub fn printable(text: impl Display) -> impl Display {
    fmt::from_fn(move |out| {
        let mut safe = String::new();
        for c in text.to_string().chars() {
            if c.is_control() || moves_text(c) {
                write!(safe, "{}", c.escape_default())?;
            } else {
                safe.push(c);
            }
        }
        out.pad(&safe)
    })
}

/// Unicode's line separators and its marks of writing direction.
fn moves_text(c: char) -> bool {
    matches!(
        c,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    )
}
