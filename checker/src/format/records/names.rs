//! What the name of a column suggests that it holds.
//!
//! Names are compared [folded](fold), so `startNanos`, `start_nanos` and `Start (nanos)` are one.

use crate::format::options::ReadOptions;
use crate::format::role::Role;
use crate::format::time::Unit;
use crate::format::words::{LoggedOutcome, fold};

/// How strongly a name speaks for a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strength {
    /// Too little to take the role, but too much to ignore the column.
    Doubtful,
    /// Enough only if the cells bear it out.
    Weak,
    Usual,
    /// It is the role's own name.
    Own,
}

/// The names of one role: a stem, with any of these words before and after it.
struct RoleNames {
    role: Role,
    usual: &'static str,
    weak: &'static str,
    doubtful: &'static str,
    before: &'static str,
    after: &'static str,
}

const IDENTITY: &str = "id ids name no nr num number idx index";
const TIME_BEFORE: &str = "t ts time timestamp op tsc";
const TIME_AFTER: &str = "t ts time timestamp at tick ticks tsc cycles clock unix epoch utc mono";

#[rustfmt::skip]
const NAMES: [RoleNames; Role::COUNT] = [
    RoleNames { role: Role::Thread, before: "os", after: IDENTITY,
        usual: "thread tid thr worker client process proc goroutine goid gid actor fiber coroutine",
        weak: "task session connection conn",
        doubtful: "cpu core who agent user peer owner" },
    RoleNames { role: Role::Op, before: "", after: "name type kind",
        usual: "op operation method action function f kind type",
        weak: "fn func cmd command verb call event name msg message", doubtful: "" },
    RoleNames { role: Role::Value, before: "", after: "id ids value",
        usual: "value val item element elem payload arg argument args input param values items",
        weak: "v x data msg message body job task seq sequence key", doubtful: "" },
    RoleNames { role: Role::Result, before: "op", after: "",
        usual: "status outcome", weak: "state",
        doubtful: "rc code errno retcode statuscode returncode errorcode" },
    RoleNames { role: Role::Call, before: TIME_BEFORE, after: TIME_AFTER,
        usual: "call called start started begin began invoke invoked invocation inv enter entry",
        weak: "before request req issued submitted from t0 t1", doubtful: "" },
    RoleNames { role: Role::Return, before: TIME_BEFORE, after: TIME_AFTER,
        usual: "return returned ret end ended finish finished response resp stop exit complete completed completion",
        weak: "after done res reply to t1 t2", doubtful: "" },
    RoleNames { role: Role::Evicted, before: "", after: "value item", usual: "evicted displaced", weak: "", doubtful: "" },
    RoleNames { role: Role::New, before: "", after: "value", usual: "new", weak: "", doubtful: "" },
    RoleNames { role: Role::Batched, before: "", after: "", usual: "batched batch", weak: "", doubtful: "" },
    RoleNames { role: Role::Answer, before: "op", after: "value val item",
        usual: "answer result retval rv output out return returned ret response resp res reply got received popped dequeued",
        weak: "", doubtful: "" },
    RoleNames { role: Role::Success, before: "is was", after: "",
        usual: "success ok succeeded successful found accepted", weak: "hit present got hasvalue", doubtful: "" },
    RoleNames { role: Role::Error, before: "", after: "type kind msg message",
        usual: "error err", weak: "exception exc reason", doubtful: "" },
    RoleNames { role: Role::Duration, before: "op call", after: "time ticks cycles",
        usual: "duration dur elapsed latency took", weak: "lat dt delta", doubtful: "" },
    // The cells alone tell an event column, whatever its name.
    RoleNames { role: Role::Event, before: "", after: "type", usual: "event phase", weak: "", doubtful: "" },
    RoleNames { role: Role::Time, before: "event log", after: TIME_AFTER,
        usual: "time timestamp ts t tick ticks when at datetime clock tsc created asctime",
        weak: "index seq sequence order step", doubtful: "" },
    RoleNames { role: Role::Id, before: "", after: "",
        usual: "id opid callid operationid requestid reqid spanid correlationid",
        weak: "seq call req request uuid", doubtful: "" },
    RoleNames { role: Role::Queue, before: "", after: IDENTITY,
        usual: "queue q topic channel chan key partition shard stream subject object obj mailbox register",
        weak: "",
        doubtful: "priority prio group lane dest destination exchange inbox ring buffer instance run trial round experiment" },
];

/// Threads of different processes or machines may have one number.
const PROCESSES: &str = "pid process proc rank host node";
const PRODUCERS: &str = "producer sender publisher";
const CONSUMERS: &str = "consumer receiver subscriber";
const ARGUMENTS: &str = "arg argument args input param";

