//! What to check, and how much it may cost.

use std::time::{Duration, Instant};

use crate::{Contract, Unknown};

/// The contract to check and the limits on a search.
///
/// ```
/// use fifolab_check::{Contract, Options};
/// use std::time::Duration;
///
/// let options = Options::new(Contract::Fifo).timeout(Duration::from_secs(5)).memory(256 << 20);
/// assert_eq!(options.contract, Contract::Fifo);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What the queue promises. A register is always checked for linearizability.
    pub contract: Contract,
    /// How long a search may go on. The default is no limit.
    pub timeout: Option<Duration>,
    /// How many bytes a search may spend on the states it has seen. The default is 1 GiB.
    pub memory: usize,
}

impl Options {
    /// Checks `contract` within the default limits.
    pub const fn new(contract: Contract) -> Self {
        Self {
            contract,
            timeout: None,
            memory: 1 << 30,
        }
    }

    /// Gives up a search after `timeout`.
    #[must_use]
    pub const fn timeout(self, timeout: Duration) -> Self {
        Self {
            timeout: Some(timeout),
            ..self
        }
    }

    /// Gives up a search that needs more than `bytes`.
    #[must_use]
    pub const fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Contract::default())
    }
}

/// The limits of one check, with its clock running.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    timeout: Option<(Instant, Duration)>,
    memory: usize,
}

impl Budget {
    pub(crate) fn start(options: &Options) -> Self {
        Self {
            timeout: options.timeout.map(|timeout| (Instant::now(), timeout)),
            memory: options.memory,
        }
    }

    /// The budget for a side search that is worth at most `bytes`. Unlike a timeout, this limit
    /// ends the search at the same point on every machine.
    pub(crate) fn at_most(&self, bytes: usize) -> Self {
        Self {
            memory: self.memory.min(bytes),
            ..*self
        }
    }

    /// Whether a search that holds `bytes` may go on.
    pub(crate) fn allows(&self, bytes: usize) -> Result<(), Unknown> {
        match self.timeout {
            _ if bytes > self.memory => Err(Unknown::Memory(self.memory)),
            Some((start, timeout)) if start.elapsed() >= timeout => Err(Unknown::Timeout(timeout)),
            _ => Ok(()),
        }
    }
}
