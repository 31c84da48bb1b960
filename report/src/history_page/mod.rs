//! A history and its verdict as one self-contained page.

mod chart;
mod window;
mod words;

use fifolab_check::internal::{Snapshot, possible_contents, printable};
use fifolab_check::{Contract, History, Object, Value, Verdict, Violation};
use maud::{Markup, html};

use self::chart::TimelineChart;
pub use self::words::{finding, scope};
use crate::page::Template;

pub const TEMPLATE: Template = Template {
    generator: "fifolab history page",
    style: include_str!("page.css"),
    script: include_str!("page.js"),
};

/// The classes of bar that only a channel's history has, with their names in the key.
const CHANNEL_KEYS: [(&str, &str); 3] = [
    ("asleep", "asleep"),
    ("handle", "open, drop or close"),
    ("length", "length"),
];

const MOST_CULPRITS_LISTED: usize = 40;
const MOST_CONTENTS_LISTED: usize = 12;

pub fn html(title: &str, history: &History, contract: Contract, verdict: &Verdict) -> String {
    let title = printable(title).to_string();
    let body = html! {
        (heading(&title, history, contract, verdict))
        main {
            (timeline(history, verdict))
            @if let Some(violation) = verdict.violation() { (culprits(history, violation)) }
            @if contract == Contract::Linearizable { (contents(history, verdict)) }
        }
    };
    TEMPLATE.fill(&format!("{title}: {}", verdict.name()), &body)
}

fn heading(title: &str, history: &History, contract: Contract, verdict: &Verdict) -> Markup {
    let (tone, explanation) = match verdict {
        Verdict::Ok(_) => ("good", why_ok(contract).to_owned()),
        Verdict::Violation(violation) => ("bad", violation.sentence.clone()),
        Verdict::Unknown(reason) => ("warn", reason.to_string()),
    };
    html! {
        header {
            h1 { (title) }
            p #verdict {
                span.badge.(tone) { (verdict.name()) } " "
                strong { (finding(verdict, contract)) } " "
                span.muted { "(" (scope(history)) ")" }
            }
            p #explanation.(tone) { (explanation) }
        }
    }
}

fn why_ok(contract: Contract) -> &'static str {
    match contract {
        Contract::Linearizable => {
            "One at a time, in the order of the dots, the operations give the same answers."
        }
        Contract::Fifo => {
            "The order of the dots explains every answer but empty and full, which may be spurious."
        }
        _ => "This contract speaks of no single order, so there are no linearization points.",
    }
}

fn timeline(history: &History, verdict: &Verdict) -> Markup {
    let culprits = verdict
        .violation()
        .map_or(&[][..], |violation| &violation.culprits);
    let shown = window::choose(history, culprits);
    let chart = TimelineChart::new(history, verdict, &shown);
    let channel_keys = CHANNEL_KEYS.iter().filter(|(kind, _)| chart.shows(kind));
    let suspect = verdict.violation().and_then(|violation| violation.suspect);
    let chart_json = serde_json::to_string(&chart).expect("every key is a string");
    let (inward, outward, refused) = match history.object() {
        Object::Register => ("write or swap", "read", "no swap"),
        _ if history.is_plain() => ("enqueue", "dequeue or peek", "empty or full"),
        _ => ("enqueue", "dequeue or peek", "refused or given up"),
    };
    html! {
        section.card #timeline data-chart=(chart_json) aria-label="Timeline" {
            .tools {
                button #zoom-in aria-label="Zoom in" { "+" }
                button #zoom-out aria-label="Zoom out" { "−" }
                button #fit { "Fit all" }
                @if !culprits.is_empty() { button #next-culprit { "Next culprit" } }
                button #to-scale aria-pressed="false" title="Otherwise events are evenly spaced" { "Time to scale" }
                ul.key {
                    li.in { (inward) } li.out { (outward) } li.refused { (refused) } li.pending { "pending" }
                    @for (kind, name) in channel_keys { li.(kind) { (name) } }
                    @if !culprits.is_empty() { li.culprit { "at fault" } }
                    @if suspect.is_some() { li.culprit.suspect { "probable cause" } }
                    @if verdict.witness().is_some() { li.dot { "linearization point" } }
                }
            }
            .frame { #names {} #view tabindex="0" role="group" aria-label="Operations by thread" { #canvas {} } }
            p #details.muted aria-live="polite" { "Choose an operation to see its details. Drag to move; Ctrl and the wheel, or + and −, to zoom." }
            noscript { p { "The timeline needs JavaScript." } }
        }
        @if shown.len() < history.len() {
            p #window.muted {
                "The page shows the " (words::operations(shown.len()))
                @if culprits.is_empty() { " that were called first." } @else { " nearest to the fault." }
            }
        }
    }
}

