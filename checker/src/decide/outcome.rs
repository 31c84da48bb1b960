//! What a decider concludes, before any evidence is gathered.

use super::fault::Fault;
use crate::part::HistoryPart;
use crate::{Contract, History, Unknown, replay};

pub(crate) enum Outcome {
    /// With a witness, for the contracts that have one.
    Holds(Option<Vec<u32>>),
    Fails(Lead),
    /// With the operation that the search could not get past.
    Unknown(Unknown, Option<u32>),
}

impl Outcome {
    /// The same outcome, unless it has a witness that the verifier turns down.
    pub(super) fn verified(self, history: &History, contract: Contract) -> Self {
        match self {
            Self::Holds(Some(order)) if !replay::proves(history, contract, &order) => {
                Self::Unknown(Unknown::WitnessRejected, None)
            }
            outcome => outcome,
        }
    }
}

/// Where to look for the evidence of a failure.
pub(crate) enum Lead {
    Fault(Fault),
    /// Around this operation, or around the end.
    Near(Option<u32>),
    /// Among these parts, which fail on their own; the inner lead counts positions among them.
    Within(Vec<HistoryPart>, Box<Lead>),
}

impl Lead {
    /// One operation that is close to the failure.
    pub(crate) fn operation(&self) -> Option<u32> {
        match self {
            Self::Fault(fault) => fault.operations().last().copied(),
            Self::Near(index) => *index,
            Self::Within(parts, lead) => lead.operation().map(|at| parts[at as usize].index),
        }
    }
}
