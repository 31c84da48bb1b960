//! The operations on each value, where a value may go in many times.

use rustc_hash::FxHashMap;

use crate::{Action, History, Value};

/// The operations on one value, by call.
#[derive(Default)]
pub(super) struct Uses {
    pub(super) adders: Vec<u32>,
    pub(super) takers: Vec<u32>,
    pub(super) peeks: Vec<u32>,
}

/// The operations on each value, in order of its first use.
pub(super) fn uses(history: &History, by_call: &[u32]) -> Vec<(Value, Uses)> {
    let mut all: Vec<(Value, Uses)> = Vec::new();
    let mut positions = FxHashMap::default();
    for &index in by_call {
        let action = history.at(index).action;
        for (value, is_added) in [(action.added(), true), (action.found(), false)] {
            let Some(value) = value else { continue };
            let position = *positions.entry(value).or_insert_with(|| {
                all.push((value, Uses::default()));
                all.len() - 1
            });
            let uses = &mut all[position].1;
            match action {
                _ if is_added => uses.adders.push(index),
                Action::Peek(_) => uses.peeks.push(index),
                _ => uses.takers.push(index),
            }
        }
    }
    all
}
