//! Files as people save them mean what clean ones do.

use super::*;

const CLEAN: &str = "\
thread,op,value,result,call,return
0,enq,é,ok,100,130
1,deq,é,ok,110,170
1,deq,,empty,180,190
0,enq,8,full,200,210
2,deq,,,205,
";

const EXPECTED: [&str; 5] = [
    "0: enq é 100-130",
    "1: deq é 110-170",
    "1: deq empty 180-190",
    "0: enq 8 full 200-210",
    "2: deq ? 205-",
];

fn each_row(change: impl Fn(Vec<&str>) -> String) -> String {
    CLEAN
        .lines()
        .map(|row| change(row.split(',').collect()) + "\n")
        .collect()
}

fn utf_16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn encodings_line_ends_and_gzip_change_no_sample() {
    for (name, ..) in SAMPLES
        .iter()
        .filter(|(_, format, _)| *format != Format::Binary)
    {
        let text = String::from_utf8(sample(name)).unwrap();
        let marked = format!("\u{feff}{text}");
        let (start, end) = text.as_bytes().split_at(40);
        let variants = [
            marked.clone().into_bytes(),
            utf_16(&marked, u16::to_le_bytes),
            utf_16(&marked, u16::to_be_bytes),
            utf_16(&text, u16::to_le_bytes),
            gzip(utf_16(&marked, u16::to_le_bytes)),
            [gzip(start), gzip(end)].concat(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \n").into(),
            text.trim_end().into(),
            format!("{text}\n  \n").into(),
        ];
        let lines = |history: History| {
            (0..history.len())
                .map(|index| history.line(index))
                .collect::<Vec<_>>()
        };
        for (number, variant) in variants.iter().enumerate() {
            assert_eq!(
                operations(variant),
                operations(&text),
                "{name}, variant {number}"
            );
            assert_eq!(
                lines(load(variant).history),
                lines(load(&text).history),
                "{name}, variant {number}"
            );
        }
    }
}

#[test]
fn a_table_may_be_laid_out_in_any_way() {
    let tables = [
        CLEAN.to_owned(),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("205,", "205"),
        CLEAN.replace("205,", "205,NULL"),
        CLEAN.replace("deq,,empty", "deq,-1,empty"),
        CLEAN.replacen('é', "e\u{301}", 1),
        CLEAN.replace(
            "1,deq,,",
            &format!("\n,,,,,\n# a comment, \"\n{HEADER}1,deq,,"),
        ),
        format!("sep=,\nQueue run 3, \"night\n\nExported,2024-05-17\n{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        each_row(|row| format!("\"{}\"", row.join("\", \""))),
        each_row(|row| format!("| {} |", row.join(" | "))),
        each_row(|row| row.into_iter().rev().collect::<Vec<_>>().join(",")),
        each_row(|row| format!("\"a note,\nin two lines\",{},", row.join(","))),
    ];
    for table in tables {
        assert_eq!(operations(&table), EXPECTED, "{table}");
    }
}

#[test]
fn columns_and_operations_go_by_their_usual_names_in_any_case() {
    let headings = "Thread ID,Operation,Item,Status,Start (ns),end_time_ns\n";
    let names = [
        ("Push", "POP"),
        ("offer", "poll"),
        ("try_send", "recv"),
        ("add", "remove"),
        ("put", "get"),
    ];
    for (enq, deq) in names {
        let table = CLEAN
            .replace(HEADER, headings)
            .replace("enq", enq)
            .replace("deq", deq)
            .replace("ok", "OK");
        assert_eq!(operations(table), EXPECTED);
    }
}

#[test]
fn with_no_result_a_blank_or_null_value_is_an_empty_answer() {
    let table = "op,value,call,return\nenq,1,0,1\ndeq,1,2,3\ndeq,,4,5\ndeq,None,6,7\n";
    assert_eq!(
        operations(table),
        ["enq 1 0-1", "deq 1 2-3", "deq empty 4-5", "deq empty 6-7"]
    );
}

#[test]
fn a_bare_quote_after_a_field_of_two_lines_opens_nothing() {
    let table = "value,note,op,call,return\n\"a\nb\",a 5\" disk,enq,0,1\n7,,enq,2,3\n";
    assert_eq!(operations(table), [r"enq a\nb 0-1", "enq 7 2-3"]);
}

#[test]
fn values_are_opaque() {
    for other in ["07", "7.0", "+7", "\" 7\""] {
        assert_eq!(
            verdict(format!("{HEADER}0,enq,7,ok,0,1\n0,deq,{other},ok,2,3\n")),
            "violation",
            "{other}"
        );
    }
    assert_eq!(
        verdict(format!("{HEADER}0,enq,null,ok,0,1\n0,deq,null,ok,2,3\n")),
        "ok"
    );
}

