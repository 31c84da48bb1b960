//! Jepsen's histories, as EDN or as a text log: events in order of time, each with a `:process`, a
//! `:type`, a function `:f` and a `:value`.

mod edn;
mod events;
mod log;
mod maps;

pub(super) use self::log::{read_log, recognises_log};
pub(super) use self::maps::{read_edn, recognises_edn};

const NEMESIS: &str = "nemesis";
