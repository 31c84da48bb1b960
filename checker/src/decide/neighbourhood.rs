//! Looks for a failure among the operations around one place in a history.
//!
//! A search that is stuck on a real fault would go back through every choice since the start before
//! it could say so. The operations around the fault usually fail on their own, and far sooner.

use super::case::Case;
use super::copies::Copies;
use super::links::Unlinked;
use super::outcome::{Lead, Outcome};
use crate::budget::Budget;
use crate::part::{self, HistoryPart};
use crate::{Contract, History};

/// Up to this many operations, each run of copies is tried for whether the failure needs it.
const MOST_THINNED: usize = 512;

/// The smallest neighbourhood of `index` that `decide` finds to fail on its own.
pub(super) fn fails_around(
    case: &Case,
    contract: Contract,
    index: Option<u32>,
    budget: &Budget,
    decide: impl Fn(&History) -> Outcome,
) -> Option<Lead> {
    let (history, drained) = (case.history, case.history.ends_in_drain());
    // A part holds all the operations on each of its values, which for a value that goes in many
    // times would be most of the history.
    let repeats = matches!(case.links, Err(Unlinked::Repeated)) && history.is_plain();
    let copies = repeats.then(|| Copies::of(history, &case.by_call));
    let source = copies.as_ref().map_or(history, |copies| &copies.history);
    let fails = |parts: &[HistoryPart]| {
        let real =
            |&part: &HistoryPart| copies.as_ref().map_or(part, |copies| copies.restore(part));
        let parts = Vec::from_iter(parts.iter().map(real));
        match decide(&part::excerpt(history, &parts, drained)) {
            Outcome::Fails(lead) => Some(Lead::Within(parts, Box::new(lead))),
            Outcome::Holds(_) | Outcome::Unknown(..) => None,
        }
    };
    let (mut parts, mut lead) = part::neighbourhoods(source, &case.bound_by(contract), index)
        .take_while(|_| budget.has_time())
        .map(|roots| part::supported(source, part::all(source), &roots, drained))
        .find_map(|parts| fails(&parts).map(|lead| (parts, lead)))?;

    // Whoever shrinks the parts further will know only their real values, so the runs of copies
    // that are not needed have to go here.
    let adds = |part: &HistoryPart| part.operation.action.added();
    if repeats && parts.len() <= MOST_THINNED {
        for run in Vec::from_iter(parts.iter().filter_map(adds)) {
            let is_other = |part: &HistoryPart| {
                ![adds(part), part.operation.action.found()].contains(&Some(run))
            };
            let roots = Vec::from_iter(parts.iter().copied().filter(is_other));
            let fewer = part::supported(source, parts.iter().copied(), &roots, drained);
            if fewer.len() < parts.len()
                && budget.has_time()
                && let Some(smaller) = fails(&fewer)
            {
                (parts, lead) = (fewer, smaller);
            }
        }
    }
    Some(lead)
}
