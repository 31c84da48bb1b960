//! The queue of Herlihy and Wing, *Linearizability: A Correctness Condition for Concurrent
//! Objects* (1990), section 4.
//!
//! ```text
//! enqueue(x): i = back++; items[i] = x
//! dequeue():  loop { for i in 0..back { x = swap(items[i], null); if x != null { return x } } }
//! ```
//!
//! Items live in their slots, so a state word stands in for the null:
//!
//! ```text
//! VACANT --store--> FULL --swap--> taken(1) --> taken(2) --> ...
//! ```
//!
//! `taken(n)` says that this slot and the `n - 1` above it have given up their items. They stay
//! null for ever, so a scan may jump over them: the paper's swaps would find nothing there. That
//! keeps a scan short even above a slot whose enqueuer has stalled.
//!
//! The paper's proof assumes one order of all steps, so all of them are `SeqCst`.

use alloc::boxed::Box;
use core::fmt;
use core::mem::{self, MaybeUninit};
use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

use crate::sync::Ordering::{Relaxed, SeqCst};
use crate::sync::{self, AtomicUsize, UnsafeCell};

/// The slot has not had its item yet.
const VACANT: usize = 0;
/// The slot holds an item. Every state between the two is the length of a run of taken slots.
const FULL: usize = usize::MAX;
/// A run of this slot alone.
const TAKEN: usize = 1;

/// The Herlihy–Wing queue: linearizable, though no step of its enqueue can be named as the moment
/// it takes effect.
///
/// It is here to be studied and measured. Each slot is used once, so the queue accepts only
/// [`slots`](Self::slots) items in its whole life, however many are dequeued.
///
/// # Examples
///
/// ```
/// use fifolab_queue::HerlihyWing;
///
/// let queue = HerlihyWing::new(2);
/// std::thread::scope(|scope| {
///     scope.spawn(|| "ab".chars().try_for_each(|letter| queue.enqueue(letter)));
///     assert_eq!([queue.dequeue(), queue.dequeue()], ['a', 'b']);
/// });
/// assert_eq!(queue.try_dequeue(), None);
/// assert_eq!(queue.enqueue('c'), Err('c'));
/// ```
pub struct HerlihyWing<T> {
    /// How many slots are reserved, plus one for each enqueue that is being refused.
    back: CachePadded<AtomicUsize>,
    slots: Box<[Slot<T>]>,
}

struct Slot<T> {
    state: AtomicUsize,
    /// Initialised while `state` is `FULL`.
    item: UnsafeCell<MaybeUninit<T>>,
}

/// What a scan that found no item saw.
#[derive(Clone, Copy, PartialEq)]
struct Fruitless {
    reserved: usize,
    /// The reserved slots that were still vacant. All the others were taken.
    vacant: usize,
}

// SAFETY: each item moves from one thread to one other, and is never shared.
unsafe impl<T: Send> Sync for HerlihyWing<T> {}

impl<T> UnwindSafe for HerlihyWing<T> {}
impl<T> RefUnwindSafe for HerlihyWing<T> {}

impl<T> HerlihyWing<T> {
    /// Creates a queue that accepts `slots` items in all. This is its only allocation.
    ///
    /// # Panics
    ///
    /// If the slots would take more than `isize::MAX` bytes.
    pub fn new(slots: usize) -> Self {
        let mut slots = Box::<[Slot<T>]>::new_uninit_slice(slots);
        for slot in &mut slots {
            let slot = slot.as_mut_ptr();
            // SAFETY: `slot` is valid for writes. Field by field, no `T` passes over the stack.
            unsafe {
                (&raw mut (*slot).state).write(AtomicUsize::new(VACANT));
                sync::init_cell(&raw mut (*slot).item);
            }
        }
        Self {
            back: CachePadded::new(AtomicUsize::new(0)),
            // SAFETY: the loop has initialised every slot.
            slots: unsafe { slots.assume_init() },
        }
    }

    /// How many items the queue accepts in its whole life.
    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    /// Adds an item, with one fetch-add and one store.
    ///
    /// Wait-free. A thread that stops between the two steps holds nobody up.
    ///
    /// # Errors
    ///
    /// Hands the item back once every slot is reserved, and from then on for ever. This is not a
    /// bounded queue's "full": the queue may be empty, and dequeuing makes no room.
    pub fn enqueue(&self, item: T) -> Result<(), T> {
        // SeqCst: pairs with the load of `back` in `scan`. A scan that reaches this slot also sees
        // the items of all enqueues that ended before this one began.
        let index = self.back.fetch_add(1, SeqCst);
        let Some(slot) = self.slots.get(index) else {
            // Relaxed: this only keeps `back` from wrapping; it stays at or past the last slot.
            self.back.fetch_sub(1, Relaxed);
            return Err(item);
        };
        // SAFETY: the fetch-add gave this slot to us alone, and nobody reads it until it is full.
        slot.item
            .with_mut(|cell| unsafe { cell.cast::<T>().write(item) });
        // SeqCst: pairs with the loads in `skip_taken` and the swap in `take`, which see the item.
        slot.state.store(FULL, SeqCst);
        Ok(())
    }

