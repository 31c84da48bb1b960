//! Explores a queue's executions under a controlled scheduler and weak memory.
//!
//! ```text
//! this process          rebuild with instrumentation ─▶ send an ExploreRequest ─▶ read the report
//! instrumented child    hunt: draw a scenario ─▶ search its executions ─▶ shrink ─▶ trace
//! ```
//!
//! The scenarios and the judge are those of `stress`. The runtime is the crate `fifolab-explore`.
//! `program` presents a scenario to it, and `weak` says what an execution with stale reads is held to.

mod blocks;
mod hunt;
mod program;
mod replay;
mod report;
mod shrink;
mod text;
mod trace;
mod weak;

use std::time::Duration;

use fifolab_explore::{Error, Probe};
use serde::{Deserialize, Serialize};

pub(crate) use hunt::answer;
#[cfg(feature = "cli")]
pub(crate) use replay::Replay;
pub use report::ExploreReport;

use crate::scenario::Limits;
use crate::{Contract, Subject};

/// The packages that only fifolab's commands and reports use, and which need no instrumentation.
pub(crate) const PLAIN_CRATES: &str = "anyhow assert_cmd backtrace clap clap_complete fifolab-check fifolab-model \
    fifolab-report hdrhistogram humantime indicatif libc libloading serde serde_json signal-hook tempfile";

/// A search for a fault in one [`Queue`](crate::Queue) or [`Adapter`](crate::Adapter), in which
/// fifolab decides which thread runs and which value each atomic load sees.
///
/// It finds what real cores seldom or never show: a missing `Acquire`, a data race, a use after
/// free, or a window of a few instructions. The queue's source needs no change.
///
/// ```no_run
/// use fifolab::{About, Adapter, Capacities, Explore};
/// use fifolab_queue::Bounded;
///
/// let about = About::new("mine", Capacities::Any);
/// let mine = Adapter::new(about, |shape| shape.share(Bounded::new(shape.capacity)))
///     .try_push(|queue, item| queue.push(item))
///     .try_pop(|queue| queue.pop());
/// Explore::new(mine).assert_holds();
/// ```
///
/// Call it from a `#[test]`, or from the `main` of a program that Cargo built. It builds that test
/// or program again with instrumentation, under `target/fifolab-explore`, and runs it up to the same
/// call. So whatever comes before the call happens twice. It needs Linux on x86-64; elsewhere the
/// report says so, and does not hold.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run` or `assert_holds`"]
pub struct Explore {
    subject: Subject,
    request: ExploreRequest,
}

/// All that the instrumented child must know, besides the queue itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ExploreRequest {
    /// Replaces the queue's own promise.
    pub(crate) contract: Option<Contract>,
    pub(crate) duration: Duration,
    pub(crate) seed: u64,
    pub(crate) limits: Limits,
    pub(crate) fails_fast: bool,
    /// These add to what the queue declares.
    pub(crate) is_lock_free: bool,
    pub(crate) allowed_races: Vec<String>,
    /// The text of a [`Replay`], which replaces the search.
    pub(crate) replay: Option<String>,
}

impl ExploreRequest {
    /// A search against the queue's own declarations.
    pub(crate) fn new(duration: Duration) -> Self {
        Self {
            contract: None,
            duration,
            seed: 0,
            limits: Limits::default(),
            fails_fast: false,
            is_lock_free: false,
            allowed_races: Vec::new(),
            replay: None,
        }
    }
}

impl Explore {
    /// A search of two seconds, not counting the build, against the queue's own promise.
    pub fn new(queue: impl Into<Subject>) -> Self {
        Self {
            subject: queue.into(),
            request: ExploreRequest::new(Duration::from_secs(2)),
        }
    }

    /// How long to search. A finding that no contract allows ends the search early; after a lesser
    /// one, the rest of the time goes to looking for worse.
    pub fn duration(mut self, duration: Duration) -> Self {
        self.request.duration = duration;
        self
    }

    /// Chooses the executions; the default is 0. The same seed gives the same ones, in the same order.
    pub fn seed(mut self, seed: u64) -> Self {
        self.request.seed = seed;
        self
    }

    /// Holds the queue to `contract` instead of the one it promises.
    pub fn contract(mut self, contract: Contract) -> Self {
        self.request.contract = Some(contract);
        self
    }

    /// Stops at the first finding. A graver one may then go unseen.
    pub fn fail_fast(mut self) -> Self {
        self.request.fails_fast = true;
        self
    }

    /// Runs only the execution that an earlier report named on its `replay` line.
    pub fn replay(mut self, execution: &str) -> Self {
        self.request.replay = Some(execution.to_owned());
        self
    }

    /// Searches, and reports what it found. If the build fails, the report says why.
    pub fn run(&self) -> ExploreReport {
        let answer = fifolab_explore::rerun(PLAIN_CRATES, || {
            answer(&self.subject, &self.request, Probe::beside::<Self>())
        });
        let report = answer.and_then(|answer| read_answer(&answer));
        report.unwrap_or_else(|error| {
            ExploreReport::undecided(&self.subject, &self.request, error.to_string())
        })
    }

    /// Searches, and prints the report.
    ///
    /// # Panics
    ///
    /// With the report as its message, unless the report [holds](ExploreReport::holds).
    #[track_caller]
    pub fn assert_holds(&self) {
        let report = self.run();
        let call = |replay| format!("add `.replay(\"{replay}\")` before `.assert_holds()`");
        let replay = report
            .replay()
            .map(|replay| crate::scenario::Row("replay", call(replay)).to_string());
        assert!(report.holds(), "{report}{}", replay.unwrap_or_default());
        println!("{report}");
    }
}

/// Reads what [`answer`] wrote in the child.
pub(crate) fn read_answer(answer: &str) -> Result<ExploreReport, Error> {
    let answer: Result<ExploreReport, String> = serde_json::from_str(answer).map_err(|error| {
        Error::Build(format!(
            "the instrumented build's report cannot be read: {error}"
        ))
    })?;
    answer.map_err(Error::Build)
}
