//! The C++20 memory model for atomics, which is also Rust's.
//!
//! Each location keeps its stores in modification order. A thread may read any of them from its
//! *floor* onwards, and may place a store of its own anywhere after the floor. The floor is the
//! last store that was written or read by a step in the thread's view. Finding it from vector
//! clocks is the method of Miri's weak memory emulation, which credits Lidbury and Donaldson's
//! "Dynamic Race Detection for C++11".
//!
//! - A release store carries the view of its thread, and an acquire load takes that view. Relaxed
//!   accesses do the same through fences.
//! - A read-modify-write follows the store that it read, with nothing between them. It passes that
//!   store's view on, which makes a release sequence.
//! - The single order of `SeqCst` operations is the order in which they run. They raise floors, but
//!   make nothing happen before anything else beyond what `AcqRel` would.
//!
//! Every execution is one that the standard allows. A load never reads a store that has not run
//! yet, so load buffering is not produced.
//!
//! Real memory always holds each location's last store, for the sake of code that is not
//! instrumented. A write by such code shows as a difference between the two.

use super::clock::{Epoch, NEVER, SEQ_CST, VectorClock};
use super::operation::{Atomic, Operation, Order};
use crate::failure::Origin;
use crate::thread::{THREAD_SLOTS, ThreadId};

/// How many stores a location remembers. A choice among them must fit in a 32-bit mask.
const HISTORY: usize = 32;

pub(crate) type LocationId = u32;

/// What a thread knows, or what a store passes on.
#[derive(Clone, Copy, Default)]
struct View {
    /// The steps that happen before. These decide what is a data race.
    happened: VectorClock,
    /// Those, and the steps that `SeqCst` fences have made visible. These decide the floor.
    visible: VectorClock,
}

impl View {
    fn join(&mut self, other: &Self) {
        self.happened.join(&other.happened);
        self.visible.join(&other.visible);
    }
}

#[derive(Clone, Copy, Default)]
struct Views {
    current: View,
    /// The view at the last release fence, which relaxed stores carry.
    fenced: View,
    /// What relaxed loads have picked up, and the next acquire fence will take.
    pending: View,
}

impl Views {
    /// Begins a new epoch, so that later steps are outside the view that was just published.
    fn tick(&mut self, thread: ThreadId) {
        self.current.happened[thread] += 1;
        self.current.visible[thread] += 1;
    }
}

#[derive(Clone, Copy)]
struct Store {
    value: u128,
    released: View,
    /// The epoch in which each thread first wrote or read this store.
    seen: VectorClock,
    /// Whether it came from a read-modify-write, so that nothing may be placed just before it.
    is_update: bool,
    origin: Origin,
}

impl Store {
    fn initial(value: u128, released: View) -> Self {
        Self {
            value,
            released,
            seen: VectorClock::filled(NEVER),
            is_update: false,
            origin: Origin::default(),
        }
    }
}

struct Location {
    /// A load of this location, which gives its address and size.
    place: Atomic,
    /// In modification order. Empty until first used, and again after a plain write.
    stores: Vec<Store>,
}

impl Location {
    fn floor(&self, visible: &VectorClock) -> usize {
        let is_seen = |store: &Store| visible.includes_any(&store.seen);
        self.stores[1..]
            .iter()
            .rposition(is_seen)
            .map_or(0, |at| at + 1)
    }

    fn restart(&mut self, value: u128, released: View) {
        self.stores.clear();
        self.stores.push(Store::initial(value, released));
    }
}

/// What an atomic operation did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    pub(crate) read: u128,
    pub(crate) written: Option<u128>,
    /// The newest store, if the operation read an older one or was placed before it.
    pub(crate) missed: Option<Origin>,
}

#[derive(Default)]
pub(crate) struct Atomics {
    threads: [Views; THREAD_SLOTS],
    /// Only the first `used` are in use. The rest are kept for their allocations.
    locations: Vec<Location>,
    used: usize,
    /// The locations that may be the futex word of a standard lock.
    watched: Vec<LocationId>,
    /// Every step that is visible to some `SeqCst` fence so far.
    fenced: VectorClock,
    seq_cst_accesses: Epoch,
    /// What threads had done when they dropped a reference that is counted out of our sight.
    references: View,
}

