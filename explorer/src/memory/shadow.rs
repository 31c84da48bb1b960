//! Finds data races, by remembering the latest accesses to each word of memory.
//!
//! Two accesses race if they share a byte, at least one writes, at least one is not atomic, and
//! neither happens before the other. That does not depend on how close together they ran, so the
//! scheduler never needs to switch threads at a plain access.

use super::atomics::{Atomics, LocationId};
use super::clock::{Epoch, VectorClock};
use crate::failure::{Checked, Failure, Origin};
use crate::thread::ThreadId;

pub(super) const WORD: usize = 8;

/// The end of a list.
const NONE: u32 = u32::MAX;

/// Enough for most executions, and small enough to stay in the first-level cache.
const FIRST_TABLE_SIZE: usize = 1 << 10;

/// One access to a range of bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) thread: ThreadId,
    pub(crate) address: usize,
    pub(crate) size: usize,
    pub(crate) writes: bool,
    pub(crate) is_atomic: bool,
    pub(crate) origin: Origin,
}

impl Access {
    fn words(&self) -> std::ops::Range<usize> {
        self.address / WORD..self.address.saturating_add(self.size).div_ceil(WORD)
    }

    /// The bytes of `word` that are accessed, as a mask.
    fn bytes_of(&self, word: usize) -> u8 {
        let first = self.address.saturating_sub(word * WORD);
        let end = (self.address + self.size - word * WORD).min(WORD);
        ((1_u32 << end) - (1 << first)) as u8
    }
}

/// An earlier access to one word.
#[derive(Clone, Copy)]
struct Record {
    origin: Origin,
    epoch: Epoch,
    next: u32,
    thread: u8,
    bytes: u8,
    writes: bool,
    is_atomic: bool,
}

/// An atomic location that starts in a word.
#[derive(Clone, Copy)]
struct Resident {
    id: LocationId,
    next: u32,
    bytes: u8,
    size: u8,
}

/// The heads of one word's two lists.
#[derive(Clone, Copy)]
struct Entry {
    word: usize,
    records: u32,
    residents: u32,
}

const VACANT: Entry = Entry {
    word: usize::MAX,
    records: NONE,
    residents: NONE,
};

pub(crate) struct Shadow {
    /// A hash table with linear probing, at most half full. Its length is a power of two.
    table: Vec<Entry>,
    /// The slots in use, so that clearing costs no more than filling did.
    occupied: Vec<usize>,
    records: Vec<Record>,
    residents: Vec<Resident>,
    /// The pairs of code addresses whose races are allowed, the earlier access first.
    pub(crate) allowed: Vec<(Origin, Origin)>,
    /// While tracing, the code address behind each origin.
    pub(crate) code_addresses: Vec<Origin>,
}

impl Shadow {
    pub(crate) fn new() -> Self {
        Self {
            table: vec![VACANT; FIRST_TABLE_SIZE],
            occupied: Vec::new(),
            records: Vec::new(),
            residents: Vec::new(),
            allowed: Vec::new(),
            code_addresses: Vec::new(),
        }
    }

    pub(crate) fn reset(&mut self) {
        for slot in self.occupied.drain(..) {
            self.table[slot] = VACANT;
        }
        self.records.clear();
        self.residents.clear();
    }

