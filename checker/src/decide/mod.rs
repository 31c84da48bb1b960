//! Whether a history keeps a contract. For a queue, the first of these to answer decides:
//!
//! 1. [`links`] pairs each value's operations, which settles `exactly-once`;
//! 2. [`greedy`] proposes a witness in one pass;
//! 3. [`patterns`] sweeps for the plain faults;
//! 4. [`ranked`] bounds each value's place in the queue, and searches within the bounds.
//!
//! [`repeated`] and [`per_producer`] reduce their cases to these.

mod exactly_once;
mod fault;
mod greedy;
mod links;
mod mix;
mod patterns;
mod per_producer;
mod ranked;
mod repeated;
mod uses;

use std::borrow::Cow;

pub(crate) use self::fault::Fault;
pub(crate) use self::links::{Links, Unlinked};
use self::mix::mix;
use crate::budget::Budget;
use crate::order;
use crate::part::{self, Part};
use crate::search::search;
use crate::{Action, Contract, History, Object, RegisterSpec, Search, Spec, Unknown, replay};

pub(crate) enum Outcome {
    /// With a verified witness, for the contracts that have one.
    Holds(Option<Vec<u32>>),
    Fails(Lead),
    /// With the operation that the search could not get past.
    Unknown(Unknown, Option<u32>),
}

/// Where to look for the evidence of a failure.
pub(crate) enum Lead {
    Fault(Fault),
    /// Around this operation, or around the end.
    Near(Option<u32>),
    /// Among these parts, which fail on their own; the inner lead counts positions among them.
    Within(Vec<Part>, Box<Lead>),
}

impl Lead {
    /// One operation at the scene.
    pub(crate) fn operation(&self) -> Option<u32> {
        match self {
            Self::Fault(fault) => fault.operations().last().copied(),
            Self::Near(index) => *index,
            Self::Within(parts, lead) => lead.operation().map(|at| parts[at as usize].index),
        }
    }
}

/// A well-formed history, with what every contract needs to know about it.
pub(crate) struct Case<'a> {
    pub(crate) history: &'a History,
    pub(crate) by_call: Vec<u32>,
    pub(crate) links: Result<Links, Unlinked>,
}

impl<'a> Case<'a> {
    pub(crate) fn of(history: &'a History) -> Self {
        Self {
            history,
            by_call: order::by_call(history),
            links: Links::of(history),
        }
    }

    /// The operations that `contract` speaks of, by call.
    fn bound_by(&self, contract: Contract) -> Cow<'_, [u32]> {
        if contract == Contract::Linearizable {
            return Cow::Borrowed(&self.by_call);
        }
        self.by_call
            .iter()
            .copied()
            .filter(|&index| !self.history.at(index).is_refusal())
            .collect()
    }
}

/// Decides within a budget.
pub(crate) struct Judge {
    budget: Budget,
    /// Whether to keep on after a first, cheap attempt.
    persistent: bool,
}

impl Judge {
    pub(crate) fn new(budget: Budget) -> Self {
        Self {
            budget,
            persistent: true,
        }
    }

    /// A judge for a side question about `operations` operations, who soon gives up.
    pub(crate) fn aside(&self, operations: usize) -> Self {
        Self {
            budget: self
                .budget
                .at_most(operations.saturating_mul(512).saturating_add(8 << 20)),
            persistent: false,
        }
    }

    pub(crate) fn has_time(&self) -> bool {
        self.budget.allows(0).is_ok()
    }

    pub(crate) fn decide(&self, history: &History, contract: Contract) -> Outcome {
        self.decide_case(&Case::of(history), contract)
    }

    /// Decides `history` as a side question.
    pub(crate) fn decide_aside(&self, history: &History, contract: Contract) -> Outcome {
        self.aside(history.len()).decide(history, contract)
    }

