//! From a history to a verdict.

use crate::evidence::timeline;
use crate::options::Budget;
use crate::search::search;
use crate::{
    Contract, History, Malformed, Object, Options, QueueSpec, RegisterSpec, Search, Verdict,
    Violation, Witness, order,
};

/// Decides whether `history` keeps the contract in `options`.
///
/// # Errors
///
/// If an operation returns before it is called, or overlaps another of its thread.
pub fn check(history: &History, options: &Options) -> Result<Verdict, Malformed> {
    order::validate(history)?;
    let budget = Budget::start(options);
    let (indices, operations): (Vec<_>, Vec<_>) = history
        .operations()
        .enumerate()
        .filter(|(_, op)| {
            options.contract == Contract::Linearizable || op.is_pending() || !op.action.is_refusal()
        })
        .unzip();
    let outcome = match history.object() {
        Object::Queue => search(&QueueSpec::of(history), &operations, &budget),
        Object::Register => search(&RegisterSpec, &operations, &budget),
    };
    Ok(match outcome {
        Search::Found(found) => Verdict::Ok(Some(Witness(
            found.order().map(|at| indices[at] as u32).collect(),
        ))),
        Search::Unknown(reason) => Verdict::Unknown(reason),
        Search::Stuck(_) => Verdict::Violation(Box::new(Violation {
            keeps: None,
            sentence: "no order of these operations gives these answers".to_owned(),
            timeline: timeline::draw(history, &indices),
            counterexample: history.excerpt_of(indices.iter().copied().zip(operations)),
            culprits: indices,
        })),
    })
}