fn culprits(history: &History, violation: &Violation) -> Markup {
    let mut listed = window::at_most(&violation.culprits, MOST_CULPRITS_LISTED);
    listed.sort_by_key(|&index| history.operation(index).call);
    html! {
        h2 { "At fault" }
        p.muted {
            "The counterexample has " (words::operations(violation.culprits.len())) "."
            @if listed.len() < violation.culprits.len() { " These are " (listed.len()) " of them." }
        }
        .card.scrolls {
            table #culprits {
                thead { tr { th { "operation" } th { "thread" } th { "line" } th { "call" } th { "return" } } }
                tbody {
                    @for index in listed {
                        @let operation = history.operation(index);
                        tr {
                            td {
                                button data-index=(index) { (history.describe(index)) }
                                @if violation.suspect == Some(index) { " " span.muted { "probable cause" } }
                            }
                            td { (thread(history, index)) }
                            td { @if let Some(line) = history.line(index) { (line) } }
                            td { (operation.call) }
                            td { @if let Some(ret) = operation.ret { (ret) } @else { "pending" } }
                        }
                    }
                }
            }
        }
    }
}

fn thread(history: &History, index: usize) -> String {
    let thread = history.operation(index).thread;
    thread.map_or_else(String::new, |thread| {
        printable(history.thread_name(thread)).to_string()
    })
}

/// The linearized values of a small history, or else of a large one's counterexample.
fn contents(history: &History, verdict: &Verdict) -> Markup {
    let whole = possible_contents(history).map(|snapshots| (history, snapshots, true));
    let Some((history, snapshots, is_whole)) = whole.or_else(|| {
        let counterexample = &verdict.violation()?.counterexample;
        Some((counterexample, possible_contents(counterexample)?, false))
    }) else {
        return html! {};
    };
    let dead_end = snapshots
        .iter()
        .position(|snapshot| snapshot.contents.is_empty());
    html! {
        h2 { "What the queue may hold" }
        p.muted {
            "After each event" @if !is_whole { " of the operations at fault, taken alone" }
            ": every sequence of items that some order of the operations could have left, oldest first. "
            "These are Herlihy and Wing’s linearized values."
        }
        .card.scrolls {
            table #contents {
                thead { tr { th { "event" } th { "thread" } th { "time" } th { "may hold" } } }
                tbody {
                    @for snapshot in &snapshots[..dead_end.map_or(snapshots.len(), |last| last + 1)] {
                        (event(history, snapshot, is_whole))
                    }
                }
            }
        }
    }
}

fn event(history: &History, snapshot: &Snapshot, is_on_timeline: bool) -> Markup {
    let Snapshot {
        index,
        returned,
        contents,
        ..
    } = snapshot;
    let operation = history.operation(*index);
    let items = |items: &[Value]| {
        items
            .iter()
            .map(|&item| history.text(item))
            .collect::<Vec<_>>()
            .join(", ")
    };
    html! {
        tr.impossible[contents.is_empty()] {
            td {
                @if is_on_timeline { button data-index=(index) { (history.describe(*index)) } } @else { code { (history.describe(*index)) } }
                @if *returned { " returns" } @else { " is called" }
            }
            td { (thread(history, *index)) }
            td { (operation.ret.filter(|_| *returned).unwrap_or(operation.call)) }
            td.held {
                @for held in contents.iter().take(MOST_CONTENTS_LISTED) { code { "[" (printable(items(held))) "]" } " " }
                @if contents.len() > MOST_CONTENTS_LISTED { span.muted { "and " (contents.len() - MOST_CONTENTS_LISTED) " more" } }
                @if contents.is_empty() { strong { "nothing fits: no order gives this answer" } }
            }
        }
    }
}