impl Atomics {
    /// Forgets everything: what was done so far happens before all that follows.
    pub(crate) fn reset(&mut self) {
        for (thread, views) in self.threads.iter_mut().enumerate() {
            *views = Views::default();
            views.tick(thread);
        }
        self.used = 0;
        self.watched.clear();
        self.fenced = VectorClock::default();
        self.seq_cst_accesses = 0;
        self.references = View::default();
    }

    /// The steps that happen before the next one of `thread`.
    pub(crate) fn clock(&self, thread: ThreadId) -> &VectorClock {
        &self.threads[thread].current.happened
    }

    pub(crate) fn add_location(&mut self, address: usize, size: u8) -> LocationId {
        let place = Atomic::load(address, size, Order::RELAXED);
        if self.used == self.locations.len() {
            let stores = Vec::new();
            self.locations.push(Location { place, stores });
        }
        self.locations[self.used].place = place;
        self.locations[self.used].stores.clear();
        self.used += 1;
        (self.used - 1) as LocationId
    }

    /// Drops a location's history, because a plain write is about to replace it.
    pub(crate) fn overwrite(&mut self, id: LocationId) {
        self.locations[id as usize].stores.clear();
    }

    /// Has [`notice_foreign_writes`](Self::notice_foreign_writes) look at this location.
    pub(crate) fn watch(&mut self, id: LocationId) {
        self.watched.push(id);
    }

    /// Whether the threads have used any location that may belong to a standard lock.
    pub(crate) fn has_lock_words(&self) -> bool {
        !self.watched.is_empty()
    }

    /// Accounts for what `thread` has done to lock words in code that is not instrumented, such as
    /// the slow path of a mutex. Each change counts as an `AcqRel` read-modify-write. Tells whether
    /// there was one.
    #[inline]
    pub(crate) fn notice_foreign_writes(&mut self, thread: ThreadId) -> bool {
        let mut any = false;
        for &id in &self.watched {
            let location = &mut self.locations[id as usize];
            let value = location.place.read_memory();
            if let Some(last) = location.stores.last().filter(|last| last.value != value) {
                let views = &mut self.threads[thread];
                views.current.join(&last.released);
                location.restart(value, views.current);
                views.tick(thread);
                any = true;
            }
        }
        any
    }

    /// Brings a location's history in line with real memory.
    fn refresh(&mut self, id: LocationId) {
        let location = &mut self.locations[id as usize];
        let value = location.place.read_memory();
        match location.stores.last() {
            None => location.restart(value, View::default()),
            Some(last) if last.value != value => {
                // Nobody knows which thread wrote this or how. Taking it to release everything can
                // hide a race, but cannot invent one.
                let mut everything = View::default();
                for (thread, views) in self.threads.iter_mut().enumerate() {
                    everything.join(&views.current);
                    views.tick(thread);
                }
                location.restart(value, everything);
            }
            Some(_) => {}
        }
    }

    /// The stores that `atomic` may read, or be placed after. Bit `n` of the mask stands for the
    /// store of age `n`, where the newest has age 0.
    pub(crate) fn candidates(&mut self, thread: ThreadId, id: LocationId, atomic: &Atomic) -> u32 {
        self.refresh(id);
        let location = &self.locations[id as usize];
        let newest = location.stores.len() - 1;
        let visible = &self.threads[thread].current.visible;
        let floor = location.floor(visible);
        if floor == newest {
            return 1;
        }
        let mut visible_to_seq_cst = *visible;
        visible_to_seq_cst.join(&self.fenced);
        visible_to_seq_cst[SEQ_CST] = self.seq_cst_accesses;
        let seq_cst_floor = location.floor(&visible_to_seq_cst);
        let is_allowed = |&at: &usize| {
            let writes = atomic.written_over(location.stores[at].value).is_some();
            let order = if writes {
                atomic.order
            } else {
                atomic.read_order
            };
            let splits_update = writes && location.stores[at + 1].is_update;
            !splits_update && (order != Order::SEQ_CST || at >= seq_cst_floor)
        };
        let older = (floor..newest).filter(is_allowed);
        older.fold(1, |mask, at| mask | 1 << (newest - at))
    }

