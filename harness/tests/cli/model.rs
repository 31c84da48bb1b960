//! `fifolab model`.

use serde_json::{Value, json};

use crate::{assert_refused, fifolab, stderr, stdout};

/// Runs the command, checks its exit status, and returns standard output and standard error.
#[track_caller]
fn model(arguments: &str, status: i32) -> (String, String) {
    let run = fifolab(&format!("model {arguments}")).assert().code(status);
    (stdout(run.get_output()), stderr(run.get_output()))
}

fn model_json(arguments: &str, status: i32) -> Value {
    crate::json(&mut fifolab(&format!("model {arguments} --json")), status)
}

#[test]
fn with_no_name_every_claim_gets_a_line() {
    let (out, err) = model("--producers 2 --consumers 1 --ids 1 --slots 2 --turns 4", 0);
    let lines: Vec<_> = out.lines().take_while(|line| !line.is_empty()).collect();
    assert_eq!(
        lines.len(),
        fifolab_model::internal::claims().count(),
        "{out}"
    );
    for (line, claim) in lines.iter().zip(fifolab_model::internal::claims()) {
        assert!(
            line.starts_with(claim.id)
                && line.contains(" as expected ")
                && line.contains(" states "),
            "{line}"
        );
    }
    assert_eq!(err, "");
}

#[test]
fn json_counts_the_states_of_the_instance_asked_for() {
    let expected = json!({
        "version": 1,
        "verdict": "as-expected",
        "model": "fifo",
        "size": { "producers": 1, "consumers": 1, "values": 2, "slots": 2 },
        "states": 141,
        "claims": [],
    });
    assert_eq!(
        model_json("fifo --producers 1 --consumers 1 --values 2 --slots 2", 0),
        expected
    );
    assert_eq!(
        model_json(
            "po-fifo-p --producers 1 --consumers 1 --values 2 --ids 2",
            0
        )["states"],
        47_339
    );
}

#[test]
fn an_expected_failure_succeeds_and_shows_only_what_each_step_changes() {
    let (out, _) = model("counter", 0);
    let trace = "\
start  counter = 0; threads = [Ready, Ready]
    1  A reads     threads = [Read(0), Ready]
    2  B reads     threads = [Read(0), Read(0)]
    3  A writes 1  counter = 1; threads = [Done, Read(0)]
    4  B writes 1  threads = [Done, Done]
";
    assert!(
        out.contains("fails as expected") && out.contains(trace),
        "{out}"
    );
}

#[test]
fn json_carries_the_trace_and_its_futures() {
    let claim = &model_json("2", 0)["claims"][0];
    assert_eq!([&claim["expected"], &claim["verdict"]], ["fails"; 2]);
    assert_eq!(
        claim["trace"]["steps"][1]["changes"],
        json!([{ "name": "back", "value": "1" }])
    );
    assert_eq!(claim["trace"]["futures"].as_array().unwrap().len(), 2);
}

#[test]
fn a_bare_number_names_all_its_claims() {
    let object = model_json("5", 0);
    let ids: Vec<_> = object["claims"]
        .as_array()
        .unwrap()
        .iter()
        .map(|claim| &claim["claim"])
        .collect();
    assert_eq!(ids, ["5a", "5a", "5b", "5c", "5d", "5e", "5f", "5g", "5g"]);
}

#[test]
fn twins_are_checked_on_request() {
    let twin = "1a fails as expected: twin: a dequeue scans from the top";
    assert!(model("1a --twins", 0).0.contains(twin));
    assert!(!model("1a", 0).0.contains("twin"));
}

#[test]
fn too_large_an_instance_is_undecided_and_says_why() {
    let (out, _) = model("po-fifo-pq --values 4 --ids 4 --max-states 1k", 3);
    assert!(
        out.contains("more than 1000 states; raise --max-states"),
        "{out}"
    );
    assert!(
        model("fifo --producers 9", 3)
            .0
            .contains("room for at most 8 producers")
    );
    assert_eq!(model_json("1b --max-states 1k", 3)["verdict"], "undecided");
}

#[test]
fn a_size_that_the_model_lacks_gets_a_warning() {
    assert_eq!(
        model("queue --ids 3", 0).1,
        "warning: --ids has no effect on queue\n"
    );
}

#[test]
fn bad_usage_says_what_would_do() {
    assert_refused(
        &mut fifolab("model fif\u{1b}o"),
        "o'; choose from queue, fifo, ",
    );
    assert!(!model("fif\u{1b}o", 2).1.contains('\u{1b}'));
    assert_refused(&mut fifolab("model fifo --producers 0"), "from 1 to 255");
}

#[test]
fn the_page_is_written_where_asked_or_the_error_names_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("models.html");
    fifolab("model 5d --html").arg(&page).assert().success();
    let html = std::fs::read_to_string(&page).unwrap();
    assert!(html.contains("flag-lock keeps mutual exclusion by induction"));

    let refused = fifolab("model 5d --html")
        .arg(page.join("inside.html"))
        .assert()
        .code(2);
    assert!(stderr(refused.get_output()).contains("inside.html"));
}

#[test]
fn only_an_earlier_page_is_replaced_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("notes.txt");
    std::fs::write(&file, "mine").unwrap();
    fifolab("model 5d --html").arg(&file).assert().code(2);
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "mine");
    for command in ["model 5d --force --html", "model 5c --html"] {
        fifolab(command).arg(&file).assert().success();
    }
}
