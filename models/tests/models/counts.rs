//! State counts, against those that TLC gives for the published TLA+ specifications.

use fifolab_model::internal::Dimension::{self, Consumers, Ids, Producers, Slots, Turns, Values};
use fifolab_model::internal::MODELS;
use fifolab_model::{Explorer, Report, Verdict};

use crate::size;

fn count(explorer: &Explorer, name: &str, numbers: &[(Dimension, u8)]) -> Report {
    let model = MODELS.iter().find(|model| model.name == name).unwrap();
    model.count(explorer, size(numbers))
}

fn states(name: &str, producers: u8, consumers: u8, bound: (Dimension, u8)) -> usize {
    let report = count(
        &Explorer::new(),
        name,
        &[
            (Producers, producers),
            (Consumers, consumers),
            (Values, 2),
            bound,
        ],
    );
    assert!(report.holds(), "{report}");
    report.states
}

#[test]
fn fifo_has_as_many_states_as_tlc_counts() {
    assert_eq!(states("fifo", 1, 1, (Slots, 2)), 141);
    assert_eq!(states("fifo", 2, 2, (Slots, 3)), 9_017);
}

#[test]
fn po_fifo_has_as_many_states_as_tlc_counts() {
    assert_eq!(states("po-fifo", 1, 1, (Ids, 2)), 395);
    assert_eq!(states("po-fifo", 2, 2, (Ids, 2)), 14_009);
}

#[test]
fn po_fifo_p_has_as_many_states_as_tlc_counts() {
    assert_eq!(states("po-fifo-p", 1, 1, (Ids, 2)), 47_339);
    assert_eq!(states("po-fifo-p", 2, 1, (Ids, 2)), 746_411);
}

#[test]
fn the_sequential_queue_has_a_state_for_each_sequence() {
    assert_eq!(states("queue", 1, 1, (Slots, 3)), 1 + 2 + 4 + 8);
}

#[test]
fn the_limit_is_exact() {
    let holds = |limit| count(&Explorer::new().max_states(limit), "fifo", &[]).holds();
    assert!(holds(9_017));
    assert!(!holds(9_016));
}

#[test]
fn the_largest_instances_end_as_undecided() {
    let explorer = Explorer::new().max_states(1_000);
    for (processes, values, bound) in [
        (8, 2, 8),
        (1, 1, 16),
        (2, 16, 16),
        (8, 16, 1),
        (9, 2, 2),
        (255, 255, 255),
    ] {
        let numbers = [
            (Producers, processes.max(2)),
            (Consumers, processes),
            (Values, values),
            (Slots, bound),
            (Ids, bound),
            (Turns, 16),
        ];
        for model in MODELS
            .iter()
            .filter(|model| model.size(size(&[])).get(Producers).is_some())
        {
            let verdict = count(&explorer, model.name, &numbers).verdict;
            // With one value, fifo's sequence is only a length.
            let is_small = (model.name, values) == ("fifo", 1);
            assert_eq!(
                matches!(verdict, Verdict::Undecided(_)),
                !is_small,
                "{} {numbers:?}",
                model.name
            );
        }
    }
}
