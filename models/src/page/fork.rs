//! The prefix with two futures, drawn as a fork.

use maud::{Markup, html};

use crate::{Step, Trace, Variable};

pub(super) fn fork(trace: &Trace) -> Markup {
    let (prefix, slots) = steps(
        &trace.steps,
        1,
        value_of("slots", &trace.start).unwrap_or_default(),
    );
    html! {
        div.fork {
            section.card.prefix { h3 { "The prefix" } (prefix) }
            svg.branches viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true" {
                path d="M50 0 C50 7 25 3 25 10 M50 0 C50 7 75 3 75 10" {}
            }
            @for future in &trace.futures {
                @let sequence = value_of("sequence", &future.start).unwrap_or_default();
                section.card.future {
                    h3 { "If the sequence is now " code { (sequence) } }
                    (steps(&future.steps, trace.steps.len() + 1, slots).0)
                    p.refuted { "A queue that held " code { (sequence) } " cannot give that answer." }
                }
            }
        }
    }
}

/// The steps, each with the array after it, and the array at the end.
fn steps<'a>(steps: &'a [Step], first: usize, mut slots: &'a str) -> (Markup, &'a str) {
    let mut rows = Vec::new();
    for step in steps {
        slots = value_of("slots", &step.changes).unwrap_or(slots);
        rows.push(html! { li { span { (step.action) } " " code.muted { (slots) } } });
    }
    (
        html! { ol start=(first) { @for row in rows { (row) } } },
        slots,
    )
}

fn value_of<'a>(name: &str, variables: &'a [Variable]) -> Option<&'a str> {
    variables
        .iter()
        .find(|variable| variable.name == name)
        .map(|variable| variable.value.as_str())
}
