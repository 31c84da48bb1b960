//! What the checker's answer on one of our recordings means for the queue.

use fifolab_check::{History, Options, Verdict as Answer, Violation, check};
use serde::{Deserialize, Serialize};

/// The worse verdict is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Ok,
    Unknown,
    /// Also a hang, a panic, a crash, or items that a measured pass found lost or out of order.
    Violation,
}

/// A verdict on one recording, with its grounds.
pub(crate) enum Ruling {
    Holds,
    Undecided(String),
    Broken(Box<Violation>),
}

impl Ruling {
    pub(crate) fn on(history: &History, options: &Options) -> Self {
        match check(history, options) {
            Ok(Answer::Ok(_)) => Self::Holds,
            Ok(Answer::Violation(violation)) => Self::Broken(violation),
            Ok(Answer::Unknown(reason)) => Self::Undecided(reason.to_string()),
            // No queue can cause this, so none is blamed for it.
            Err(malformed) => Self::Undecided(format!("the clock cannot be trusted: {malformed}")),
        }
    }
}
