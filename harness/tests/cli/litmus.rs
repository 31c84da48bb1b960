//! `fifolab litmus`

use crate::fifolab;
use crate::stress::reports;

#[test]
fn every_variant_is_counted_and_no_forbidden_outcome_shows() {
    let output = fifolab("litmus --json --duration 50ms").output().unwrap();
    let (status, variants) = reports(&output);
    assert_eq!((status, variants.len()), (Some(0), 4));
    for variant in variants {
        let counts = variant["outcomes"].as_object().unwrap();
        assert!(counts.values().any(|count| count != 0));
        let surprises = &counts[variant["surprise"].as_str().unwrap()];
        assert!(variant["surprise_allowed"] == true || surprises == 0);
    }
}
