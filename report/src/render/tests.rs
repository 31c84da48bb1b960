use std::slice::from_ref;

use pulldown_cmark::{Event, Options, Parser, Tag};
use unicode_width::UnicodeWidthStr;

use super::ranking::{Judge, Place};
use super::{csv, html, markdown, terminal};
use crate::result::fixture::{measured, run, sample, steady, stream};
use crate::result::{CaseResult, Estimate, Explored, Freezes, RunResult, Standing, Versus};

/// The ranking in the first case of the first run.
fn places(runs: &[RunResult]) -> Vec<(&str, Place)> {
    let ranked = Judge::new(runs).rank(&runs[0].cases[0]).into_iter();
    ranked
        .map(|(it, place)| (it.queue.as_str(), place))
        .collect()
}

fn one_case(case: CaseResult) -> [RunResult; 1] {
    [run([case])]
}

fn csv_column(runs: &[RunResult], name: &str) -> Vec<String> {
    let text = csv(runs).unwrap();
    let mut reader = ::csv::Reader::from_reader(text.as_bytes());
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|it| it == name)
        .unwrap();
    reader
        .records()
        .map(|row| row.unwrap()[index].to_owned())
        .collect()
}

#[test]
fn a_queue_within_the_noise_of_the_first_is_tied() {
    let close = measured("close", &[99.0, 101.0, 97.0, 102.0, 98.0, 99.0, 96.0]);
    let runs = one_case(stream(
        1,
        [steady("slow", 50.0), close, steady("fast", 100.0)],
    ));
    let expected = [
        ("fast", Place::First),
        ("close", Place::Tied),
        ("slow", Place::Behind),
    ];
    assert_eq!(places(&runs), expected);
}

#[test]
fn a_noisy_queue_does_not_tie_from_behind_a_clear_loser() {
    let erratic = measured("erratic", &[10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 200.0]);
    let runs = one_case(stream(
        1,
        [steady("fast", 100.0), steady("slow", 50.0), erratic],
    ));
    assert_eq!(places(&runs)[2], ("erratic", Place::Behind));
}

#[test]
fn like_violations_are_told_once_in_text_and_each_on_the_page() {
    let runs =
        [run([1, 2, 3].map(|pairs| {
            stream(pairs, [steady("cheat", 1.0).violating()])
        }))];
    for text in [terminal(&runs, false), markdown(&runs)] {
        assert_eq!(text.matches("7 came out twice").count(), 1);
        assert!(text.contains("Likewise in stream 2p2c, stream 3p3c."));
    }
    assert_eq!(html(&runs).matches("7 came out twice").count(), 3);
}

#[test]
fn a_queue_that_broke_its_contract_anywhere_never_wins() {
    let race = || stream(1, [steady("cheat", 900.0), steady("honest", 10.0)]);
    let caught = || stream(2, [steady("cheat", 900.0).violating()]);
    assert_eq!(places(&one_case(race()))[0], ("cheat", Place::First));

    let expected = [("honest", Place::First), ("cheat", Place::Disqualified)];
    assert_eq!(places(&[run([race(), caught()])]), expected);
    assert_eq!(places(&[run([race()]), run([caught()])]), expected);
}

#[test]
fn where_every_queue_is_broken_nobody_wins() {
    let runs = one_case(stream(1, [steady("cheat", 900.0).violating()]));
    for text in [terminal(&runs, false), markdown(&runs), html(&runs)] {
        assert!(
            text.contains("no winner") && text.contains("7 came out twice"),
            "{text}"
        );
    }
    assert_eq!(csv_column(&runs, "place"), ["disqualified"]);
}

#[test]
fn under_a_fixed_load_the_lowest_latency_wins() {
    let mut case = stream(
        1,
        [
            steady("late", 1.1).in_transit(900.0, 1000.0),
            steady("near", 1.0).in_transit(190.0, 300.0),
            steady("prompt", 1.0).in_transit(100.0, 200.0),
        ],
    );
    case.case.rate = Some(1_000_000);
    let expected = [
        ("prompt", Place::First),
        ("near", Place::Tied),
        ("late", Place::Behind),
    ];
    assert_eq!(places(&one_case(case)), expected);
}

#[test]
fn a_row_gives_speed_ratio_latency_and_verdict() {
    let mut ours = steady("ours", 118.0).in_transit(1000.0, 3000.0);
    ours.fairness = Estimate::of([0.9]);
    ours.wait = Some("spin".to_owned());
    ours.versus = Some(Versus {
        baseline: "crossbeam-array".to_owned(),
        ratio: Estimate::of([0.9, 1.14]).unwrap(),
        standing: Standing::Tie,
    });
    let text = terminal(&one_case(stream(1, [ours])), false);
    let row = text
        .lines()
        .find(|line| line.starts_with("  ours"))
        .unwrap();
    assert_eq!(
        Vec::from_iter(row.split_whitespace()).join(" "),
        "ours 118 1% tie, 1.02× array 2 µs 2 µs 2 µs 3 µs 0.90 spin ok 1k"
    );
}

