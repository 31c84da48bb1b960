//! What a check found.

use std::fmt::{self, Display};

use serde::Serialize;

use super::Trace;

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Report {
    /// Whether the property holds.
    pub verdict: Verdict,
    /// The distinct states found. A failing check stops early, and counts those found until then.
    pub states: usize,
}

/// Whether a property holds, for the instance that was checked. There will be no fourth answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds.
    Holds,
    /// It does not, as this shows.
    Fails(Counterexample),
    /// The check could not finish, for this reason.
    Undecided(String),
}

/// Why a property fails.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// What is wrong at the end of the trace.
    pub reason: String,
    /// A shortest way there.
    pub trace: Trace,
}

impl Verdict {
    /// `holds`, `fails` or `undecided`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails(_) => "fails",
            Self::Undecided(_) => "undecided",
        }
    }
}

impl Report {
    /// Whether the verdict is [`Verdict::Holds`].
    pub fn holds(&self) -> bool {
        self.verdict == Verdict::Holds
    }

    /// The counterexample, if the verdict is [`Verdict::Fails`].
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match &self.verdict {
            Verdict::Fails(counterexample) => Some(counterexample),
            Verdict::Holds | Verdict::Undecided(_) => None,
        }
    }

    pub(crate) fn holding(states: usize) -> Self {
        Self {
            verdict: Verdict::Holds,
            states,
        }
    }

    pub(crate) fn failing(states: usize, reason: impl Into<String>, trace: Trace) -> Self {
        Self {
            verdict: Verdict::Fails(Counterexample {
                reason: reason.into(),
                trace,
            }),
            states,
        }
    }

    pub(crate) fn undecided(states: usize, reason: impl Into<String>) -> Self {
        Self {
            verdict: Verdict::Undecided(reason.into()),
            states,
        }
    }

    /// Words a failure in the terms of the claim at hand.
    pub(crate) fn because(mut self, reason: &str) -> Self {
        if let Verdict::Fails(counterexample) = &mut self.verdict {
            counterexample.reason = reason.into();
        }
        self
    }

    /// Runs a further check if this one held. When both hold, the larger search is counted.
    pub(crate) fn and(self, next: impl FnOnce() -> Self) -> Self {
        if !self.holds() {
            return self;
        }
        let next = next();
        if next.holds() {
            Self::holding(self.states.max(next.states))
        } else {
            next
        }
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.verdict {
            Verdict::Holds => write!(f, "holds in {} states", self.states),
            Verdict::Fails(counterexample) => write!(f, "fails:\n{counterexample}"),
            Verdict::Undecided(reason) => write!(f, "undecided: {reason}"),
        }
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.trace, self.reason)
    }
}
