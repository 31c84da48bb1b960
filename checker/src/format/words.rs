//! The names that people give to operations, events and answers.

use unicode_normalization::UnicodeNormalization;

use super::error::{ReadError, Result, quoted};

/// No keyword is longer, so a longer text is not worth folding.
const LONGEST_KEYWORD: usize = 64;

/// A keyword's letters and digits alone, in small letters: `Force_Push()` is `forcepush`.
pub(super) fn fold(word: &str) -> String {
    let keep = |c: &char| c.is_alphanumeric();
    if word.is_ascii() {
        word.chars()
            .filter(keep)
            .map(|c| c.to_ascii_lowercase())
            .collect()
    } else {
        word.nfkc()
            .filter(keep)
            .flat_map(char::to_lowercase)
            .collect()
    }
}

/// Looks `word` up as it stands, which is quick, and failing that [folded](fold).
#[inline(always)]
fn look_up<T>(word: &str, named: impl Fn(&str) -> Option<T>) -> Option<T> {
    named(word.strip_prefix(':').unwrap_or(word)).or_else(|| {
        let may_be_keyword = word.len() <= LONGEST_KEYWORD && !starts_with_digit(word);
        may_be_keyword.then(|| named(&fold(word)))?
    })
}

#[inline(always)]
pub(super) fn starts_with_digit(text: &str) -> bool {
    text.as_bytes().first().is_some_and(u8::is_ascii_digit)
}

/// The first word of `text`, which starts with one, and the words after it.
pub(super) fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// What an operation asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Enqueue,
    Dequeue,
    Peek,
    ForcePush,
    PopBack,
    /// Dequeues until nothing is left.
    Drain,
    Open,
    Drop,
    Close,
    Len,
    IsEmpty,
    IsFull,
    Read,
    Write,
    Cas,
}

impl Verb {
    /// The verb with this [folded](fold) name.
    #[inline(always)]
    pub(super) fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"enq" | b"enqueue" | b"push" | b"pushback" | b"offer" | b"send" | b"add" | b"put"
            | b"insert" | b"produce" | b"publish" | b"append" | b"addlast" | b"offerlast"
            | b"enqueued" | b"pushed" | b"sent" | b"produced" | b"published" => Self::Enqueue,
            b"deq" | b"dequeue" | b"pop" | b"popfront" | b"poll" | b"recv" | b"receive"
            | b"remove" | b"rem" | b"get" | b"take" | b"consume" | b"popleft" | b"shift"
            | b"steal" | b"pollfirst" | b"removefirst" | b"dequeued" | b"popped" | b"received"
            | b"consumed" => Self::Dequeue,
            b"peek" | b"front" => Self::Peek,
            b"forcepush" | b"force" => Self::ForcePush,
            b"popback" => Self::PopBack,
            b"drain" => Self::Drain,
            b"open" | b"clone" => Self::Open,
            b"drop" => Self::Drop,
            b"close" => Self::Close,
            b"len" | b"length" | b"size" => Self::Len,
            b"isempty" => Self::IsEmpty,
            b"isfull" => Self::IsFull,
            b"read" => Self::Read,
            b"write" => Self::Write,
            b"cas" | b"compareandset" | b"compareandswap" => Self::Cas,
            _ => return None,
        })
    }

    pub(super) fn parse(word: &str) -> Result<Self> {
        OpName::parse(word).map(|name| name.verb)
    }

    /// Whether it offers the queue an item.
    pub(super) fn adds(self) -> bool {
        matches!(self, Self::Enqueue | Self::ForcePush)
    }

    /// Whether its answer is an item, or a register's value.
    pub(super) fn finds(self) -> bool {
        matches!(
            self,
            Self::Dequeue | Self::Peek | Self::PopBack | Self::Drain | Self::Read
        )
    }

    /// Whether it moves or shows a value. The other verbs are common words in any log.
    pub(super) fn handles_values(self) -> bool {
        self.adds() || self.finds() || matches!(self, Self::Write | Self::Cas)
    }
}

