//! Other tools' formats.

use super::*;

#[test]
fn each_sample_is_recognised_and_passes() {
    for (file, format, name) in SAMPLES {
        assert_eq!(load(sample(file)).format, format);
        assert_eq!(format.to_string(), name);
        assert_eq!(verdict(sample(file)), "ok", "{file}");
    }
}

#[test]
fn a_call_with_no_return_is_pending() {
    let expected = [
        "deq empty 3-4",
        "enq apple 2-5",
        "deq apple 6-8",
        "enq pear 7-",
    ];
    assert_eq!(operations(sample("call-return.log")), expected);
}

#[test]
fn a_call_return_log_must_pair_up_and_be_a_queues() {
    refused(
        "# @object atomic-stack\n[1] call push(1)\n",
        1,
        "the object is `atomic-stack`",
    );
    refused("[1] call add(1)\n[2] return\n", 2, "no open call");
    refused(
        "[1] call add(1)\n[1] call add(2)\n",
        2,
        "still in use by the call on line 1",
    );
    refused(
        "[1] call add(empty)\n[2] call rem\n[2] return empty\n",
        3,
        "also enqueued",
    );
}

#[test]
fn in_fastlins_format_alone_a_return_precedes_a_call_at_the_same_time() {
    assert_eq!(verdict("# queue\nenq 1 0 5\ndeq -1 5 9\n"), "violation");
    assert_eq!(verdict("# queue\nenq 1 0 6\ndeq -1 5 9\n"), "ok");
    assert_eq!(verdict("op,value,call,return\nenq,1,0,5\ndeq,,5,9\n"), "ok");
}

#[test]
fn fastlins_operations_keep_their_precedence_when_some_take_no_time() {
    let intervals: Vec<(u64, u64)> = (0..4)
        .flat_map(|call| (call..4).rev().map(move |ret| (call, ret)))
        .collect();
    // A trailing space sends a line down the slow path.
    for end in ["\n", " \n"] {
        let lines = intervals
            .iter()
            .map(|(call, ret)| format!("deq -1 {call} {ret}{end}"));
        let history = load(format!("# queue\n{}", lines.collect::<String>())).history;
        for (a, read_a) in intervals.iter().zip(history.operations()) {
            for (b, read_b) in intervals.iter().zip(history.operations()) {
                assert_eq!(
                    read_a.ret.unwrap() < read_b.call,
                    a.1 <= b.0 && a != b,
                    "{a:?} {b:?}"
                );
            }
        }
    }
}

#[test]
fn fastlins_other_objects_are_refused() {
    refused(
        "# stack\npush 1 1 2\npop 1 3 4\n",
        1,
        "the history of a stack",
    );
    refused("enq 1 1 2\n", 1, "starts with the line `# queue`");
    refused("# queue\nenq -1 1 2\n", 2, "-1 means empty");
    refused("# queue\nenq 1 2 1\n", 2, "return (1) is before call (2)");
}

/// Jepsen's events, each given as `process :type :f value`, in EDN.
fn edn(events: &str) -> String {
    let event = |text: &str| {
        let [process, kind, f, value] = text.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{text}")
        };
        format!("{{:process {process} :type {kind} :f {f} :value {value}}}\n")
    };
    events.split(',').map(event).collect()
}

#[test]
fn jepsen_drops_failures_and_leaves_info_pending() {
    let expected = [
        "0: enq 7 1-3",
        "0: enq \"eight\" 5-6",
        "2: deq \"eight\" 9-10 batched",
        "2: deq empty 9-10 batched",
        "1: deq ? 2-",
    ];
    assert_eq!(operations(sample("queue.edn")), expected);
    assert_eq!(
        operations(sample("register.log")),
        [
            "1: read nil 2-3",
            "0: write 3 1-4",
            "0: read 5 7-8",
            "1: cas 3 to 5 5-"
        ]
    );
}

