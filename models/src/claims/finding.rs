//! A checked claim, beside what was expected of it.

use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::{Report, Size, Verdict};

/// The result of checking a [`Claim`](super::Claim) or one of its twins.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The claim's number.
    pub claim: &'static str,
    /// The name of its machine.
    pub model: &'static str,
    /// What it says of that machine.
    pub statement: &'static str,
    /// For a twin, how it differs from the claim.
    pub twin: Option<&'static str>,
    /// The instance that was checked.
    pub size: Size,
    /// Whether it is expected to hold at that size.
    pub should_hold: bool,
    /// What the check found.
    pub report: Report,
    /// How long that took.
    pub time: Duration,
}

/// How a verdict compares with the expected one. Over several findings, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Agreement {
    /// It holds and should, or fails and should.
    AsExpected,
    /// The check did not finish.
    Undecided,
    /// It holds and should not, or fails and should not.
    Unexpected,
}

impl Finding {
    /// Whether the verdict is the expected one.
    pub fn agreement(&self) -> Agreement {
        match self.report.verdict {
            Verdict::Undecided(_) => Agreement::Undecided,
            _ if self.report.holds() == self.should_hold => Agreement::AsExpected,
            _ => Agreement::Unexpected,
        }
    }

    /// The verdict and the agreement in a few words, such as `fails as expected`.
    pub fn outcome(&self) -> String {
        let verdict = self.report.verdict.name();
        match self.agreement() {
            Agreement::AsExpected => format!("{verdict} as expected"),
            Agreement::Undecided => verdict.into(),
            Agreement::Unexpected => format!("{verdict} UNEXPECTEDLY"),
        }
    }

    /// The claim as a sentence, or for a twin how it differs.
    pub fn title(&self) -> String {
        match self.twin {
            Some(change) => format!("twin: {change}"),
            None => format!("{} {}", self.model, self.statement),
        }
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("claim", self.claim)?;
        map.serialize_entry("model", self.model)?;
        map.serialize_entry("statement", self.statement)?;
        map.serialize_entry("twin", &self.twin)?;
        map.serialize_entry("size", &self.size)?;
        map.serialize_entry("expected", if self.should_hold { "holds" } else { "fails" })?;
        map.serialize_entry("verdict", self.report.verdict.name())?;
        map.serialize_entry("states", &self.report.states)?;
        map.serialize_entry("seconds", &self.time.as_secs_f64())?;
        match &self.report.verdict {
            Verdict::Holds => {}
            Verdict::Undecided(reason) => map.serialize_entry("reason", reason)?,
            Verdict::Fails(counterexample) => {
                map.serialize_entry("reason", &counterexample.reason)?;
                map.serialize_entry("trace", &counterexample.trace)?;
            }
        }
        map.end()
    }
}