/// All that an operation's name says, as in `push`, `Queue::try_pop`, `send_batch` or `enq_start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct OpName {
    pub(super) verb: Verb,
    pub(super) phase: Option<Phase>,
    pub(super) is_batch: bool,
}

const BATCH_ENDINGS: [&str; 4] = ["batch", "many", "all", "bulk"];
const PLAIN_ENDINGS: [&str; 6] = ["nowait", "timeout", "blocking", "async", "item", "message"];

impl OpName {
    #[inline]
    pub(super) fn of(word: &str) -> Option<Self> {
        match Verb::named(word.strip_prefix(':').unwrap_or(word).as_bytes()) {
            Some(verb) => Some(Self::plain(verb)),
            None if word.len() > LONGEST_KEYWORD || starts_with_digit(word) => None,
            None => Self::folded(&fold(word)).or_else(|| {
                let (owner, method) = word.rsplit_once([':', '.'])?;
                let is_path = owner
                    .chars()
                    .all(|c| c.is_alphanumeric() || "_:.<>".contains(c));
                is_path.then(|| Self::folded(&fold(method)))?
            }),
        }
    }

    #[inline]
    pub(super) fn parse(word: &str) -> Result<Self> {
        Self::of(word).ok_or_else(|| {
            ReadError::new(format!(
                "unknown operation {}; expected enq, deq, peek or force_push, or a register's read, write or cas",
                quoted(word)
            ))
        })
    }

    fn plain(verb: Verb) -> Self {
        Self {
            verb,
            phase: None,
            is_batch: false,
        }
    }

    fn folded(name: &str) -> Option<Self> {
        Self::without_phase(name).or_else(|| {
            let mut halves = name.char_indices().map(|(at, _)| name.split_at(at));
            halves.find_map(|(first, second)| {
                let phased = |phase, rest| {
                    let phase = Some(Phase::named(phase)?);
                    Self::without_phase(rest).map(|name| Self { phase, ..name })
                };
                phased(first, second).or_else(|| phased(second, first))
            })
        })
    }

    fn without_phase(name: &str) -> Option<Self> {
        let name = name.strip_prefix("try").unwrap_or(name);
        let ending_in = |endings: &[&str]| {
            let mut stems = endings.iter().filter_map(|end| name.strip_suffix(end));
            stems.find_map(|stem| Verb::named(stem.as_bytes()))
        };
        let single = Verb::named(name.as_bytes()).or_else(|| ending_in(&PLAIN_ENDINGS));
        single.map(Self::plain).or_else(|| {
            ending_in(&BATCH_ENDINGS).map(|verb| Self {
                is_batch: true,
                ..Self::plain(verb)
            })
        })
    }
}

/// Which end of an operation an event is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Call,
    Return,
    /// Jepsen's `:fail`: the operation did not happen.
    Fail,
    /// Jepsen's `:info`: nobody knows whether it happened.
    Info,
}

impl Phase {
    #[inline(always)]
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "invoke" | "call" | "called" | "calling" | "inv" | "invoked" | "invocation"
            | "start" | "started" | "begin" | "enter" | "entry" | "request" | "req" | "before" => {
                Self::Call
            }
            "ok" | "return" | "returned" | "ret" | "end" | "ended" | "finish" | "finished"
            | "exit" | "leave" | "done" | "complete" | "completed" | "completion" | "response"
            | "resp" | "res" | "reply" | "after" => Self::Return,
            "fail" => Self::Fail,
            "info" => Self::Info,
            _ => return None,
        })
    }

    /// The phase that a cell of an event column names. `new` and `close` are the ends of a
    /// `tracing` span, and `B` and `E` those of a slice in a Chrome trace.
    #[inline]
    pub(super) fn of(word: &str) -> Option<Self> {
        look_up(word, |name| {
            Self::named(name).or(match name {
                "new" | "b" => Some(Self::Call),
                "close" | "e" | "empty" | "full" => Some(Self::Return),
                _ => None,
            })
        })
    }
}