#[test]
fn values_that_only_look_alike_draw_a_warning() {
    let warnings =
        |enq, deq| load(format!("{HEADER}0,enq,{enq},ok,0,1\n0,deq,{deq},ok,2,3\n")).warnings;
    assert!(warnings("7", "7.0")[0].starts_with("`7` and `7.0` count as different values"));
    assert!(warnings("a\u{a0}b", "a b")[0].starts_with(r"`a b` and `a\u{a0}b`"));
    assert!(warnings("7.0", "7.0").is_empty());
}

#[test]
fn json_records_may_span_lines_and_stand_in_an_array() {
    let array = r#"// exported
        [{"thread": "0", "op": "enq", "value": {"b": "}", "a": 1},
          "call": "100", "return": 130.0, "note": [{}]},
         {"return": 170, "call": 110, "value": {"a":1,"b":"}"}, "op": "deq"},
         {"op": "deq", "call": 205},
        ]"#;
    let item = r#"{"a":1,"b":"}"}"#;
    assert_eq!(
        operations(array),
        [
            format!("0: enq {item} 100-130"),
            format!("deq {item} 110-170"),
            "deq ? 205-".into()
        ]
    );
    assert_eq!(load(array).history.line(1), Some(4));
}

#[test]
fn numbers_inside_a_json_value_keep_every_digit() {
    let verdict_on = |taken: &str| {
        let enqueue =
            r#"{"op":"enq","value":{"id":[18446744073709551617,"é"]},"call":0,"return":1}"#;
        let dequeue = format!(r#"{{"op":"deq","value":{{"id":{taken}}},"call":2,"return":3}}"#);
        verdict([enqueue, &dequeue].join("\n"))
    };
    assert_eq!(verdict_on(r#"[ 18446744073709551617, "\u00e9" ]"#), "ok");
    assert_eq!(verdict_on(r#"[18446744073709551618,"é"]"#), "violation");
}

/// The ticks of operations with these calls and returns.
fn ticks(times: &[(&str, &str)]) -> Vec<(u64, u64)> {
    let rows = times
        .iter()
        .map(|(call, ret)| format!("enq\t1\t{call}\t{ret}\n"));
    let history = load(format!(
        "op\tvalue\tcall\treturn\n{}",
        rows.collect::<String>()
    ))
    .history;
    history
        .operations()
        .map(|operation| (operation.call, operation.ret.unwrap()))
        .collect()
}

#[test]
fn nanoseconds_of_nineteen_digits_stay_exact() {
    const T: u64 = 1_715_938_200_000_000_001;
    assert_eq!(
        ticks(&[("1715938200000000001", "1715938200000000002")]),
        [(T, T + 1)]
    );
    assert_eq!(
        ticks(&[("1715938200.000000001", "1715938200.000000002")]),
        [(T, T + 1)]
    );
    assert_eq!(
        ticks(&[(
            "2024-05-17T09:30:00.000000001Z",
            "2024-05-17 15:00:00.000000002+05:30"
        )]),
        [(T, T + 1)]
    );
    assert_eq!(
        ticks(&[(
            "2024-05-17t09:30:00,000000001z",
            "2024-05-17T01:30:00.000000002-0800"
        )]),
        [(T, T + 1)]
    );
    let json =
        r#"{"op":"enq","value":1,"call":1715938200000000001,"return":1715938200.000000002e9}"#;
    assert_eq!(operations(json), [format!("enq 1 {T}-{}", T + 1)]);
}

#[test]
fn a_late_fraction_or_sign_rescales_the_times_before_it() {
    assert_eq!(
        ticks(&[("1", "2"), ("3", "4"), ("2.25", "2,5"), ("3", "1e1")]),
        [(100, 200), (300, 400), (225, 250), (300, 1000)]
    );
    assert_eq!(ticks(&[("1", "2"), ("-5", "0")]), [(6, 7), (0, 5)]);
}

#[test]
fn times_too_far_apart_for_64_bits_keep_their_order_and_their_ties() {
    let times = [
        ("1.2345678901234e-05", "1.2345678901235e-05"),
        ("1.2345678901235e-05", "86400.5"),
    ];
    assert_eq!(ticks(&times), [(0, 1), (1, 3)]);
}

#[test]
fn an_answer_with_no_return_is_pending_and_draws_a_warning() {
    let loaded = load(format!("{HEADER}0,enq,1,ok,0,1\n0,deq,9,ok,2,\n"));
    assert_eq!(listing(&loaded.history)[1], "0: deq ? 2-");
    assert!(loaded.warnings[0].starts_with("line 3 has an answer"));
    assert!(load(CLEAN).warnings.is_empty());
}