    /// Removes the oldest item, spinning and yielding until there is one, as in the paper.
    ///
    /// It never returns if no item comes. While there are items it is lock-free: a scan misses
    /// only when other dequeuers get there first. It is not wait-free, for they may always do so.
    pub fn dequeue(&self) -> T {
        loop {
            match self.scan() {
                Ok(item) => return item,
                Err(_) => sync::yield_now(),
            }
        }
    }

    /// Removes the oldest item, or returns `None` if the queue was empty at some moment of the call.
    ///
    /// Lock-free: it scans again only when another thread has reserved or taken a slot meanwhile.
    /// It never waits for an enqueue that has stopped halfway.
    pub fn try_dequeue(&self) -> Option<T> {
        // One fruitless scan proves nothing: items can arrive behind it while others leave ahead
        // of it. But slots only move forward, so when two scans in a row agree, no slot changed
        // between its two visits, and none held an item when the second scan began.
        let mut previous = None;
        loop {
            match self.scan() {
                Ok(item) => return Some(item),
                Err(seen) if previous == Some(seen) => return None,
                Err(seen) => previous = Some(seen),
            }
        }
    }

    /// One pass of the paper's dequeue: reads `back`, then swaps its way up from the lowest slot.
    fn scan(&self) -> Result<T, Fruitless> {
        // SeqCst: pairs with the fetch-add in `enqueue`.
        let reserved = self.back.load(SeqCst).min(self.slots.len());
        let slots = &self.slots[..reserved];
        let (mut from, mut vacant) = (0, 0);
        while let Some((index, state)) = skip_taken(slots, from) {
            if state == VACANT {
                vacant += 1;
            } else if let Some(item) = slots[index].take() {
                return Ok(item);
            }
            from = index + 1;
        }
        Err(Fruitless { reserved, vacant })
    }
}

/// The index and state of the first slot at or above `start` that is vacant or full.
///
/// If getting there took several jumps, leaves a note at `start` so that the next scan takes one.
fn skip_taken<T>(slots: &[Slot<T>], start: usize) -> Option<(usize, usize)> {
    let mut index = start;
    let mut first_jump = None;
    let found = loop {
        let Some(slot) = slots.get(index) else {
            break None;
        };
        // SeqCst: pairs with the store in `enqueue`, so no finished enqueue looks vacant.
        match slot.state.load(SeqCst) {
            state @ (VACANT | FULL) => break Some((index, state)),
            run => {
                first_jump.get_or_insert(run);
                index += run;
            }
        }
    };
    let run = index - start;
    if let Some(known) = first_jump.filter(|&known| known < run) {
        // SeqCst: pairs with the load above, so whoever jumps comes after the swaps it jumps over.
        // Failing is harmless: another scan has lengthened the run.
        // loom passes with Relaxed: its one order of SeqCst steps is the order they ran in, so it
        // cannot put a scan before a swap that the scan has only heard of.
        let _ = slots[start]
            .state
            .compare_exchange(known, run, SeqCst, Relaxed);
    }
    found
}

impl<T> Slot<T> {
    /// The paper's swap. Swapping null for null changes nothing, so only a full slot is written.
    fn take(&self) -> Option<T> {
        // SeqCst: pairs with the store in `enqueue`, and with the loads in `skip_taken`.
        // loom passes with Relaxed: a scan that misses this swap fails its own, which in loom always
        // reads the newest state. The paper's proof needs the swap in the one order.
        self.state
            .compare_exchange(FULL, TAKEN, SeqCst, SeqCst)
            .ok()?;
        // SAFETY: the slot was full, and only one thread can move it on from there.
        Some(self.item.with(|cell| unsafe { cell.cast::<T>().read() }))
    }
}

impl<T> Drop for Slot<T> {
    // Dropping a slice goes on to the other slots when one item's `Drop` panics.
    fn drop(&mut self) {
        // Relaxed: `&mut self` shows that every other thread is done.
        if mem::needs_drop::<T>() && self.state.load(Relaxed) == FULL {
            // SAFETY: a full slot holds an item that nobody has taken.
            self.item
                .with_mut(|cell| unsafe { cell.cast::<T>().drop_in_place() });
        }
    }
}

impl<T> fmt::Debug for HerlihyWing<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HerlihyWing")
            .field("slots", &self.slots())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many slots the next scan will load.
    fn visits<T>(queue: &HerlihyWing<T>) -> usize {
        let next = |&index: &usize| match queue.slots.get(index)?.state.load(Relaxed) {
            FULL => None,
            VACANT => Some(index + 1),
            run => Some(index + run),
        };
        core::iter::successors(Some(0), next).count()
    }

    #[test]
    fn scans_stay_short_above_a_stalled_enqueue() {
        let queue = HerlihyWing::new(1001);
        queue.back.fetch_add(1, Relaxed);
        (0..1000).for_each(|item| queue.enqueue(item).unwrap());
        for item in 0..1000 {
            assert!(visits(&queue) <= 4);
            assert_eq!(queue.try_dequeue(), Some(item));
        }
        assert_eq!(queue.try_dequeue(), None);
    }

    #[test]
    fn refused_enqueues_cannot_wrap_the_counter() {
        let queue = HerlihyWing::new(2);
        assert_eq!(
            (0..10).filter(|&item| queue.enqueue(item).is_ok()).count(),
            2
        );
        assert_eq!(queue.back.load(Relaxed), 2);
    }
}