/// How an operation ended, apart from any value. Where two columns differ, the greater counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum LoggedOutcome {
    Done,
    /// A boolean answer: full to an enqueue, empty to a dequeue, no swap to a `cas`.
    False,
    Failed,
    Empty,
    Full,
    Closed,
    TimedOut,
    Cancelled,
    Asleep,
    /// A bare `timeout`. The queue may have given up, or only the caller, so it counts as pending.
    Timeout,
    Pending,
}

impl LoggedOutcome {
    #[inline]
    pub(super) fn of(word: &str) -> Option<Self> {
        look_up(word, |name| {
            Some(match name {
                "ok" | "okay" | "done" | "success" | "succeeded" | "true" | "yes" | "accepted" => {
                    Self::Done
                }
                "empty"
                | "exhausted"
                | "queueempty"
                | "emptyqueue"
                | "queueisempty"
                | "errempty"
                | "nosuchelement"
                | "nosuchelementexception"
                | "nomessage"
                | "nomessages"
                | "noitem"
                | "receivingonanemptychannel" => Self::Empty,
                "full"
                | "queuefull"
                | "fullqueue"
                | "queueisfull"
                | "errfull"
                | "sendingonafullchannel" => Self::Full,
                "false" | "no" => Self::False,
                "fail" | "failed" | "failure" | "error" | "err" => Self::Failed,
                "closed" | "disconnected" => Self::Closed,
                "timedout" => Self::TimedOut,
                "cancelled" | "canceled" => Self::Cancelled,
                "asleep" => Self::Asleep,
                "timeout" => Self::Timeout,
                "pending" | "info" | "unknown" => Self::Pending,
                _ => return None,
            })
        })
    }

    /// What an error says, as a whole or in the tag that leads it: `Full(7)`, `[:empty "q1"]`.
    pub(super) fn of_error(text: &str) -> Option<Self> {
        Self::of(text).or_else(|| {
            let tag = match text.strip_prefix('[') {
                Some(list) => list.split([' ', ',']).next()?,
                None => text.split_once('(')?.0,
            };
            Self::of(tag)
        })
    }
}

/// A yes or a no, as programs and spreadsheets write them.
pub(super) fn boolean(text: &str) -> Option<bool> {
    let is_among = |words: &[&str]| position_in(words, text).is_some();
    let yes = is_among(&["true", "1", "1.0", "yes", "y", "t", "ok"]);
    (yes || is_among(&["false", "0", "0.0", "no", "n", "f"])).then_some(yes)
}

/// Whether this is how a data frame, a database or a language prints a cell that has no value.
#[inline]
pub(super) fn is_missing(text: &str) -> bool {
    matches!(text, "NA" | "N/A" | "NaN" | "nan" | "<NA>" | "NaT" | r"\N")
        || matches!(
            text,
            "null" | "NULL" | "None" | "nil" | "<nil>" | "undefined"
        )
}

/// Words that programs print in place of an item that they did not get.
#[rustfmt::skip]
const NOTHING: [&str; 17] = [
    "empty", "nil", "null", "none", "nothing", "n/a", "<empty>", "<null>", "(nil)", "(null)", "nullptr",
    "nullopt", "std::nullopt", "optional.empty", ":empty", ":exhausted", "()",
];

#[inline]
pub(super) fn is_nothing(text: &str) -> bool {
    !starts_with_digit(text) && (is_missing(text) || position_in(&NOTHING, text).is_some())
}

pub(super) fn position_in(words: &[&str], text: &str) -> Option<usize> {
    words
        .iter()
        .position(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a line is blank, a comment, or the code fence around a pasted history.
pub(super) fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    line.is_empty()
        || ["#", "//", "```"]
            .iter()
            .any(|start| line.starts_with(start))
}

/// A log copied from a terminal keeps codes such as `ESC[32m`.
pub(super) fn without_colours(line: &str) -> std::borrow::Cow<'_, str> {
    if !line.contains('\x1b') {
        return line.into();
    }
    let mut parts = line.split("\x1b[");
    let start = parts.next();
    let rest = parts.map(|part| part.split_once('m').map_or(part, |(_code, text)| text));
    start.into_iter().chain(rest).collect::<String>().into()
}