    /// A search that is stuck on a fault would go back through every choice since the start. So
    /// before it gets the whole budget, the operations around the obstacle are tried on their own.
    pub(crate) fn decide_case(&self, case: &Case, contract: Contract) -> Outcome {
        if !self.persistent || contract < Contract::Fifo {
            return self.attempt(case, contract);
        }
        match self.aside(case.history.len()).attempt(case, contract) {
            Outcome::Unknown(Unknown::Memory(_), obstacle) => self
                .fails_around(case, contract, obstacle)
                .map_or_else(|| self.attempt(case, contract), Outcome::Fails),
            outcome => outcome,
        }
    }

    /// The smallest neighbourhood of `index` that fails on its own.
    pub(crate) fn fails_around(
        &self,
        case: &Case,
        contract: Contract,
        index: Option<u32>,
    ) -> Option<Lead> {
        let (history, drained) = (case.history, case.history.ends_in_drain());
        part::neighbourhoods(history, &case.bound_by(contract), index)
            .take_while(|_| self.has_time())
            .find_map(|roots| {
                let parts = part::supported(history, part::all(history), &roots, drained);
                match self.decide_aside(&part::excerpt(history, &parts, drained), contract) {
                    Outcome::Fails(lead) => Some(Lead::Within(parts, Box::new(lead))),
                    Outcome::Holds(_) | Outcome::Unknown(..) => None,
                }
            })
    }

    fn attempt(&self, case: &Case, contract: Contract) -> Outcome {
        let history = case.history;
        if history.object() == Object::Register {
            return verified(
                history,
                contract,
                search_among(&RegisterSpec, history, &case.by_call, &self.budget),
            );
        }
        let by_call = case.bound_by(contract);
        match (&case.links, contract) {
            (Err(Unlinked::Fault(fault)), _) => Outcome::Fails(Lead::Fault(fault.clone())),
            (Ok(_), Contract::ExactlyOnce) => Outcome::Holds(None),
            (Err(Unlinked::Repeated), Contract::ExactlyOnce) => {
                exactly_once::decide(history, &by_call, &self.budget)
            }
            (_, Contract::PerProducer) => match self.attempt(case, Contract::ExactlyOnce) {
                Outcome::Holds(_) => per_producer::decide(self, case),
                outcome => outcome,
            },
            (Ok(links), _) => self.decide_distinct(history, &by_call, links, contract),
            (Err(Unlinked::Repeated), _) => verified(
                history,
                contract,
                repeated::decide(self, history, &by_call, contract),
            ),
        }
    }

    fn decide_distinct(
        &self,
        history: &History,
        by_call: &[u32],
        links: &Links,
        contract: Contract,
    ) -> Outcome {
        if links.peeks.is_empty()
            && !(links.any_full && contract == Contract::Linearizable)
            && let Some(order) = greedy::prove(history, by_call, links, contract)
        {
            return Outcome::Holds(Some(order));
        }
        match patterns::find(history, by_call, links) {
            Some(fault) => Outcome::Fails(Lead::Fault(fault)),
            None => verified(
                history,
                contract,
                ranked::decide(history, by_call, links, &self.budget),
            ),
        }
    }
}

fn verified(history: &History, contract: Contract, outcome: Outcome) -> Outcome {
    match outcome {
        Outcome::Holds(Some(order)) if !replay::proves(history, contract, &order) => {
            Outcome::Unknown(Unknown::WitnessRejected, None)
        }
        outcome => outcome,
    }
}

/// The general search over the operations at `indices`.
fn search_among(
    spec: &impl Spec<Action = Action>,
    history: &History,
    indices: &[u32],
    budget: &Budget,
) -> Outcome {
    let operations: Vec<_> = indices.iter().map(|&index| history.at(index)).collect();
    let (end, obstacle) = search(spec, &operations, budget);
    let obstacle = obstacle.map(|at| indices[at]);
    match end {
        Search::Found(witness) => {
            Outcome::Holds(Some(witness.order().map(|at| indices[at]).collect()))
        }
        Search::Stuck(_) => Outcome::Fails(Lead::Near(obstacle)),
        Search::Unknown(reason) => Outcome::Unknown(reason, obstacle),
    }
}
