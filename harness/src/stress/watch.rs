//! The caller's thread during a hunt. It never enters the queue, so it outlives whatever the
//! queue does to the others.

use std::panic::resume_unwind;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use super::beacon::{Beacon, Beacons, Call};
use super::os::signal_name;
use super::report::{Fault, StressReport};
use super::stage::{Event, Stage};
use super::watchdog::{TICK, Watchdog};
use crate::panics;

/// Waits for the hunt to end, and shows `observe` the report at every tick until then.
pub(super) fn watch(
    stage: &Stage,
    events: &Receiver<Event>,
    patience: Duration,
    mut observe: impl FnMut(&StressReport),
) -> StressReport {
    let mut watchdog = Watchdog::new(patience);
    let (fault, message) = loop {
        match events.recv_timeout(TICK) {
            Ok(Event::Finished) => return stage.report().clone(),
            Ok(Event::Panicked(Some(call), panic)) => {
                let message = format!("{} panicked: {}", call.name(), panics::text(&*panic));
                break (Fault::Panic, message);
            }
            Ok(Event::Panicked(None, our_own)) => {
                stage.beacons.abandon();
                resume_unwind(our_own);
            }
            Err(_) => {}
        }
        if let Some(message) = stage.beacons.iter().find_map(crash) {
            break (Fault::Crash, message);
        }
        if watchdog.tick(&stage.beacons) {
            break (Fault::Hang, hang(&stage.beacons, patience));
        }
        let so_far = stage.report().clone();
        observe(&so_far);
    };
    stage.beacons.abandon();
    let mut report = stage.report();
    report.fail(fault, message);
    report.clone()
}

fn crash(beacon: &Beacon) -> Option<String> {
    let signal = signal_name(beacon.fatal_signal()?);
    Some(format!("{} raised {signal}", beacon.inside()?.name()))
}

fn hang(beacons: &Beacons, patience: Duration) -> String {
    let stuck: Vec<_> = beacons
        .iter()
        .filter_map(Beacon::inside)
        .map(Call::name)
        .collect();
    let patience = humantime::format_duration(patience);
    format!(
        "no call returned for {patience}; still inside: {}",
        stuck.join(", ")
    )
}
