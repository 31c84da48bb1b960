use std::fs;

use assert_cmd::Command;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::report::SAMPLE;
use crate::{assert_refused, fifolab, json, stderr, stdout};

/// The sample's first case with one queue, whose repeats all give `throughput`.
fn result(throughput: f64) -> Value {
    let mut result: Value = serde_json::from_str(SAMPLE).unwrap();
    let mut case = result["cases"][0].take();
    let mut measurement = case["measurements"][0].take();
    measurement["queue"] = json!("mine");
    measurement["samples"] = json!(vec![throughput; 9]);
    measurement["throughput"] =
        json!({"median": throughput, "low": throughput, "high": throughput});
    case["measurements"] = json!([measurement]);
    result["cases"] = json!([case]);
    result["machine"]["warnings"] = json!([]);
    result
}

/// `old.json`, at 100 million items a second, and `new.json`.
struct Files(TempDir);

impl Files {
    fn with_new(new: &Value) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("old.json"), result(100e6).to_string()).unwrap();
        fs::write(folder.path().join("new.json"), new.to_string()).unwrap();
        Self(folder)
    }

    fn compare(&self, flags: &str) -> Command {
        let mut command = fifolab(&format!("compare old.json new.json {flags}"));
        command.current_dir(&self.0);
        command
    }
}

#[test]
fn an_equal_result_raises_no_alarm() {
    let output = Files::with_new(&result(100e6))
        .compare("")
        .assert()
        .success()
        .stderr("");
    assert!(stdout(output.get_output()).contains("No regression found"));
}

#[test]
fn a_30_percent_loss_fails_unless_the_threshold_allows_it() {
    let files = Files::with_new(&result(70e6));
    let row = &json(&mut files.compare("--json"), 1)["rows"][0];
    assert_eq!(row["outcome"], "regression");
    let [low, median, high] =
        ["low", "median", "high"].map(|it| row["ratio"][it].as_f64().unwrap());
    assert!(low < median && (median - 0.7).abs() < 1e-9 && median < high);

    let table = stdout(
        files
            .compare("--format markdown")
            .assert()
            .code(1)
            .get_output(),
    );
    assert!(table.contains("| mine | 100 | 70.0 | 0.70× |") && table.contains("**regression**"));
    files.compare("--threshold 35%").assert().success();
}

#[test]
fn another_machine_gets_a_warning() {
    let mut new = result(100e6);
    new["machine"]["cpu"] = json!("Apple M1");
    let warning = stderr(
        Files::with_new(&new)
            .compare("")
            .assert()
            .success()
            .get_output(),
    );
    assert!(warning.starts_with("warning: the machines differ") && warning.contains("Apple M1"));
}

#[test]
fn one_repeat_is_undecided() {
    let mut new = result(10e6);
    new["cases"][0]["measurements"][0]["samples"] = json!([10e6]);
    Files::with_new(&new).compare("").assert().code(3);
}

#[test]
fn nothing_in_common_or_an_unknown_control_is_refused() {
    let mut new = result(100e6);
    new["cases"][0]["case"]["capacity"] = json!(7);
    let files = Files::with_new(&new);
    assert_refused(&mut files.compare(""), "no queue and workload in common");
    assert_refused(
        &mut files.compare("--control theirs"),
        "new.json has no such queue",
    );
}