const TWO_ENQUEUES: &str =
    "0 :invoke :enqueue 1, 0 :ok :enqueue 1, 0 :invoke :enqueue 2, 0 :ok :enqueue 2";

#[test]
fn a_failed_dequeue_is_no_empty_answer_but_an_ok_of_nil_is() {
    let dequeue = |kind| {
        verdict(edn(&format!(
            "{TWO_ENQUEUES}, 1 :invoke :dequeue nil, 1 {kind} :dequeue nil"
        )))
    };
    assert_eq!([":fail", ":ok"].map(dequeue), ["ok", "violation"]);
}

#[test]
fn a_drain_gives_every_item_in_order() {
    let drain = |items| {
        verdict(edn(&format!(
            "{TWO_ENQUEUES}, 1 :invoke :drain nil, 1 :ok :drain {items}"
        )))
    };
    assert_eq!(
        ["[1 2]", "#{2 1}", "[2 1]", "[1]", "[]"].map(drain),
        ["ok", "ok", "violation", "violation", "violation"]
    );
}

#[test]
fn only_a_drain_after_the_last_enqueue_ends_the_history() {
    let drain = "1 :invoke :drain nil, 1 :ok :drain []";
    assert!(
        load(edn(&format!("{TWO_ENQUEUES}, {drain}")))
            .history
            .ends_in_drain()
    );
    assert!(
        !load(edn(&format!("{drain}, {TWO_ENQUEUES}")))
            .history
            .ends_in_drain()
    );
}

#[test]
fn a_drain_with_no_answer_may_have_taken_everything() {
    let drains = "1 :invoke :drain nil, 1 :info :drain nil, 2 :invoke :drain nil, 2 :ok :drain []";
    assert_eq!(verdict(edn(&format!("{TWO_ENQUEUES}, {drains}"))), "ok");
}

#[test]
fn a_process_may_go_on_after_an_info() {
    assert_eq!(
        verdict(edn(
            "0 :invoke :enqueue 1, 0 :info :enqueue 1, 0 :invoke :dequeue nil, 0 :ok :dequeue 1"
        )),
        "ok"
    );
}

#[test]
fn jepsens_events_must_pair_up() {
    refused(
        edn("0 :invoke :read nil, 0 :invoke :read nil"),
        2,
        "one thing at a time",
    );
    refused(
        edn("0 :invoke :read nil, 1 :ok :read 1"),
        2,
        "never invoked",
    );
    refused(
        edn("0 :invoke :read nil, 0 :ok :write 1"),
        2,
        "invoked something else on line 1",
    );
    refused(edn("0 :invoke :txn []"), 1, "unknown operation `txn`");
    refused(edn("0 :invoke :read [3 nil]"), 1, "independent objects");
    refused("{:process 0 :f :read}", 1, "no :type");
}

#[test]
fn a_jepsen_log_may_hold_other_messages_and_printed_maps() {
    let log = "\
2024-05-17 09:30:00,125{GMT}\tINFO\t[main] jepsen.core: Running test:
{:concurrency 2
 :name \"queue\"}
2024-05-17 09:30:01,125{GMT}\tINFO\t[jepsen worker 0] jepsen.util: 0\t:invoke\t:enqueue\t{:a 1}
INFO [2024-05-17 09:30:02,125] jepsen worker 0 - jepsen.util 0\t:ok\t:enqueue\t{:a 1}\tslow ]
 {:index 1 :type :ok
  :time 2 :type :ok :f :enqueue}
";
    assert_eq!(operations(log), ["0: enq {:a 1} 1-2"]);
}

#[test]
fn a_jepsen_log_may_be_in_colour() {
    let log = "\x1b[32m0 :invoke :dequeue nil\x1b[0m\n0 \x1b[1;36m:ok\x1b[m :dequeue nil\x1b[0m\n";
    assert_eq!(operations(log), ["0: deq empty 1-2"]);
}
