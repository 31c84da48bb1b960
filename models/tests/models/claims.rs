//! Every claim, and every twin.

use fifolab_model::internal::Dimension::{Consumers, Ids, Producers, Slots, Turns, Values};
use fifolab_model::internal::{Agreement, Finding, Size, claims};
use fifolab_model::{Explorer, Step};

use crate::size;

fn assert_as_expected(finding: &Finding) {
    let Finding {
        claim,
        size,
        report,
        ..
    } = finding;
    assert_eq!(
        finding.agreement(),
        Agreement::AsExpected,
        "{claim} {} ({size}) {report}",
        finding.title()
    );
}

/// The verdicts of the claims with these numbers, at their default sizes.
fn verdicts(ids: &[&str]) -> Vec<&'static str> {
    let findings = claims()
        .filter(|claim| ids.contains(&claim.id))
        .map(|claim| claim.check(&Explorer::new(), Size::default()));
    findings
        .inspect(assert_as_expected)
        .map(|finding| finding.report.verdict.name())
        .collect()
}

#[test]
fn the_queue_refines_fifo_by_way_of_the_partial_order() {
    assert_eq!(verdicts(&["1a", "1b"]), ["holds"; 2]);
}

#[test]
fn the_lack_of_a_mapping_shows_as_one_prefix_with_two_futures() {
    let claim = claims().find(|claim| claim.id == "2").unwrap();
    let finding = claim.check(&Explorer::new(), Size::default());
    assert_as_expected(&finding);

    let trace = &finding.report.counterexample().unwrap().trace;
    let actions = |steps: &[Step]| {
        steps
            .iter()
            .map(|step| step.action.as_str())
            .collect::<Vec<_>>()
            .join("; ")
    };
    assert_eq!(
        actions(&trace.steps),
        "A calls enqueue(a); A reserves slot 0 for a; B calls enqueue(b); B reserves slot 1 for b; B stores b in slot 1; B returns"
    );
    let futures: Vec<_> = trace
        .futures
        .iter()
        .map(|future| (future.start[0].to_string(), actions(&future.steps)))
        .collect();
    let [(late, stores_first), (early, dequeues_first)] = &futures[..] else {
        panic!("{trace}")
    };
    assert_eq!([late, early], ["sequence = [b]", "sequence = [a, b]"]);
    assert!(
        stores_first.starts_with("A stores") && stores_first.ends_with("P returns a"),
        "{trace}"
    );
    assert!(
        dequeues_first.starts_with("P calls") && dequeues_first.ends_with("P returns b"),
        "{trace}"
    );
}

#[test]
fn the_abstraction_function_is_sound() {
    assert_eq!(verdicts(&["3"]), ["holds"]);
}

#[test]
fn reserve_or_store_serves_two_producers_and_only_the_order_serves_three() {
    assert_eq!(verdicts(&["4a", "4b", "4c"]), ["holds", "fails", "holds"]);
}

#[test]
fn no_auxiliary_variable_changes_the_behaviours() {
    assert_eq!(verdicts(&["4d"]), ["holds"; 5]);
}

#[test]
fn the_counter_loses_an_update_unless_the_add_is_atomic() {
    assert_eq!(verdicts(&["5a"]), ["fails", "holds"]);
}

#[test]
fn the_flag_lock_is_safe_and_only_the_third_candidate_is_inductive() {
    assert_eq!(
        verdicts(&["5b", "5c", "5d", "5e", "5f"]),
        ["holds", "holds", "fails", "fails", "holds"]
    );
}

#[test]
fn the_flag_lock_deadlocks_and_petersons_does_not() {
    assert_eq!(verdicts(&["5g"]), ["fails", "holds"]);
}

#[test]
fn every_history_of_the_queue_passes_the_checker() {
    assert_eq!(verdicts(&["6"]), ["holds"]);
}

#[test]
fn every_claim_has_a_twin_with_the_other_verdict_and_every_failure_a_trace() {
    for claim in claims() {
        let twins: Vec<_> = claim.check_twins(&Explorer::new()).collect();
        assert!(!twins.is_empty(), "{} {}", claim.id, claim.statement);
        for twin in twins {
            assert_as_expected(&twin);
            let steps = twin
                .report
                .counterexample()
                .map(|failure| failure.trace.steps.len());
            assert_ne!(steps, Some(0), "{} {}", claim.id, twin.title());
        }
    }
}

#[test]
fn the_expected_verdicts_are_right_at_other_sizes_too() {
    for (producers, consumers, values, bound) in [
        (1, 1, 1, 1),
        (1, 2, 2, 2),
        (2, 1, 2, 1),
        (2, 2, 1, 2),
        (3, 1, 1, 2),
    ] {
        let ids = if values == 1 { bound } else { 1 };
        let size = size(&[
            (Producers, producers),
            (Consumers, consumers),
            (Values, values),
            (Slots, bound),
            (Ids, ids),
            (Turns, 5),
        ]);
        for claim in claims() {
            assert_as_expected(&claim.check(&Explorer::new(), size));
        }
    }
}

#[test]
fn a_search_that_is_cut_short_is_never_a_verdict() {
    let explorer = Explorer::new().max_states(3);
    for claim in claims() {
        let finding = claim.check(&explorer, Size::default());
        assert_eq!(
            finding.agreement(),
            Agreement::Undecided,
            "{} {}",
            claim.id,
            claim.statement
        );
    }
}
