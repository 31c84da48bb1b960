//! Hunts for a fault in a queue on real cores: many short rounds, each checked as soon as it ends.
//!
//! ```text
//! caller    hunt: draw scenarios ─▶ watch the workers ─▶ examiner: judge each history ─▶ report
//! workers                  round: open ─▶ barrier ─▶ play, preempted ─▶ finish
//! ```
//!
//! Only workers call the queue, so one that hangs or crashes cannot stop the caller from reporting
//! it. `series` shares the time among the kinds of round. `wrap` has the rounds that age one queue
//! for the whole hunt, and `leaks` decides when an item that is still alive will never be dropped.

mod examiner;
mod hunt;
mod leaks;
mod monitor;
mod report;
mod round;
mod series;
mod text;
mod turns;
mod wrap;

use std::time::Duration;

pub use report::StressReport;

use crate::platform::cores::{self, CoreId};
use crate::scenario::Limits;
use crate::{Contract, Subject};

/// A hunt for a fault in one [`Queue`](crate::Queue) or [`Adapter`](crate::Adapter): a wrong answer,
/// a misused item, a lost wake-up, a hang, a panic or a crash.
///
/// ```
/// # use fifolab::{About, Capacities, Queue, Shape};
/// # struct MyQueue;
/// # impl Queue for MyQueue {
/// #     type Producer = std::sync::Arc<fifolab_queue::Bounded<u64>>;
/// #     type Consumer = Self::Producer;
/// #     fn about(&self) -> About { About::new("mine", Capacities::Any) }
/// #     fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
/// #         shape.share(fifolab_queue::Bounded::new(shape.capacity))
/// #     }
/// #     fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> { queue.push(item) }
/// #     fn pop(queue: &mut Self::Consumer) -> Option<u64> { queue.pop() }
/// # }
/// use fifolab::Stress;
/// use std::time::Duration;
///
/// Stress::new(MyQueue).duration(Duration::from_millis(200)).assert_holds();
/// ```
///
/// Several hunts may run at once, as tests do. On Linux a hunt handles the signals of a crash, and
/// preempts its threads with a real-time signal that nothing else uses. The program's own handlers
/// keep working, and are restored afterwards. A thread that hangs or crashes in the queue stays
/// until the process ends. If a crash leaves the allocator locked for good, and that stalls the hunt,
/// the process exits with 1.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run` or `assert_holds`"]
pub struct Stress {
    subject: Subject,
    contract: Contract,
    duration: Duration,
    seed: u64,
    patience: Duration,
    preempts: bool,
    fails_fast: bool,
    pub(crate) limits: Limits,
    pub(crate) cores: Vec<CoreId>,
}

impl Stress {
    /// A hunt of two seconds, on any of the process's cores, against the queue's own promise.
    pub fn new(queue: impl Into<Subject>) -> Self {
        let subject = queue.into();
        Self {
            contract: subject.about().contract,
            subject,
            duration: Duration::from_secs(2),
            seed: 0,
            patience: Duration::from_secs(3),
            preempts: true,
            fails_fast: false,
            limits: Limits::default(),
            cores: cores::allowed_cores().to_vec(),
        }
    }

    /// How long to hunt. A finding that loses or corrupts items ends the hunt early; after a lesser
    /// one, the rest of the time goes to looking for worse. On a machine so busy that no operations
    /// have overlapped in time, the hunt goes on until some do, for up to 200 rounds.
    pub fn duration(mut self, duration: Duration) -> Self {
        self.duration = duration;
        self
    }

    /// Chooses the rounds; the default is 0. How their threads interleave is up to the machine.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Holds the queue to `contract` instead of the one it promises.
    pub fn contract(mut self, contract: Contract) -> Self {
        self.contract = contract;
        self
    }

    /// How long calls may go without returning before that is a hang; the default is three
    /// seconds. Time spent waiting for a core, or stopped, does not count.
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Sends the threads no signals, for a queue whose system calls cannot bear `EINTR`.
    /// Races then take longer to find, and on one core hardly show at all.
    pub fn without_preemption(mut self) -> Self {
        self.preempts = false;
        self
    }

    /// Stops at the first finding. A graver one may then go unseen, and no contract is
    /// [kept](StressReport::kept), since the weaker ones were hardly tried.
    pub fn fail_fast(mut self) -> Self {
        self.fails_fast = true;
        self
    }

    /// Hunts, and reports what it found.
    pub fn run(&self) -> StressReport {
        self.run_observed(|_| {})
    }

    /// Hunts, and prints the report.
    ///
    /// # Panics
    ///
    /// With the report as its message, unless the report [holds](StressReport::holds).
    #[track_caller]
    pub fn assert_holds(&self) {
        let report = self.run();
        assert!(report.holds(), "{report}");
        println!("{report}");
    }

    /// The report of a hunt that has not begun.
    pub(crate) fn blank_report(&self) -> StressReport {
        StressReport::new(self.subject.name(), self.contract, self.seed)
    }

    /// Hunts, and shows `observe` the report so far many times a second.
    pub(crate) fn run_observed(&self, mut observe: impl FnMut(&StressReport)) -> StressReport {
        match self.limits.obstacle(&self.subject) {
            None => hunt::run(self, &mut observe),
            Some(obstacle) => {
                let mut report = self.blank_report();
                report.undecided = Some(obstacle.to_owned());
                report
            }
        }
    }
}

#[cfg(test)]
mod tests;
