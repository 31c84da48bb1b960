use std::fs;

use assert_cmd::Command;
use tempfile::TempDir;

use crate::{assert_refused, fifolab, stdout};

pub(crate) const SAMPLE: &str = include_str!("../samples/result-v1.json");

/// A folder that holds the sample as `a.json`.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.json"), SAMPLE).unwrap();
    folder
}

fn report(folder: &TempDir, line: &str) -> Command {
    let mut command = fifolab(&format!("report {line}"));
    command.current_dir(folder);
    command
}

fn printed(command: &mut Command) -> String {
    stdout(command.assert().success().get_output())
}

fn read(folder: &TempDir, file: &str) -> String {
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[test]
fn a_page_is_replaced_only_with_force() {
    let folder = folder();
    fs::write(folder.path().join("report.html"), "earlier").unwrap();
    assert_refused(&mut report(&folder, "a.json"), "--force");
    assert_eq!(read(&folder, "report.html"), "earlier");

    report(&folder, "a.json --force").assert().success();
    assert!(read(&folder, "report.html").starts_with("<!DOCTYPE html>"));
}

#[test]
fn the_format_follows_the_flag_or_else_the_extension() {
    let folder = folder();
    for (line, file, start) in [
        ("--out t.CSV", "t.CSV", "started,cpu,"),
        ("--out t.md", "t.md", "## Which queue"),
        ("--out t.html --format csv", "t.html", "started,cpu,"),
        ("--out site", "site/report.html", "<!DOCTYPE"),
        (
            "--out site --format markdown",
            "site/report.md",
            "## Which queue",
        ),
    ] {
        report(&folder, &format!("a.json {line}"))
            .assert()
            .success()
            .stdout("");
        assert!(read(&folder, file).starts_with(start), "{line}");
    }
}

#[test]
fn a_result_can_come_from_a_pipe() {
    let folder = folder();
    assert_eq!(
        printed(report(&folder, "- --format text").write_stdin(SAMPLE)),
        printed(&mut report(&folder, "a.json --format text"))
    );
}

#[test]
fn a_folder_stands_for_the_results_and_runs_in_it() {
    let folder = folder();
    fs::create_dir(folder.path().join("b")).unwrap();
    let elsewhere = SAMPLE.replace("AMD EPYC", "Apple M1");
    fs::write(folder.path().join("b/result.json"), elsewhere).unwrap();

    let merged = printed(&mut report(&folder, ". --format markdown"));
    assert!(merged.contains("run 1: AMD EPYC") && merged.contains("run 2: Apple M1"));
    assert_eq!(
        merged,
        printed(&mut report(&folder, "a.json b --format markdown"))
    );
}

#[test]
fn bad_input_is_refused_and_nothing_is_written() {
    let folder = folder();
    fs::create_dir(folder.path().join("empty")).unwrap();
    fs::write(folder.path().join("cut.json"), &SAMPLE[..500]).unwrap();
    let vast = fs::File::create(folder.path().join("vast.json")).unwrap();
    vast.set_len(65 << 20).unwrap();
    for (input, cause) in [
        ("missing.json", "missing.json: "),
        ("empty", "empty: no result.json"),
        ("cut.json", "cut.json:1:500: the file ends early"),
        ("vast.json", "vast.json: larger than 64 MiB"),
    ] {
        assert_refused(&mut report(&folder, &format!("a.json {input}")), cause);
    }
    assert!(!folder.path().join("report.html").exists());
}
