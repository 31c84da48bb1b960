//! What each thread of a hunt is doing, kept where the watchdog and signal handlers can see it.
//!
//! Every access here is `Relaxed`: each field stands alone and publishes nothing, and a stronger
//! ordering would lend the queue under test synchronisation that it has not earned.

use std::sync::OnceLock;
use std::sync::atomic::{
    AtomicBool, AtomicI32, AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed,
};

use crossbeam_utils::CachePadded;

use super::os;

/// A way into the queue's own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Call {
    Open,
    Push,
    Pop,
    ForcePush,
    PushBatch,
    PopBatch,
    Close,
}

impl Call {
    const NAMED: [(Self, &str); 7] = [
        (Self::Open, "the constructor"),
        (Self::Push, "push"),
        (Self::Pop, "pop"),
        (Self::ForcePush, "force_push"),
        (Self::PushBatch, "push_batch"),
        (Self::PopBatch, "pop_batch"),
        (Self::Close, "the destructor"),
    ];

    pub(super) fn name(self) -> &'static str {
        Self::NAMED[self as usize].1
    }
}

/// One thread's state. Only that thread writes it.
#[derive(Default)]
pub(super) struct Beacon {
    /// The call in progress plus one, or zero between calls.
    inside: AtomicU8,
    returns: AtomicU64,
    /// The signal that stopped the thread for good, or zero.
    fatal_signal: AtomicI32,
    thread: OnceLock<os::Thread>,
}

impl Beacon {
    /// Runs some of the queue's code. If it unwinds, the beacon goes on naming the call.
    #[inline]
    pub(super) fn during<T>(&self, call: Call, body: impl FnOnce() -> T) -> T {
        self.inside.store(call as u8 + 1, Relaxed);
        let answer = body();
        self.inside.store(0, Relaxed);
        self.returns.store(self.returns() + 1, Relaxed);
        answer
    }

    pub(super) fn inside(&self) -> Option<Call> {
        let index = self.inside.load(Relaxed).checked_sub(1)?;
        Call::NAMED.get(usize::from(index)).map(|&(call, _)| call)
    }

    pub(super) fn returns(&self) -> u64 {
        self.returns.load(Relaxed)
    }

    #[cfg(target_os = "linux")]
    pub(super) fn crash(&self, signal: i32) {
        self.fatal_signal.store(signal, Relaxed);
    }

    pub(super) fn fatal_signal(&self) -> Option<i32> {
        Some(self.fatal_signal.load(Relaxed)).filter(|&signal| signal != 0)
    }

    pub(super) fn thread(&self) -> Option<&os::Thread> {
        self.thread.get()
    }
}

/// The beacons of one hunt.
pub(super) struct Beacons {
    beacons: Box<[CachePadded<Beacon>]>,
    /// How many threads have yet to finish the round.
    racers: AtomicUsize,
    abandoned: AtomicBool,
}

impl Beacons {
    pub(super) fn new(threads: usize) -> Self {
        Self {
            beacons: (0..threads).map(|_| CachePadded::default()).collect(),
            racers: AtomicUsize::new(0),
            abandoned: AtomicBool::new(false),
        }
    }

    /// Makes beacon `index` the calling thread's.
    pub(super) fn take(&self, index: usize) -> &Beacon {
        let beacon = self.get(index);
        beacon.thread.get_or_init(os::Thread::current);
        beacon
    }

    pub(super) fn get(&self, index: usize) -> &Beacon {
        &self.beacons[index]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Beacon> {
        self.beacons.iter().map(|beacon| &**beacon)
    }

    /// Grows whenever any call into the queue returns.
    pub(super) fn progress(&self) -> u64 {
        self.iter().map(Beacon::returns).sum()
    }

    pub(super) fn start_race(&self, racers: usize) {
        self.racers.store(racers, Relaxed);
    }

    pub(super) fn leave_race(&self) {
        self.racers.fetch_sub(1, Relaxed);
    }

    /// Whether stalling a thread could still let another overtake it.
    #[cfg(target_os = "linux")]
    pub(super) fn race_is_on(&self) -> bool {
        self.racers.load(Relaxed) > 1 && !self.abandoned()
    }

    /// Gives up on the round in progress. Threads stuck in the queue cannot be ended, so they are
    /// left to run when nothing else wants their core.
    pub(super) fn abandon(&self) {
        self.abandoned.store(true, Relaxed);
        let stuck = self.iter().filter(|beacon| beacon.inside().is_some());
        stuck
            .filter_map(Beacon::thread)
            .for_each(os::Thread::demote);
    }

    pub(super) fn abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }
}
