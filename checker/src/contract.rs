//! What a queue may promise.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// A promise about a queue's answers. A greater contract includes every lesser one.
///
/// ```
/// use fifolab_check::Contract;
///
/// assert!("fifo".parse::<Contract>()? < Contract::Linearizable);
/// # Ok::<(), fifolab_check::UnknownContract>(())
/// ```
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Contract {
    /// No item is invented or delivered twice; where the history ends in a drain, none is lost.
    ExactlyOnce,
    /// The items of each producer, taken alone, keep [`Fifo`](Self::Fifo).
    PerProducer,
    /// Linearizable once the empty and full answers are dropped: they may be spurious.
    Fifo,
    /// A FIFO queue, the empty and full answers included.
    #[default]
    Linearizable,
}

impl Contract {
    /// Every contract, the strongest first.
    pub const ALL: &[Self] = &[
        Self::Linearizable,
        Self::Fifo,
        Self::PerProducer,
        Self::ExactlyOnce,
    ];

    /// The name used on the command line and in files.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Linearizable => "linearizable",
            Self::Fifo => "fifo",
            Self::PerProducer => "per-producer",
            Self::ExactlyOnce => "exactly-once",
        }
    }
}

impl fmt::Display for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`Contract`]'s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no contract is called {0:?}; choose from {names}", names = Vec::from_iter(Contract::ALL.iter().map(|it| it.name())).join(", "))]
pub struct UnknownContract(String);

impl FromStr for Contract {
    type Err = UnknownContract;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = Self::ALL
            .iter()
            .copied()
            .find(|contract| contract.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| UnknownContract(name.to_owned()))
    }
}
