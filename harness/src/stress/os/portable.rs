//! Stand-ins for systems other than Linux. Rounds there rely on jitter and on having more threads
//! than cores, and a crash ends the process.

use super::Activity;
use crate::stress::beacon::{Beacon, Beacons};
use crate::stress::plan::Stalls;

pub(in crate::stress) struct Thread;

impl Thread {
    pub(in crate::stress) fn current() -> Self {
        Self
    }

    pub(in crate::stress) fn activity(&self) -> Option<Activity> {
        None
    }

    pub(in crate::stress) fn demote(&self) {}
}

pub(in crate::stress) struct Preemptor;

impl Preemptor {
    pub(in crate::stress) fn new(_: &Beacons, _: &Beacon) -> Self {
        Self
    }

    pub(in crate::stress) fn during(&self, _: Option<Stalls>, _: u64, body: impl FnOnce()) -> u64 {
        body();
        0
    }
}

pub(in crate::stress) fn trap_crashes<T>(_: &Beacon, body: impl FnOnce() -> T) -> T {
    body()
}
