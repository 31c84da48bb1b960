//! A reader of EDN, Clojure's data notation, and of what Clojure prints beyond it:
//! hex numbers, `#object[...]`, regular expressions and `##Inf`.

use std::fmt::{self, Display};
use std::io::Read;

use crate::format::cursor::{Cursor, MAX_DEPTH, too_deep};
use crate::format::error::{ReadError, Result, quoted, refuse};

/// A value. Tags are dropped, and lists are vectors, as they are to Clojure's `=`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Edn {
    Nil,
    Integer(i128),
    Keyword(String),
    Text(String),
    /// A symbol, a character, a boolean or any other number, as it was written.
    Atom(String),
    Sequence(Vec<Edn>),
    Set(Vec<Edn>),
    Map(Vec<(Edn, Edn)>),
}

impl Edn {
    pub(super) fn keyword(&self) -> Option<&str> {
        match self {
            Self::Keyword(name) => Some(name),
            _ => None,
        }
    }
}

/// Equal values print alike, and unequal ones do not.
impl Display for Edn {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn spaced<'a>(items: impl IntoIterator<Item = &'a Edn>) -> String {
            items
                .into_iter()
                .map(Edn::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        }
        match self {
            Self::Nil => out.write_str("nil"),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Keyword(name) => write!(out, ":{name}"),
            Self::Text(text) => write!(
                out,
                "\"{}\"",
                text.replace('\\', r"\\").replace('"', "\\\"")
            ),
            Self::Atom(text) => out.write_str(text),
            Self::Sequence(items) => write!(out, "[{}]", spaced(items)),
            Self::Set(items) => write!(out, "#{{{}}}", spaced(items)),
            Self::Map(pairs) => write!(
                out,
                "{{{}}}",
                spaced(pairs.iter().flat_map(|(k, v)| [k, v]))
            ),
        }
    }
}

/// Calls `visit` with each value and its line, in a file of values or of lists of values.
/// The outer lists are never held in memory.
pub(super) fn for_each(
    source: impl Read,
    mut visit: impl FnMut(Edn, u64) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader(Cursor::new(source));
    let mut outer = None;
    loop {
        reader.0.start_record();
        let next = reader
            .skip_blanks()
            .map_err(|error| error.or_at(reader.0.line()))?;
        let line = reader.0.line();
        match (next, outer) {
            (None, None) => return Ok(()),
            (None, Some((_, opened))) => return Err(never_closed(opened).or_at(line)),
            (Some(b'['), None) => outer = Some((b']', line)),
            (Some(b'('), None) => outer = Some((b')', line)),
            (Some(byte), Some((closer, _))) if byte == closer => outer = None,
            _ => {
                let value = reader
                    .form(0)
                    .map_err(|error| error.or_at(reader.0.line()))?;
                value
                    .map_or(Ok(()), |value| visit(value, line))
                    .map_err(|error| error.or_at(line))?;
                continue;
            }
        }
        reader.0.next()?;
    }
}

/// The first value of `text`, if it has one.
pub(super) fn first_value(text: &str) -> Result<Option<Edn>> {
    let mut reader = Reader(Cursor::with_buffer(64, text.as_bytes()));
    reader.skip_blanks()?.map(|_| reader.value(0)).transpose()
}

fn never_closed(opened: u64) -> ReadError {
    ReadError::new(format!(
        "the file is cut short: what opens on line {opened} never closes"
    ))
}

struct Reader<R>(Cursor<R>);

impl<R: Read> Reader<R> {
    /// Steps over blanks and comments, and peeks at what follows.
    fn skip_blanks(&mut self) -> Result<Option<u8>> {
        loop {
            match self.0.peek()? {
                // A backtick starts the code fence around a pasted history.
                Some(b';' | b'`') => self.0.skip_line()?,
                Some(byte) if is_blank(byte) => drop(self.0.next()?),
                other => return Ok(other),
            }
        }
    }

    fn value(&mut self, depth: usize) -> Result<Edn> {
        loop {
            if let Some(value) = self.form(depth)? {
                return Ok(value);
            }
        }
    }

    /// The next value, or `None` for one that `#_` discards.
    fn form(&mut self, depth: usize) -> Result<Option<Edn>> {
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        self.skip_blanks()?;
        let Some(first) = self.0.next()? else {
            refuse!("the file is cut short: a value is missing")
        };
        Ok(Some(match first {
            b'[' => Edn::Sequence(self.items(b']', depth)?),
            b'(' => Edn::Sequence(self.items(b')', depth)?),
            b'{' => map(self.items(b'}', depth)?)?,
            b']' | b')' | b'}' => refuse!("`{}` closes nothing here", char::from(first)),
            b'"' => Edn::Text(self.string()?),
            b'#' => return self.after_hash(depth),
            b'\\' => {
                let letter = self.0.next()?;
                Edn::Atom(self.token([first].into_iter().chain(letter).collect())?)
            }
            b':' => Edn::Keyword(self.token(Vec::new())?),
            _ => atom(self.token(vec![first])?),
        }))
    }

