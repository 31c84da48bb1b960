//! Refinement under a mapping, with stuttering (Abadi and Lamport, *The Existence of Refinement
//! Mappings*).

use std::sync::Arc;

use super::{Explorer, Machine, Observed, Report, Trace, Variable, starts, steps};

impl Explorer {
    /// Checks that `low` refines `high` under `mapping`.
    ///
    /// Every initial state must map to an initial state, and every step to a step or to no change.
    /// The mapping must also keep the visible variables as they are, which is what rules out
    /// mapping everything to one state. Neither machine has a state outside its boundary.
    pub fn refines<Low, High>(
        &self,
        low: &Low,
        high: &High,
        mapping: impl Fn(&Low::State) -> High::State + Send + Sync + 'static,
    ) -> Report
    where
        Low: Observed,
        High: Observed<Visible = Low::Visible>,
    {
        let (seen_low, seen_high) = (low.clone(), high.clone());
        self.maps_steps(low, high, mapping, move |state, image| {
            seen_low.visible(state) == seen_high.visible(image)
        })
    }

    /// Refinement, where `looks_alike` tells whether a state's image keeps what is visible.
    pub(crate) fn maps_steps<Low: Machine, High: Machine>(
        &self,
        low: &Low,
        high: &High,
        mapping: impl Fn(&Low::State) -> High::State + Send + Sync + 'static,
        looks_alike: impl Fn(&Low::State, &High::State) -> bool + Send + Sync + 'static,
    ) -> Report {
        let refinement = Arc::new(Refinement {
            low: low.clone(),
            high: high.clone(),
            mapping,
            looks_alike,
        });
        if let Some((start, reason)) = refinement.bad_start() {
            return Report::failing(1, reason, Trace::starting_at(&start));
        }
        let shared = Arc::clone(&refinement);
        self.find_step(low, move |state| shared.bad_step(state))
            .refutes(|found| refinement.explain(found.after(found.steps.len() - 1), found.last()))
    }
}

struct Refinement<Low, High, Mapping, Alike> {
    low: Low,
    high: High,
    mapping: Mapping,
    looks_alike: Alike,
}

impl<Low, High, Mapping, Alike> Refinement<Low, High, Mapping, Alike>
where
    Low: Machine,
    High: Machine,
    Mapping: Fn(&Low::State) -> High::State,
    Alike: Fn(&Low::State, &High::State) -> bool,
{
    fn bad_start(&self) -> Option<(Low::State, String)> {
        let allowed: ahash::AHashSet<_> = starts(&self.high).into_iter().collect();
        starts(&self.low).into_iter().find_map(|start| {
            let image = (self.mapping)(&start);
            let reason = if !(self.looks_alike)(&start, &image) {
                changes_what_is_visible(&image)
            } else if !allowed.contains(&image) {
                format!(
                    "This maps to no initial state: {}.",
                    Variable::list(&Variable::all(&image))
                )
            } else {
                return None;
            };
            Some((start, reason))
        })
    }

    fn bad_step(&self, from: &Low::State) -> Option<(Low::Action, Low::State)> {
        let before = (self.mapping)(from);
        // Often every step from here stutters, and these are never needed.
        let mut allowed = None;
        steps(&self.low, from).find(|(_, to)| {
            let after = (self.mapping)(to);
            let follows = after == before
                || allowed
                    .get_or_insert_with(|| Vec::from_iter(steps(&self.high, &before)))
                    .iter()
                    .any(|(_, next)| *next == after);
            !follows || !(self.looks_alike)(to, &after)
        })
    }

    fn explain(&self, from: &Low::State, to: &Low::State) -> String {
        let (before, after) = ((self.mapping)(from), (self.mapping)(to));
        if !(self.looks_alike)(to, &after) {
            return changes_what_is_visible(&after);
        }
        format!(
            "The last step maps to no step of the specification, which would go\n  from  {}\n  to    {}",
            Variable::list(&Variable::changed(&after, &before)),
            Variable::list(&Variable::changed(&before, &after)),
        )
    }
}

fn changes_what_is_visible(image: &impl std::fmt::Debug) -> String {
    format!(
        "The mapping does not keep the visible variables: it gives {}.",
        Variable::list(&Variable::all(image))
    )
}