    /// The slot that holds `word`, or the vacant one where it belongs.
    fn probe(&self, word: usize) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let mask = self.table.len() - 1;
        let mut slot = ((word as u64).wrapping_mul(GOLDEN_RATIO) >> 32) as usize & mask;
        while self.table[slot].word != word && self.table[slot].word != VACANT.word {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[inline]
    fn slot(&mut self, word: usize) -> usize {
        let slot = self.probe(word);
        if self.table[slot].word != word {
            if self.occupied.len() * 2 >= self.table.len() {
                return self.grow_for(word);
            }
            self.table[slot].word = word;
            self.occupied.push(slot);
        }
        slot
    }

    #[cold]
    fn grow_for(&mut self, word: usize) -> usize {
        let larger = vec![VACANT; self.table.len() * 2];
        let old = std::mem::replace(&mut self.table, larger);
        for at in 0..self.occupied.len() {
            let entry = old[self.occupied[at]];
            let slot = self.probe(entry.word);
            self.table[slot] = entry;
            self.occupied[at] = slot;
        }
        self.slot(word)
    }

    /// The atomic location at `address`, and whether it is new.
    pub(crate) fn location(
        &mut self,
        address: usize,
        size: u8,
        atomics: &mut Atomics,
    ) -> (LocationId, bool) {
        let slot = self.slot(address / WORD);
        let bytes = (((1_u32 << size) - 1) << (address % WORD)) as u8;
        let mut at = self.table[slot].residents;
        while let Some(resident) = self.residents.get(at as usize) {
            if (resident.bytes, resident.size) == (bytes, size) {
                return (resident.id, false);
            }
            at = resident.next;
        }
        let id = atomics.add_location(address, size);
        let next = std::mem::replace(&mut self.table[slot].residents, self.residents.len() as u32);
        self.residents.push(Resident {
            id,
            next,
            bytes,
            size,
        });
        (id, true)
    }

    /// Checks an access against the earlier ones, and remembers it.
    #[inline]
    pub(crate) fn access(&mut self, access: &Access, atomics: &mut Atomics) -> Checked {
        for word in access.words() {
            let slot = self.slot(word);
            self.access_word(slot, access, atomics)?;
        }
        Ok(())
    }

    /// The same for a free, which need not be remembered in words that nobody has used.
    pub(crate) fn free(&mut self, access: &Access, atomics: &mut Atomics) -> Checked {
        if access.words().len() < self.occupied.len() {
            for word in access.words() {
                let slot = self.probe(word);
                if self.table[slot].word == word {
                    self.access_word(slot, access, atomics)?;
                }
            }
            return Ok(());
        }
        for at in 0..self.occupied.len() {
            let slot = self.occupied[at];
            if access.words().contains(&self.table[slot].word) {
                self.access_word(slot, access, atomics)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn access_word(&mut self, slot: usize, access: &Access, atomics: &mut Atomics) -> Checked {
        let entry = self.table[slot];
        let clock: &VectorClock = atomics.clock(access.thread);
        let mut new = Record {
            origin: access.origin,
            epoch: clock[access.thread],
            next: entry.records,
            thread: access.thread as u8,
            bytes: access.bytes_of(entry.word),
            writes: access.writes,
            is_atomic: access.is_atomic,
        };
        let (mut replaced, mut racing_writer) = (None, None);
        let mut at = entry.records as usize;
        while let Some(old) = self.records.get(at) {
            if old.thread == new.thread {
                if (old.bytes, old.writes, old.is_atomic) == (new.bytes, new.writes, new.is_atomic)
                {
                    replaced = Some(at);
                }
            } else if old.bytes & new.bytes != 0
                && (old.writes || new.writes)
                && !(old.is_atomic && new.is_atomic)
                && old.epoch > clock[old.thread.into()]
            {
                self.report(old.origin, new.origin)?;
                racing_writer = racing_writer.or(old.writes.then_some(old.thread));
            }
            at = old.next as usize;
        }
        if let Some(writer) = racing_writer.filter(|_| !access.writes || access.is_atomic) {
            atomics.catch_up_with(access.thread, writer.into());
        }
        if let Some(at) = replaced {
            new.next = self.records[at].next;
            self.records[at] = new;
        } else {
            self.table[slot].records = self.records.len() as u32;
            self.records.push(new);
        }
        if access.writes && !access.is_atomic {
            let mut at = entry.residents;
            while let Some(resident) = self.residents.get(at as usize) {
                if resident.bytes & new.bytes != 0 {
                    atomics.overwrite(resident.id);
                }
                at = resident.next;
            }
        }
        Ok(())
    }

    /// Fails with a race between two accesses, unless it is allowed.
    #[cold]
    pub(crate) fn report(&self, earlier: Origin, later: Origin) -> Checked {
        let code = |origin: Origin| self.code_addresses.get(origin.0).copied().unwrap_or(origin);
        if self.allowed.contains(&(code(earlier), code(later))) {
            return Ok(());
        }
        Err(Failure::race(earlier, later))
    }
}