    /// Performs `atomic` on the store of the given age, which must be one of its candidates.
    pub(crate) fn perform(
        &mut self,
        thread: ThreadId,
        id: LocationId,
        atomic: &Atomic,
        age: usize,
        origin: Origin,
    ) -> Effect {
        let stores = &mut self.locations[id as usize].stores;
        let views = &mut self.threads[thread];
        let newest = stores.len() - 1;
        let missed = (age > 0).then(|| stores[newest].origin);
        let at = newest - age;
        let read = stores[at].value;
        let written = atomic.written_over(read);
        let order = if written.is_some() {
            atomic.order
        } else {
            atomic.read_order
        };
        let epoch = views.current.happened[thread];
        self.seq_cst_accesses += Epoch::from(order == Order::SEQ_CST);
        let mark_seen = |seen: &mut VectorClock| {
            seen[thread] = seen[thread].min(epoch);
            if order == Order::SEQ_CST {
                seen[SEQ_CST] = seen[SEQ_CST].min(self.seq_cst_accesses);
            }
        };

        let reads = atomic.operation != Operation::STORE;
        if reads {
            mark_seen(&mut stores[at].seen);
            let taker = if order.acquires() {
                &mut views.current
            } else {
                &mut views.pending
            };
            taker.join(&stores[at].released);
        }
        if let Some(value) = written {
            let released = if order.releases() {
                views.current
            } else {
                views.fenced
            };
            let mut store = Store {
                is_update: reads,
                origin,
                ..Store::initial(value, released)
            };
            mark_seen(&mut store.seen);
            if reads {
                store.released.join(&stores[at].released);
            }
            if order.releases() {
                views.tick(thread);
            }
            stores.insert(at + 1, store);
            if stores.len() > HISTORY {
                stores.drain(..HISTORY / 2);
            }
            if age == 0 {
                atomic.write_memory(value);
            }
        }
        Effect {
            read,
            written,
            missed,
        }
    }

    pub(crate) fn fence(&mut self, thread: ThreadId, order: Order) {
        let views = &mut self.threads[thread];
        if order.acquires() {
            views.current.join(&views.pending);
        }
        if order == Order::SEQ_CST {
            views.current.visible.join(&self.fenced);
            views.current.visible[SEQ_CST] = self.seq_cst_accesses;
            self.fenced = views.current.visible;
            // An earlier `SeqCst` access binds later ones through its own mark on the store.
            self.fenced[SEQ_CST] = 0;
        }
        if order.releases() {
            views.fenced = views.current;
            views.tick(thread);
        }
    }

    /// Keeps `reader` from reading anything older than `writer` has seen, after it has read that
    /// thread's write in a race that is allowed. The standard gives such a read no meaning, and its
    /// author relies on the processor's order, so a finding that needed more would be a guess. Nothing
    /// comes to happen before anything else, so other races are still found.
    pub(crate) fn catch_up_with(&mut self, reader: ThreadId, writer: ThreadId) {
        let visible = self.threads[writer].current.visible;
        self.threads[writer].tick(writer);
        self.threads[reader].current.visible.join(&visible);
    }

    /// Orders the dropping of a reference as a reference count does.
    pub(crate) fn drop_reference(&mut self, thread: ThreadId, is_last: bool) {
        let views = &mut self.threads[thread];
        self.references.join(&views.current);
        views.tick(thread);
        if is_last {
            views.current.join(&self.references);
        }
    }

    /// Has `thread` acquire the newest store of a futex word, as the code around a wait does.
    pub(crate) fn acquire_newest(&mut self, thread: ThreadId, id: LocationId) {
        self.refresh(id);
        let load = Atomic {
            read_order: Order::ACQUIRE,
            ..self.locations[id as usize].place
        };
        self.perform(thread, id, &load, 0, Origin::default());
    }
}
