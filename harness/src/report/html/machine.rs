//! Where and how a run was made.

use std::collections::HashSet;

use maud::{Markup, html};

use crate::report::units;
use crate::result::{Core, Estimate, Machine, RunResult};

pub(super) fn machine(run: &RunResult) -> Markup {
    let (machine, settings) = (&run.machine, &run.settings);
    let caches = machine.caches.iter();
    let caches = caches.map(|cache| format!("{} {}", cache.name, units::bytes(cache.bytes as f64)));
    let method = format!(
        "{} of {}, interleaved; placement {}; waiting by {}; seed {}",
        units::plural(settings.repeats, "repeat"),
        units::time(settings.duration_ms * 1e6),
        settings.placement,
        settings.wait,
        settings.seed
    );
    let loop_cost = run
        .loop_cost_ns
        .map(|cost| units::time(cost.median) + " an operation");
    let facts = [
        ("Processor", format!("{} ({})", machine.cpu, machine.arch)),
        ("Cores", cores(machine)),
        ("Caches", Vec::from_iter(caches).join(", ")),
        ("Core to core", round_trips(machine).unwrap_or_default()),
        ("Clock", clock(machine)),
        ("System", machine.os.clone()),
        ("Method", method),
        ("Measuring loop", loop_cost.unwrap_or_default()),
        (
            "Started",
            format!("{}, fifolab {}", run.started, run.fifolab),
        ),
    ];
    html! {
        dl.card {
            @for (name, fact) in facts.iter().filter(|(_, fact)| !fact.is_empty()) {
                dt { (name) }
                dd { (fact) }
            }
        }
        p { "To repeat the run:" }
        pre.command { (run.command) }
    }
}

fn cores(machine: &Machine) -> String {
    let distinct = |group: fn(&Core) -> _| {
        machine
            .cores
            .iter()
            .map(group)
            .collect::<HashSet<_>>()
            .len()
    };
    format!(
        "{} on {} in {}; threads {}",
        units::plural(machine.cores.len(), "logical CPU"),
        units::plural(distinct(|core| core.physical), "core"),
        units::plural(distinct(|core| core.socket), "socket"),
        if machine.pinning {
            "pinned"
        } else {
            "not pinned"
        },
    )
}

fn round_trips(machine: &Machine) -> Option<String> {
    let nanos = || machine.round_trips.iter().map(|trip| trip.nanos);
    let median = units::time(Estimate::of(nanos())?.median);
    let [least, most] = [nanos().reduce(f64::min)?, nanos().reduce(f64::max)?].map(units::time);
    let range = (least != most).then(|| format!(", from {least} to {most}"));
    Some(format!(
        "{median} for a cache line's round trip{}",
        range.unwrap_or_default()
    ))
}

fn clock(machine: &Machine) -> String {
    let clock = &machine.clock;
    let mut facts = vec![
        clock.source.clone(),
        format!("steps of {}", units::time(clock.resolution_ns)),
        format!("{} to read", units::time(clock.read_ns)),
    ];
    facts.extend(
        clock
            .skew_ns
            .map(|skew| format!("skew {}", units::time(skew))),
    );
    facts.extend((!clock.monotonic).then(|| "not monotonic across cores".to_owned()));
    facts.join(", ")
}