/// The most columns that are told apart. A log whose keys are data may have any number.
pub(super) const MOST_COLUMNS: usize = 512;

/// No name that we know is longer, or has more words around its stem.
const LONGEST: usize = 32;
const MOST_AFFIXES: usize = 3;

/// All that a name suggests.
#[derive(Clone, Debug, Default)]
pub(in crate::format) struct Meaning {
    strengths: [Option<Strength>; Role::COUNT],
    /// The last part of the name's path, folded.
    pub(super) leaf: String,
    pub(super) unit: Option<Unit>,
    /// The outcome that the column stands for where it is true, as a column `empty` does.
    pub(super) flag: Option<&'static str>,
}

impl Meaning {
    pub(in crate::format) fn of(name: &str) -> Self {
        // A point may part two words, as R writes them, or the keys of a path.
        let mut path = name.rsplit('.');
        let leaf = path.next().unwrap_or_default();
        let parent = path.next().unwrap_or_default();
        let tries = [fold(name), fold(parent) + &fold(leaf), fold(leaf)];
        let mut meanings = tries.into_iter().map(Self::folded);
        let mut meaning = meanings.find(Self::is_known).unwrap_or_else(|| Self {
            leaf: fold(leaf),
            ..Self::default()
        });
        if !meaning.is_known() {
            meaning.doubt_last_word(leaf);
        }
        meaning
    }

    fn folded(name: String) -> Self {
        let mut meaning = Self::default();
        if name.len() <= LONGEST {
            for names in &NAMES {
                if let Some((strength, unit)) = names.strength_of(&name) {
                    meaning.strengths[names.role as usize] = Some(strength);
                    meaning.unit = meaning.unit.or(unit);
                }
            }
            let stem = name.strip_prefix("was").or(name.strip_prefix("is"));
            meaning.flag = match LoggedOutcome::of(stem.unwrap_or(&name)) {
                Some(LoggedOutcome::Empty) => Some("empty"),
                Some(LoggedOutcome::Full) => Some("full"),
                Some(LoggedOutcome::Failed) if name.contains("fail") => Some("failed"),
                Some(LoggedOutcome::Closed) => Some("closed"),
                Some(LoggedOutcome::Cancelled) => Some("cancelled"),
                Some(LoggedOutcome::TimedOut | LoggedOutcome::Timeout) => Some("timeout"),
                Some(LoggedOutcome::Pending) if name.contains("pending") => Some("pending"),
                _ => None,
            };
        }
        meaning.leaf = name;
        meaning
    }

    /// `src_queue` and `popResult` are probably what their last words say, but may not be.
    fn doubt_last_word(&mut self, name: &str) {
        let starts_word = |at: &usize| {
            let (before, rest) = name.split_at(*at);
            before.ends_with(|c: char| !c.is_alphanumeric())
                || before.ends_with(char::is_lowercase) && rest.starts_with(char::is_uppercase)
        };
        let starts = name.char_indices().map(|(at, _)| at).filter(starts_word);
        for end in starts
            .map(|at| Self::folded(fold(&name[at..])))
            .take(LONGEST)
        {
            for role in [
                Role::Thread,
                Role::Queue,
                Role::Answer,
                Role::Result,
                Role::Success,
            ] {
                if end.strength(role) >= Some(Strength::Usual) {
                    self.strengths[role as usize] = Some(Strength::Doubtful);
                }
            }
        }
    }

    fn is_known(&self) -> bool {
        self.strengths.iter().any(Option::is_some)
            || self.flag.is_some()
            || self.is_process()
            || self.is_producer()
            || self.is_consumer()
    }

    pub(super) fn strength(&self, role: Role) -> Option<Strength> {
        self.strengths[role as usize]
    }

    /// Whether this is a usual name for `role`.
    pub(in crate::format) fn names(&self, role: Role) -> bool {
        self.strength(role) >= Some(Strength::Usual)
    }

    /// Whether the name is one of `stems`, or such as `STEM_id`.
    fn identifies(&self, stems: &str) -> bool {
        let mut rests = words(stems).filter_map(|stem| self.leaf.strip_prefix(stem));
        rests.any(|rest| consists_of(rest, IDENTITY, 1))
    }

    pub(super) fn is_process(&self) -> bool {
        self.identifies(PROCESSES)
    }

    pub(super) fn is_producer(&self) -> bool {
        self.identifies(PRODUCERS)
    }

    pub(super) fn is_consumer(&self) -> bool {
        self.identifies(CONSUMERS)
    }

