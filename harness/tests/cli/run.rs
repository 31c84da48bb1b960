//! `fifolab run`. Speeds are never asserted: only that each figure is there.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use hdrhistogram::serialization::interval_log::{IntervalLogIterator, LogEntry};
use serde_json::Value;

use crate::{assert_refused, fifolab, json, stdout};

fn brief_run(out: &Path, flags: &str) -> Command {
    let mut command = fifolab(&format!(
        "run --duration 4ms --repeats 2 --record 2k {flags} --out"
    ));
    command.arg(out);
    command
}

fn folders(out: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(out).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

#[test]
fn every_workload_is_measured_and_checked() {
    let out = tempfile::tempdir().unwrap();
    let flags = "--json --queue bounded,crossbeam-array --workload all --threads 2 --rate 100k";
    let result = json(&mut brief_run(out.path(), flags), 0);

    assert_eq!(items(&result["cases"]).len(), 6);
    for case in items(&result["cases"]) {
        let [ours, theirs] = items(&case["measurements"]) else {
            panic!("{case}")
        };
        assert_eq!(ours["check"]["verdict"], "ok", "{ours}");
        assert_eq!(theirs["check"]["verdict"], "ok", "{theirs}");
        assert!(ours["check"]["operations"].as_u64().unwrap() > 0);
        assert_eq!(items(&ours["samples"]).len(), 2);
        assert_eq!(ours["versus"]["baseline"], "crossbeam-array");
        assert_eq!(
            ours["versus"]["standing"], "tie",
            "two repeats prove nothing"
        );
        assert!(ours["wait"].is_string());
        assert!(ours["transit"]["count"].as_u64().unwrap() > 0, "{case}");
    }
    let saved = fs::read(folders(out.path())[0].join("result.json")).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&saved).unwrap(), result);
}

/// How many more a case gets depends on the machine, so only the pairing is asserted.
#[test]
fn further_repeats_go_to_all_the_queues_of_a_case_and_to_no_fixed_load() {
    let out = tempfile::tempdir().unwrap();
    let mut command = fifolab(
        "run --json --duration 1ms --record 2k --wait yield --queue bounded,crossbeam-array \
         --workload stream,paced --threads 2 --work 0ns --rate 100k --out",
    );
    let result = json(command.arg(out.path()), 0);
    let repeats = |case: usize, queue: usize| {
        items(&result["cases"][case]["measurements"][queue]["samples"]).len()
    };
    assert_eq!(result["settings"]["repeats"], 16);
    assert!(repeats(0, 0) >= 16 && repeats(0, 0) == repeats(0, 1));
    assert_eq!((repeats(1, 0), repeats(1, 1)), (16, 16));
}

#[test]
fn every_sound_queue_carries_wide_items_in_batches() {
    let out = tempfile::tempdir().unwrap();
    let flags =
        "--json --queue all --workload stream --threads 2 --item-size 64 --batch 7 --wait yield";
    let result = json(&mut brief_run(out.path(), flags), 0);
    let measured = items(&result["cases"][0]["measurements"]);
    assert!(measured.len() >= 11);
    for skipped in items(&result["cases"][0]["skipped"]) {
        assert_eq!(skipped["reason"], "it carries only 8-byte items");
    }
}

#[test]
fn a_run_leaves_a_page_histograms_and_histories_that_open() {
    let out = tempfile::tempdir().unwrap();
    let flags = "--queue mutex --workload pairs --capacity 2 --keep-histories";
    let table = stdout(brief_run(out.path(), flags).assert().success().get_output());
    assert!(
        table.contains("pairs 2t cap=2") && !table.contains('\x1b'),
        "{table}"
    );

    let folder = &folders(out.path())[0];
    assert!(
        fs::read_to_string(folder.join("report.html"))
            .unwrap()
            .contains("mutex")
    );
    let log = fs::read(folder.join("latency.hlog")).unwrap();
    let tags = IntervalLogIterator::new(&log).filter_map(|entry| match entry.unwrap() {
        LogEntry::Interval(interval) => Some(interval.tag()?.as_str()),
        _ => None,
    });
    assert_eq!(tags.last(), Some("mutex.pairs_2t_cap=2.transit"));
    let history = &folders(&folder.join("histories"))[0];
    assert_eq!(
        json(fifolab("check --json").arg(history), 0)["verdict"],
        "ok"
    );
}

#[test]
fn a_second_run_leaves_the_first_alone() {
    let out = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        brief_run(out.path(), "--queue rtrb --workload ping-pong")
            .assert()
            .success();
    }
    assert_eq!(folders(out.path()).len(), 2);
}

#[test]
fn a_queue_that_cannot_do_a_case_is_skipped_with_the_reason() {
    let out = tempfile::tempdir().unwrap();
    let flags = "--json --queue rtrb --workload stream --producers 1,2";
    let cases = &json(&mut brief_run(out.path(), flags), 0)["cases"];
    assert_eq!(cases[0]["measurements"][0]["queue"], "rtrb");
    assert_eq!(
        cases[1]["skipped"][0]["reason"],
        "it takes a single producer"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_what_was_gathered() {
    use std::process::{Command, Stdio};

    let out = tempfile::tempdir().unwrap();
    let mut run = Command::new(env!("CARGO_BIN_EXE_fifolab"));
    run.args("run --json --queue mutex --duration 1h --record 1k --out".split(' '));
    let child = run
        .arg(out.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // The folder appears once the handler is in place.
    while folders(out.path()).is_empty() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let pid = child.id().to_string();
    assert!(
        Command::new("sh")
            .args(["-c", "kill -INT $0", &pid])
            .status()
            .unwrap()
            .success()
    );

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["interrupted"],
        true
    );
    assert!(folders(out.path())[0].join("result.json").exists());
}

#[test]
fn bad_flags_are_refused_before_anything_is_written() {
    let out = tempfile::tempdir().unwrap();
    for (flags, cause) in [
        ("--queue nonesuch", "no queue named \"nonesuch\""),
        ("--workload nonesuch", "choose from stream"),
        ("--duration 2", "with its unit"),
        ("--capacity 0", "from 1 to"),
        ("--capacity 1G", "more than 1 GiB"),
        ("--item-size 9", "8, 64 or 256"),
        (
            "--producers 1000 --consumers 1000",
            "more than 1024 threads",
        ),
        ("--threads 2 --producers 1", "cannot be used with"),
        ("--cores 8000", "may use only"),
        (
            "--workload pairs --batch 8",
            "--batch needs --workload stream",
        ),
        ("--workload stream --rate 1M", "--rate needs"),
        ("--workload stream --batch 8 --work 1ms", "lower --work"),
        ("--queue rtrb --workload pairs", "nothing to run"),
    ] {
        assert_refused(
            fifolab(&format!("run {flags} --out")).arg(out.path()),
            cause,
        );
    }
    assert!(folders(out.path()).is_empty());
}
