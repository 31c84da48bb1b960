//! The page that shows the argument. Every picture on it is computed from the machines.

mod fork;
mod levels;
mod walk;

use maud::{Markup, html};

use crate::{Agreement, Finding, Verdict, claims};

/// The page's title.
pub const TITLE: &str = "Why the Herlihy–Wing queue is right";
/// What it adds to the stylesheet that all pages share.
pub const STYLE: &str = include_str!("page.css");
/// The module that makes its controls work.
pub const SCRIPT: &str = include_str!("page.js");

/// Steps through one behaviour at three levels, draws the prefix with two futures, and lists these
/// findings.
pub fn body(findings: &[Finding]) -> Markup {
    html! {
        h1 { (TITLE) }
        p {
            "An enqueue reserves the next slot and then stores its item there. A dequeue reads how many slots are "
            "reserved and swaps each with empty until it finds an item. The queue is linearizable, yet no step of an "
            "enqueue is the moment it takes effect: that depends on the future."
        }
        section { (three_levels()) }
        (two_futures())
        @if !findings.is_empty() { (table(findings)) }
    }
}

fn three_levels() -> Markup {
    let frames = walk::frames();
    html! {
        h2 { "One behaviour at three levels" }
        p {
            "A, B and C enqueue; P and Q dequeue. The array maps to a partial order by remembering the past. The partial order "
            "maps to a FIFO queue by guessing the future, and this is the behaviour in which every guess is right. Watch "
            code { "a" } ": it has the first slot, comes out third, and takes effect when C reserves."
        }
        // The script shows the controls. Without it, the frames stand one under another.
        div #controls hidden {
            button #previous type="button" { "← Back" }
            button #next type="button" { "Next →" }
            input #position type="range" min="0" max=(frames.len() - 1) value="0" aria-label="Step";
            output #counter for="position" {}
        }
        ol #frames aria-live="polite" {
            @for (number, frame) in frames.iter().enumerate() { (levels::frame(number, frame)) }
        }
    }
}

fn two_futures() -> Markup {
    html! {
        h2 { "One prefix, two futures" }
        p {
            "Could the past alone say what the FIFO queue holds? When B returns, its item must be in the sequence, with A's "
            "either ahead of it or not. Each choice has a future that proves it wrong, so no mapping without a prophecy exists. "
            "Beside each step is the array after it."
        }
        (fork::fork(&claims::two_futures()))
    }
}

fn table(findings: &[Finding]) -> Markup {
    html! {
        h2 { "The claims checked" }
        p { "Each holds or fails for the instance named, with every interleaving tried and memory sequentially consistent." }
        ul.findings { @for finding in findings { (row(finding)) } }
    }
}

fn row(finding: &Finding) -> Markup {
    let tone = match finding.agreement() {
        Agreement::AsExpected => "good",
        Agreement::Undecided => "warn",
        Agreement::Unexpected => "bad",
    };
    html! {
        li {
            b { (finding.claim) }
            span.statement { (finding.title()) " " small.muted { (finding.size) } }
            span.states.muted { (finding.report.states) " states" }
            span { span.badge.(tone) { (finding.outcome()) } }
            @match &finding.report.verdict {
                Verdict::Holds => {}
                Verdict::Undecided(reason) => div.evidence { (reason) },
                Verdict::Fails(counterexample) => details.evidence { summary { "Shortest trace" } pre { (counterexample) } },
            }
        }
    }
}