    pub(in crate::format) fn is_argument(&self) -> bool {
        let mut rests = words(ARGUMENTS).filter_map(|stem| self.leaf.strip_prefix(stem));
        rests.any(|rest| matches!(rest, "" | "value"))
    }
}

impl RoleNames {
    fn strength_of(&self, name: &str) -> Option<(Strength, Option<Unit>)> {
        if name == self.role.name() {
            return Some((Strength::Own, None));
        }
        let has_unit = matches!(
            self.role,
            Role::Call | Role::Return | Role::Duration | Role::Time
        );
        let units = Unit::NAMES.iter().filter(|_| has_unit);
        let with_unit =
            units.filter_map(|&(word, unit)| Some((name.strip_suffix(word)?, Some(unit))));
        let spellings = Vec::from_iter([(name, None)].into_iter().chain(with_unit));
        let strengths = [
            (Strength::Usual, self.usual),
            (Strength::Weak, self.weak),
            (Strength::Doubtful, self.doubtful),
        ];
        strengths.into_iter().find_map(|(strength, stems)| {
            let (_, unit) = spellings
                .iter()
                .find(|(name, _)| self.has_stem(name, stems))?;
            Some((strength, *unit))
        })
    }

    fn has_stem(&self, name: &str, stems: &str) -> bool {
        let unprefixed = words(self.before).filter_map(|word| name.strip_prefix(word));
        [name].into_iter().chain(unprefixed).any(|name| {
            let mut rests = words(stems).filter_map(|stem| name.strip_prefix(stem));
            rests.any(|rest| consists_of(rest, self.after, MOST_AFFIXES))
        })
    }
}

fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split_ascii_whitespace()
}

/// Whether `text` is at most `most` of the words in `list`, run together.
fn consists_of(text: &str, list: &str, most: usize) -> bool {
    let mut rests = words(list).filter_map(|word| text.strip_prefix(word));
    text.is_empty() || most > 0 && rests.any(|rest| consists_of(rest, list, most - 1))
}

/// Whether a flag that says `wanted` means the column `name`. Letter case makes no difference.
pub(in crate::format) fn is_named(name: &str, wanted: &str) -> bool {
    name.eq_ignore_ascii_case(wanted.strip_prefix(':').unwrap_or(wanted))
}

/// Whether these cells name enough columns to be a header rather than a title.
pub(in crate::format) fn is_header(cells: &[impl AsRef<str>], options: &ReadOptions) -> bool {
    const TELLING: [&[Role]; 7] = [
        &[Role::Thread],
        &[Role::Op],
        &[Role::Event, Role::Op],
        &[Role::Value],
        &[Role::Result, Role::Answer],
        &[Role::Call, Role::Time],
        &[Role::Return, Role::Duration],
    ];
    const ENOUGH: usize = 3;
    let is_word = |cell: &&str| {
        let is_short = cell.len() <= 2 * LONGEST && cell.split(' ').count() <= 1 + MOST_AFFIXES;
        is_short && !cell.contains(['=', '{', '"']) && cell.contains(char::is_alphabetic)
    };
    let cells = Vec::from_iter(
        cells
            .iter()
            .take(MOST_COLUMNS)
            .map(AsRef::as_ref)
            .filter(is_word),
    );
    if cells.len() < ENOUGH {
        return false;
    }
    let mut told = [false; TELLING.len()];
    for cell in cells {
        let meaning = Meaning::of(cell);
        let is_flagged = |role| {
            options
                .columns
                .iter()
                .any(|it| it.0 == role && is_named(cell, &it.1))
        };
        let tells = |kind: &usize| {
            !told[*kind]
                && TELLING[*kind]
                    .iter()
                    .any(|&role| meaning.names(role) || is_flagged(role))
        };
        if let Some(kind) = (0..TELLING.len()).find(tells) {
            told[kind] = true;
        }
    }
    told.into_iter().filter(|&is_told| is_told).count() >= ENOUGH
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_means_the_same_however_it_is_spelt() {
        for name in [
            "startNanos",
            "Start (ns)",
            "start.ns",
            "t_start_ns",
            "fields.start_time_ns",
        ] {
            let meaning = Meaning::of(name);
            assert!(meaning.names(Role::Call), "{name}");
            assert_eq!(meaning.unit, Some(Unit::Nanoseconds), "{name}");
        }
        assert!(Meaning::of("record.thread.id").names(Role::Thread));
    }

    #[test]
    fn only_the_last_word_of_an_unknown_name_raises_doubt() {
        let queue = |name| Meaning::of(name).strength(Role::Queue);
        assert_eq!(queue("srcQueueId"), Some(Strength::Doubtful));
        assert_eq!(queue("queue_depth"), None);
        assert_eq!(queue("monkey"), None);
    }
}
