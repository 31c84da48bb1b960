//! The result of `fifolab run`, exactly as its JSON file holds it.
//!
//! Every released file must keep opening: a new field needs a default, and any
//! other change needs a new [`VERSION`] and a migration.

mod case;
mod estimate;
#[cfg(feature = "render")]
mod file;
#[cfg(all(test, feature = "render"))]
pub(crate) mod fixture;
mod machine;
mod measurement;

use fifolab_check::Contract;
use serde::{Deserialize, Serialize};

pub use case::{Calls, Case};
#[cfg(feature = "render")]
pub(crate) use estimate::is_slight;
pub use estimate::{Estimate, FEWEST_REPEATS_FOR_CONFIDENCE, Standing, paired_ratio};
pub use machine::{Cache, ClockQuality, Core, CoreId, Machine, RoundTrip};
pub use measurement::{Check, Culprit, Latency, Measurement, Verdict, Versus};

pub const FORMAT: &str = "fifolab-result";
pub const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunResult {
    /// Always [`FORMAT`].
    pub format: String,
    pub version: u32,
    /// The release that wrote the file.
    pub fifolab: String,
    /// RFC 3339, in UTC.
    pub started: String,
    /// The shell command that repeats the run.
    pub command: String,
    /// True if the run was cut short, as by Ctrl-C.
    pub interrupted: bool,
    pub settings: Settings,
    pub machine: Machine,
    /// What the measuring loop costs an operation, on a queue that does nothing.
    pub loop_cost_ns: Option<Estimate>,
    pub queues: Vec<QueueProfile>,
    pub cases: Vec<CaseResult>,
}

impl RunResult {
    /// Every queue in every case.
    pub fn measurements(&self) -> impl Iterator<Item = (&Case, &Measurement)> {
        let cases = self.cases.iter();
        cases.flat_map(|case| case.measurements.iter().map(|it| (&case.case, it)))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// How long each queue's throughput was measured in each repeat.
    pub duration_ms: f64,
    /// The repeats of every case. A noisy case may have had more, which its samples show.
    pub repeats: usize,
    pub seed: u64,
    /// The value of `--wait`. With `best`, each measurement names the way that was chosen.
    pub wait: String,
    pub placement: String,
}

/// What holds for a queue whatever the workload.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct QueueProfile {
    pub name: String,
    pub summary: String,
    /// The contract that it declares.
    pub promises: Contract,
    /// `None` where the allocator cannot say.
    pub memory: Option<Memory>,
    /// `None` where threads cannot be frozen.
    pub freezes: Option<Freezes>,
    /// `None` unless the explorer was asked, and could say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explored: Option<Explored>,
}

/// Heap bytes held by a queue of `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory {
    /// How many items were inside for `filled_bytes`.
    pub items: usize,
    pub new_bytes: u64,
    pub filled_bytes: u64,
    pub drained_bytes: u64,
}

/// One thread was frozen at a random point, again and again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Freezes {
    pub trials: u32,
    /// The trials in which another thread could complete no more operations.
    pub blocked: u32,
}

/// The explorer stopped threads in the middle of their calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Explored {
    pub executions: u64,
    /// Whether some push or pop could then not finish.
    pub blocks: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CaseResult {
    pub case: Case,
    /// The core of each thread, producers first. A repeat means that threads shared a core.
    pub cores: Vec<CoreId>,
    pub measurements: Vec<Measurement>,
    pub skipped: Vec<Skipped>,
}

/// A queue that cannot run a case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skipped {
    pub queue: String,
    pub reason: String,
}
