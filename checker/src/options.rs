//! What to check, and how much it may cost.

use std::time::Duration;

use crate::Contract;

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
