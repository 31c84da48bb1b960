//! Two threads each add one to a counter that starts at zero.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::{Litmus, Memory, Variant};

pub(super) const LITMUS: Litmus = Litmus {
    name: "lost-update",
    question: "Two threads each add one to a counter. What does it hold afterwards?",
    outcomes: &["2", "1 (lost)"],
    outcome: |memory, _| usize::from(memory[0].load(Relaxed) != 2),
    variants: [
        Variant {
            name: "load, then store",
            allows_surprise: true,
            code: load_then_store,
        },
        Variant {
            name: "fetch_add",
            allows_surprise: false,
            code: fetch_add,
        },
    ],
};

/// Even the strongest ordering does not make two steps one.
fn load_then_store(memory: &Memory, _: usize) -> u64 {
    let seen = memory[0].load(SeqCst);
    memory[0].store(seen + 1, SeqCst);
    seen
}

/// Even the weakest ordering does not split one step in two.
fn fetch_add(memory: &Memory, _: usize) -> u64 {
    memory[0].fetch_add(1, Relaxed)
}