#[test]
fn the_explorers_answer_replaces_the_freeze_tests_unless_that_saw_more() {
    let blocked = |blocked, blocks: Option<bool>| {
        let mut run = sample();
        run.queues[0].freezes = Some(Freezes { trials: 9, blocked });
        run.queues[0].explored = blocks.map(|blocks| Explored {
            executions: 100,
            blocks,
        });
        let row = super::contents::queues(&run).rows.swap_remove(0);
        row.last().unwrap().text.clone()
    };
    assert_eq!(blocked(0, None), "0 of 9");
    assert_eq!(blocked(0, Some(true)), "yes");
    assert_eq!(blocked(0, Some(false)), "no");
    assert_eq!(blocked(2, Some(false)), "2 of 9");
}

#[test]
fn the_title_counts_the_further_repeats_of_noisy_cases() {
    let mut runs = one_case(stream(1, [measured("noisy", &[1.0; 40])]));
    runs[0].settings.repeats = 25;
    assert!(terminal(&runs, false).contains("25 to 40 repeats"));
    runs[0].settings.repeats = 40;
    assert!(terminal(&runs, false).contains("; 40 repeats"));
}

#[test]
fn the_sample_fits_120_columns() {
    for line in terminal(&[sample()], false).lines() {
        assert!(line.width() <= 120, "{line}");
    }
}

#[test]
fn only_colour_puts_control_characters_on_a_terminal() {
    let runs = one_case(stream(1, [steady("a\x1b[2J\rb", 1.0).violating()]));
    let plain = terminal(&runs, false);
    assert!(plain.chars().all(|it| it == '\n' || !it.is_control()));
    let coloured = terminal(&runs, true);
    assert!(coloured.contains("\x1b[1m") && !coloured.contains("\x1b[2J"));
}

#[test]
fn a_name_stays_text_in_markdown() {
    let name = "<img src=x> | [a](b) *c* `d` &amp; \\";
    let text = markdown(&one_case(stream(1, [steady(name, 1.0)])));
    let mut words = String::new();
    for event in Parser::new_ext(&text, Options::all()) {
        match event {
            Event::Text(text) => words += &text,
            Event::Start(Tag::TableCell) => words.push('\n'),
            Event::InlineHtml(_) | Event::Code(_) | Event::Start(Tag::Link { .. }) => {
                panic!("{event:?}")
            }
            _ => {}
        }
    }
    assert_eq!(
        words.lines().filter(|cell| *cell == name).count(),
        2,
        "{words}"
    );
}

#[test]
fn a_name_is_no_formula_in_csv() {
    let names = ["=1+1", " @SUM(A1)", "-2", "a,\"b\"", "c\nd"];
    let runs = one_case(stream(1, names.map(|name| steady(name, 1.0))));
    assert_eq!(
        csv_column(&runs, "queue"),
        ["'=1+1", "' @SUM(A1)", "'-2", "a,\"b\"", "c\\nd"]
    );
}

#[test]
fn csv_has_every_measurement_unrounded() {
    let sample = sample();
    let column = csv_column(from_ref(&sample), "throughput");
    let mut shown: Vec<f64> = column.iter().map(|it| it.parse().unwrap()).collect();
    let mut stored: Vec<f64> = sample
        .measurements()
        .map(|(_, it)| it.throughput.unwrap().median)
        .collect();
    shown.sort_by(f64::total_cmp);
    stored.sort_by(f64::total_cmp);
    assert_eq!(shown, stored);
}

#[test]
fn runs_with_nothing_measured_or_absurd_figures_still_render() {
    let hung = measured("hung", &[]).violating();
    let extremes = || {
        [
            steady("zero", 0.0).in_transit(0.0, 0.0),
            steady("vast", 1e300).in_transit(-1.0, 1e308),
        ]
    };
    let runs = [
        run([]),
        run([stream(1, []), stream(2, [hung])]),
        run([stream(0, extremes()), stream(usize::MAX / 2, extremes())]),
    ];
    for text in [
        terminal(&runs, false),
        markdown(&runs),
        html(&runs),
        csv(&runs).unwrap(),
    ] {
        assert!(text.contains("hung") && text.contains("vast"));
        assert!(!text.contains("NaN"));
    }
}

#[test]
fn a_winner_with_a_long_tail_or_a_starved_thread_has_that_said_beside_its_name() {
    let reports = |p99: f64, fairness: f64| {
        let mut winner = steady("greedy", 100.0).in_transit(p99, p99);
        winner.fairness = Estimate::of([fairness]);
        let rival = steady("even", 50.0).in_transit(500.0, 500.0);
        let runs = one_case(stream(2, [winner, rival]));
        [terminal(&runs, false), markdown(&runs), html(&runs)]
    };
    for text in reports(4000.0, 0.12) {
        assert!(text.contains("but 8.00× the p99"), "{text}");
        assert!(text.contains("but starves threads"), "{text}");
    }
    for text in reports(900.0, 0.8) {
        assert!(!text.contains("× the p99") && !text.contains("starves"));
    }
}

#[test]
fn a_time_of_one_clock_step_is_shown_as_a_bound() {
    let report = |nanos| {
        let case = stream(1, [steady("q", 1.0).in_transit(nanos, nanos)]);
        terminal(&one_case(case), false)
    };
    assert!(report(10.0).contains("≤10 ns") && report(10.0).contains("too coarse"));
    assert!(!report(20.0).contains('≤') && !report(20.0).contains("too coarse"));
}
