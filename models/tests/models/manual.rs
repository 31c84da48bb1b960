//! The manual shows what the code is and does. Its examples also run as doctests.

use fifolab_model::Explorer;
use fifolab_model::internal::{Size, claims};

const MANUAL: &str = include_str!("../../../docs/models.md");

#[test]
fn the_worked_example_is_the_peterson_model() {
    let source = include_str!("../../src/machines/peterson.rs");
    let (_, code) = source.split_once("use stateright::Model;\n").unwrap();
    assert!(MANUAL.contains(&code.replace("pub(crate) ", "")));
}

#[test]
fn the_traces_shown_are_the_real_ones() {
    for claim in claims().filter(|claim| ["2", "4b", "5d"].contains(&claim.id)) {
        let report = claim.check(&Explorer::new(), Size::default()).report;
        let trace = report.counterexample().unwrap().trace.to_string();
        assert!(MANUAL.contains(&trace), "{trace}");
    }
}
