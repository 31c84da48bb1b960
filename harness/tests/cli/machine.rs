//! `fifolab machine`.

use crate::{fifolab, json, stdout};

#[test]
fn every_pair_of_cores_is_timed() {
    let machine = json(&mut fifolab("machine --json"), 0);
    let cores = machine["cores"].as_array().unwrap().len();
    let pairs = if machine["pinning"] == true {
        cores * (cores - 1) / 2
    } else {
        0
    };
    assert_eq!(machine["round_trips"].as_array().unwrap().len(), pairs);
    assert!(machine["clock"]["resolution_ns"].as_f64().unwrap() > 0.0);
}

#[test]
fn one_core_comes_with_what_that_means() {
    let first = json(&mut fifolab("machine --json"), 0)["cores"][0]["id"].to_string();
    let text = stdout(
        fifolab("machine --cores")
            .arg(first)
            .assert()
            .success()
            .get_output(),
    );
    assert!(
        text.contains("there is one core, so threads take turns"),
        "{text}"
    );
}
