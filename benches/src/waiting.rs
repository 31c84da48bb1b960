//! What a thread does when a queue answers empty or full.

use std::fmt;

use crossbeam_utils::Backoff;

use crate::queue::Queue;

/// A way to wait before trying again. It can change a queue's throughput severalfold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Waiting {
    /// One `spin_loop` hint.
    Spin,
    /// crossbeam's `Backoff::snooze`: ever longer spins, then yields.
    Snooze,
    /// Yield to the operating system at once.
    Yield,
}

impl Waiting {
    /// Repeats `attempt` until it succeeds.
    #[inline(always)]
    pub(crate) fn until<R>(self, mut attempt: impl FnMut() -> Option<R>) -> R {
        let backoff = Backoff::new();
        loop {
            if let Some(result) = attempt() {
                return result;
            }
            match self {
                Self::Spin => std::hint::spin_loop(),
                Self::Snooze => backoff.snooze(),
                Self::Yield => std::thread::yield_now(),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn push<Q: Queue>(self, queue: &Q, item: Q::Item) {
        self.until(|| queue.push(item).ok());
    }

    #[inline(always)]
    pub(crate) fn pop<Q: Queue>(self, queue: &Q) -> Q::Item {
        self.until(|| queue.pop())
    }
}

impl fmt::Display for Waiting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Spin => "spin",
            Self::Snooze => "snooze",
            Self::Yield => "yield",
        })
    }
}
