//! What all commands share: help, lists, completions and complaints.

use crate::{assert_refused, fifolab, json, stdout};

#[test]
fn every_help_has_an_example() {
    let help = stdout(fifolab("--help").assert().success().get_output());
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.is_empty());
    let named = listed.filter(|line| !line.starts_with("   "));
    let commands: Vec<_> = named
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.contains(&"run"), "{help}");
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = stdout(
            fifolab(command)
                .arg("--help")
                .assert()
                .success()
                .get_output(),
        );
        let (_, examples) = help.split_once("Example").expect(command);
        assert!(examples.contains(&format!("fifolab {command}")), "{help}");
    }
}

#[test]
fn a_misspelt_flag_gets_one_line_with_a_tip() {
    assert_refused(&mut fifolab("run --durtion 1s"), "'--duration'");
    assert_refused(&mut fifolab("walk"), "'walk'");
}

#[test]
fn the_list_names_queues_workloads_and_models() {
    let lists = json(&mut fifolab("list --json"), 0);
    let text = stdout(fifolab("list").assert().success().get_output());
    for (list, name) in [
        ("queues", "bounded"),
        ("workloads", "stream"),
        ("models", "po-fifo"),
    ] {
        let entries = lists[list].as_array().unwrap();
        let entry = entries
            .iter()
            .find(|entry| entry["name"] == name)
            .expect(name);
        assert!(text.contains(entry["summary"].as_str().unwrap()));
    }
}

#[test]
fn completions_know_the_flags() {
    let script = stdout(fifolab("completions bash").assert().success().get_output());
    assert!(script.contains("--workload"));
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut list = std::process::Command::new(env!("CARGO_BIN_EXE_fifolab"));
    let output = list.arg("list").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}