    fn after_hash(&mut self, depth: usize) -> Result<Option<Edn>> {
        Ok(match self.0.next_if(|byte| b"_{\"#'".contains(&byte))? {
            Some(b'_') => self.value(depth + 1).map(|_| None)?,
            Some(b'{') => {
                let mut items = self.items(b'}', depth)?;
                items.sort();
                Some(Edn::Set(items))
            }
            Some(b'"') => Some(Edn::Text(self.string()?)),
            Some(other) => Some(Edn::Atom(self.token(vec![b'#', other])?)),
            None => {
                let _tag = self.token(Vec::new())?;
                Some(self.value(depth + 1)?)
            }
        })
    }

    fn items(&mut self, closer: u8, depth: usize) -> Result<Vec<Edn>> {
        let opened = self.0.line();
        let mut items = Vec::new();
        while self.skip_blanks()?.ok_or_else(|| never_closed(opened))? != closer {
            items.extend(self.form(depth + 1)?);
        }
        self.0.next()?;
        Ok(items)
    }

    fn token(&mut self, mut bytes: Vec<u8>) -> Result<String> {
        while let Some(byte) = self
            .0
            .next_if(|byte| !is_blank(byte) && !b"()[]{}\";".contains(&byte))?
        {
            bytes.push(byte);
        }
        Ok(lossy(bytes))
    }

    /// The rest of a string whose opening quote has been read.
    fn string(&mut self) -> Result<String> {
        let opened = self.0.line();
        let mut bytes = Vec::new();
        let mut escaped = false;
        loop {
            let byte = self.0.next()?.ok_or_else(|| never_closed(opened))?;
            if byte == b'"' && !escaped {
                return Ok(unescape(lossy(bytes)));
            }
            escaped = byte == b'\\' && !escaped;
            bytes.push(byte);
        }
    }
}

fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b','
}

fn lossy(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// EDN's escapes are JSON's. A string with others, such as a regular expression, stays as written.
fn unescape(text: String) -> String {
    if !text.contains('\\') {
        return text;
    }
    serde_json::from_str(&format!("\"{text}\"")).unwrap_or(text)
}

fn map(items: Vec<Edn>) -> Result<Edn> {
    let mut items = items.into_iter();
    let mut pairs = Vec::new();
    while let Some(key) = items.next() {
        let Some(value) = items.next() else {
            refuse!("the map's key {} has no value", quoted(&key.to_string()))
        };
        pairs.push((key, value));
    }
    pairs.sort();
    if let Some([(key, _), _]) = pairs.windows(2).find(|two| two[0].0 == two[1].0) {
        refuse!("the map has the key {} twice", quoted(&key.to_string()));
    }
    Ok(Edn::Map(pairs))
}

fn atom(token: String) -> Edn {
    match integer(&token) {
        Some(number) => Edn::Integer(number),
        None if token == "nil" => Edn::Nil,
        None => Edn::Atom(token),
    }
}

fn integer(token: &str) -> Option<i128> {
    let unsigned = token.strip_prefix(['+', '-']).unwrap_or(token);
    let digits = unsigned.strip_suffix('N').unwrap_or(unsigned);
    let (digits, radix) = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hex) => (hex, 16),
        None => (digits, 10),
    };
    let size = i128::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with(['+', '-']))?;
    Some(if token.starts_with('-') { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reprinted(text: &str) -> String {
        first_value(text).unwrap().unwrap().to_string()
    }

    #[test]
    fn equal_values_print_alike_however_they_were_written() {
        assert_eq!(reprinted("(0x1F -0x10 +7 12N)"), "[31 -16 7 12]");
        assert_eq!(reprinted("{:b #{3 1} , :a nil}"), "{:a nil :b #{1 3}}");
        assert_eq!(reprinted(r#""\u00e9""#), "\"é\"");
    }

    #[test]
    fn brackets_inside_strings_characters_and_comments_close_nothing() {
        assert_eq!(reprinted("[\"]\\\"\" \\] ; ]\n 1]"), r#"["]\"" \] 1]"#);
    }

    #[test]
    fn tags_and_discarded_values_leave_no_trace() {
        assert_eq!(
            reprinted("[#_ #_ 1 2 #my.Op{:a ##Inf} #object[Foo 0x1] #_3]"),
            "[{:a ##Inf} [Foo 1]]"
        );
    }

    #[test]
    fn nesting_past_the_limit_is_refused_before_the_stack_runs_out() {
        for opener in ["[", "#_", "#a "] {
            let error = first_value(&opener.repeat(100_000)).unwrap_err();
            assert!(error.to_string().contains("nest deeper"), "{error}");
        }
    }
}
