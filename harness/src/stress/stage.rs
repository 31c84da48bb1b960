//! What the threads of a hunt share with the caller's thread, which watches over them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::beacon::{Beacon, Beacons, Call};
use super::os;
use super::report::StressReport;

pub(super) enum Event {
    Finished,
    /// A thread panicked, inside the queue if there is a call.
    Panicked(Option<Call>, Box<dyn Any + Send>),
}

pub(super) struct Stage {
    /// The director's, then each racing thread's.
    pub(super) beacons: Beacons,
    report: Mutex<StressReport>,
    events: Sender<Event>,
    started: Instant,
}

impl Stage {
    pub(super) fn new(racers: usize, report: StressReport) -> (Arc<Self>, Receiver<Event>) {
        let (events, inbox) = channel();
        let stage = Self {
            beacons: Beacons::new(1 + racers),
            report: Mutex::new(report),
            events,
            started: Instant::now(),
        };
        (Arc::new(stage), inbox)
    }

    /// Never held across a call into the queue, so the watcher can always get it.
    pub(super) fn report(&self) -> MutexGuard<'_, StressReport> {
        let mut report = self.report.lock().unwrap_or_else(PoisonError::into_inner);
        report.seconds = self.started.elapsed().as_secs_f64();
        report
    }

    pub(super) fn announce(&self, event: Event) {
        // The watcher leaves at the first event; later ones are of no interest.
        let _ = self.events.send(event);
    }

    /// Starts racing thread number `racer`, or else the director. It is never joined, since the
    /// queue may keep it for ever.
    pub(super) fn spawn(
        self: &Arc<Self>,
        racer: Option<usize>,
        body: impl FnOnce(&Arc<Self>, &Beacon) + Send + 'static,
    ) {
        let stage = Arc::clone(self);
        let run = move || {
            let beacon = stage.beacons.take(racer.map_or(0, |number| number + 1));
            let guarded = AssertUnwindSafe(|| body(&stage, beacon));
            if let Err(panic) = os::trap_crashes(beacon, || catch_unwind(guarded)) {
                stage.announce(Event::Panicked(beacon.inside(), panic));
            }
        };
        let name = racer.map_or("stress".to_owned(), |number| format!("stress {number}"));
        let spawned = thread::Builder::new().name(name).spawn(run);
        spawned.expect("the system refused another thread");
    }
}
