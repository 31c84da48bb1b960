//! What precedes what, what is refused, and when the checker gives up.

use std::time::Duration;

use fifolab_check::{
    Action, Contract, History, Operation, Options, Unknown, Value, Verdict, check,
};

use crate::{from_file, in_turn, verdict};

fn passes(operations: impl IntoIterator<Item = Operation>) -> bool {
    verdict(&History::from_iter(operations), Contract::Linearizable).is_ok()
}

fn refusal(operations: impl IntoIterator<Item = Operation>) -> String {
    check(&from_file(operations), &Options::default())
        .unwrap_err()
        .to_string()
}

#[test]
fn tied_times_are_concurrent_between_threads_and_ordered_within_one() {
    let enqueue = Action::enqueue(1).during(0, 10).by(0);
    assert!(passes([enqueue, Action::EMPTY.during(10, 20).by(1)]));
    assert!(!passes([enqueue, Action::EMPTY.during(10, 20).by(0)]));
    assert!(!passes([enqueue, Action::EMPTY.during(11, 20).by(1)]));
}

#[test]
fn rows_order_a_thread_only_where_its_times_cannot() {
    let (enqueue, dequeue) = (Action::enqueue(1).during(5, 5).by(0), Action::dequeue(1));
    assert!(passes([dequeue.during(5, 6).by(0), enqueue]));
    assert!(!passes([dequeue.during(5, 5).by(0), enqueue]));
}

#[test]
fn times_at_both_ends_of_the_range_stay_exact() {
    let last = u64::MAX;
    let start = [
        Action::EMPTY.during(0, 0),
        Action::enqueue(last).during(last - 3, last - 2),
    ];
    assert!(passes(start.into_iter().chain([
        Action::EMPTY.during(last - 2, last),
        Action::peek(last).during(last, last)
    ])));
    assert!(!passes(
        start
            .into_iter()
            .chain([Action::EMPTY.during(last - 1, last)])
    ));
}

#[test]
fn a_batch_keeps_its_order_and_lets_others_in_between() {
    let with_output = |output: [u64; 3]| {
        let batch = [1, 2].map(|value| Action::enqueue(value).during(0, 9).by(0).in_batch());
        let output = output.map(|value| Action::dequeue(value).during(10, 19).by(2).in_batch());
        passes(
            batch
                .into_iter()
                .chain([Action::enqueue(3).during(0, 9).by(1)])
                .chain(output),
        )
    };
    assert!(with_output([1, 3, 2]));
    assert!(!with_output([2, 1, 3]));
}

#[test]
fn one_pending_dequeue_takes_one_value() {
    let sound = [
        Action::enqueue(1).during(0, 1),
        Action::EMPTY.pending(2),
        Action::EMPTY.during(8, 9),
    ];
    assert!(passes(sound));
    assert!(!passes(
        sound.into_iter().chain([Action::enqueue(2).during(3, 4)])
    ));
}

#[test]
fn an_item_left_inside_is_lost_only_after_a_drain() {
    let mut history = in_turn([Action::enqueue(1), Action::EMPTY]);
    assert!(verdict(&history, Contract::ExactlyOnce).is_ok());
    history.set_ends_in_drain(true);
    assert!(!verdict(&history, Contract::ExactlyOnce).is_ok());
}

#[test]
fn values_are_opaque_text() {
    let mut history = History::new();
    assert_eq!(history.value("7"), Value::from(7));
    for other in ["07", "+7", "7.0", " 7", "18446744073709551623"] {
        let value = history.value(other);
        assert_ne!(value, Value::from(7));
        assert_eq!(history.text(value), other);
    }
}

#[test]
fn a_malformed_history_gets_its_line_and_cause_and_no_verdict() {
    let first = Action::enqueue(1).during(0, 10).by(0);
    let cases = [
        (
            Action::EMPTY.during(100, 90),
            "line 3: return (90) is before call (100)",
        ),
        (
            Action::EMPTY.during(9, 20).by(0),
            "line 3: overlaps its thread's previous operation (line 2)",
        ),
        (Action::EMPTY.during(0, 10).by(0), "line 3: overlaps"),
        (
            Action::Read(Value::NIL).during(20, 30),
            "line 3: queue and register operations are mixed",
        ),
        (
            Action::full(2).during(20, 30),
            "line 3: `enq 2 full` says that the queue was full, but no capacity",
        ),
    ];
    for (second, message) in cases {
        let refusal = refusal([first, second]);
        assert!(refusal.starts_with(message), "{refusal}");
    }
    assert!(
        refusal([
            Action::EMPTY.pending(0).by(0),
            Action::EMPTY.during(5, 6).by(0)
        ])
        .contains("never returned")
    );
}

#[test]
fn a_search_that_outruns_its_budget_says_so() {
    // Forty overlapping writes, then two reads that disagree: there are 2^40 sets to rule out.
    let writes = (0..40).map(|value| Action::Write(value.into()).during(0, 10));
    let reads =
        [0, 1].map(|value| Action::Read(value.into()).during(20 + 2 * value, 21 + 2 * value));
    let history: History = writes.chain(reads).collect();
    let reason = |options: Options| match check(&history, &options).unwrap() {
        Verdict::Unknown(reason) => reason,
        other => panic!("{other}"),
    };
    assert_eq!(
        reason(Options::default().timeout(Duration::ZERO)),
        Unknown::Timeout(Duration::ZERO)
    );
    assert_eq!(
        reason(Options::default().memory(1000)),
        Unknown::Memory(1000)
    );
}
