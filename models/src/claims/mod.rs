//! What we claim of the machines, one group of claims to a file.
//!
//! Each claim has twins: the same check on a subject changed so that the verdict turns. A claim
//! that holds has a broken twin, and one that fails has a mended one.

mod abstraction;
mod auxiliary;
mod finding;
mod histories;
mod locks;
mod no_mapping;
mod prophecy;
mod refinement;

use std::time::Instant;

pub use finding::{Agreement, Finding};
pub(crate) use no_mapping::two_futures;

use crate::{Explorer, ModelEntry, Report, Size};

/// A statement about a machine, with the means to check it.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// Its number, such as `1a`. A claim about several machines has an entry for each.
    pub id: &'static str,
    /// The machine that it is about.
    pub model: &'static ModelEntry,
    /// What it says of that machine.
    pub statement: &'static str,
    size: Size,
    /// Whether it should hold at a size. A counterexample needs room.
    expected: fn(Size) -> bool,
    check: Check,
    twins: &'static [Twin],
}

type Check = fn(&Explorer, Size) -> Report;

#[derive(Clone, Copy, Debug)]
struct Twin {
    /// How it differs from the claim.
    change: &'static str,
    size: Size,
    check: Check,
}

/// Every claim, in order.
///
/// ```
/// use fifolab_model::{Explorer};
/// use fifolab_model::internal::{Agreement, Size, claims};
///
/// for claim in claims().filter(|claim| claim.model.name == "flag-lock") {
///     let finding = claim.check(&Explorer::new(), Size::default());
///     assert_eq!(finding.agreement(), Agreement::AsExpected);
/// }
/// ```
pub fn claims() -> impl Iterator<Item = &'static Claim> {
    [
        refinement::CLAIMS,
        no_mapping::CLAIMS,
        abstraction::CLAIMS,
        prophecy::CLAIMS,
        auxiliary::CLAIMS,
        locks::CLAIMS,
        histories::CLAIMS,
    ]
    .into_iter()
    .flatten()
}

impl Claim {
    /// The default size, with the numbers from `wishes` for the dimensions that this claim has.
    pub fn size(&self, wishes: Size) -> Size {
        self.size.adjusted(wishes)
    }

    /// Checks the claim at [`Self::size`].
    pub fn check(&self, explorer: &Explorer, wishes: Size) -> Finding {
        let size = self.size(wishes);
        self.run(explorer, size, self.check, None)
    }

    /// Checks each twin, at a size of its own. A twin should get the verdict that the claim, at its
    /// default size, does not.
    pub fn check_twins<'a>(&'a self, explorer: &'a Explorer) -> impl Iterator<Item = Finding> + 'a {
        self.twins
            .iter()
            .map(|twin| self.run(explorer, twin.size, twin.check, Some(twin.change)))
    }

    fn run(
        &self,
        explorer: &Explorer,
        size: Size,
        check: Check,
        twin: Option<&'static str>,
    ) -> Finding {
        let started = Instant::now();
        let report = self
            .model
            .refusal(explorer, size)
            .unwrap_or_else(|| check(explorer, size));
        Finding {
            claim: self.id,
            model: self.model.name,
            statement: self.statement,
            twin,
            size,
            should_hold: if twin.is_some() {
                !(self.expected)(self.size)
            } else {
                (self.expected)(size)
            },
            report,
            time: started.elapsed(),
        }
    }
}

fn holds(_: Size) -> bool {
    true
}

fn fails(_: Size) -> bool {
    false
}
