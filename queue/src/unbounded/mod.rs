//! A queue that grows as needed: [`Unbounded`] and its iterator.

// The protocol
//
// A chain of blocks of slots, with a counter at each end.
//
// - A push takes effect when it moves the tail, and a pop when it moves the head. A thread touches
//   a block only after such a claim, which is what makes it safe to free blocks without epochs or
//   hazard pointers. A batch is one claim.
// - Consumers keep a copy of the tail, and load the real one only when they reach the copy. The
//   queue is empty if the head has reached that too.
// - A claim that reaches past its block leaves its end busy until the claimant has moved the end's
//   block pointer on. A producer brings the new blocks with it.
// - Consumers never write to slots. They count down the block's shares, on a line of their own, and
//   the last one out keeps the block as the spare, freeing the spare before it.
//
// Every operation takes effect at one `SeqCst` access, as in `Bounded`.

mod block;
mod end;
mod pop;
mod push;

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

use self::block::{Block, Link, Spare};
use self::end::End;
use self::pop::Consumers;
use crate::access::{Exclusive, Shared, drop_all};
use crate::batch;
use crate::sync::const_fn;

/// A linearizable queue with no bound, for any number of producers and consumers.
///
/// It has the interface of crossbeam's `SegQueue`, and batches besides. It allocates blocks of up
/// to 256 items and frees them as it drains; an empty queue keeps at most two, so a queue of steady
/// length seldom allocates.
///
/// Like `SegQueue`, it is not lock-free: a thread that stops in the middle of an operation can hold
/// up others. Each method says whom it can wait for.
///
/// ```
/// use fifolab_queue::Unbounded;
///
/// static JOBS: Unbounded<&str> = Unbounded::new();
///
/// std::thread::spawn(|| JOBS.push("sweep")).join().unwrap();
/// assert_eq!(JOBS.pop(), Some("sweep"));
/// assert_eq!(JOBS.pop(), None);
/// ```
pub struct Unbounded<T> {
    tail: CachePadded<End<T>>,
    consumers: CachePadded<Consumers<T>>,
    /// The way to the first block. It dangles once that block has drained.
    first: Link<T>,
    spare: Spare<T>,
    items: PhantomData<T>,
}

// SAFETY: each item is handed whole from one thread to one other, and is never shared.
unsafe impl<T: Send> Sync for Unbounded<T> {}

impl<T> UnwindSafe for Unbounded<T> {}
impl<T> RefUnwindSafe for Unbounded<T> {}

impl<T> Unbounded<T> {
    const_fn! {
        /// Makes an empty queue, without allocating.
        pub const fn new() -> Self {
            Self {
                tail: CachePadded::new(End::new()),
                consumers: CachePadded::new(Consumers::new()),
                first: Link::new(),
                spare: Spare::new(),
                items: PhantomData,
            }
        }
    }

    /// Adds an item at the back.
    ///
    /// **Progress.** Waits only for the allocator, and for a push that is adding a block. If it
    /// stops halfway, the pop that claims its item waits; if it was adding a block, so may every
    /// other push, and every pop that gets that far.
    ///
    /// # Panics
    ///
    /// On a target without 64-bit atomics, if the queue would grow past about 2²⁹ items.
    ///
    /// ```
    /// let queue = fifolab_queue::Unbounded::new();
    /// queue.push(1);
    /// assert_eq!(queue.len(), 1);
    /// ```
    #[inline]
    pub fn push(&self, value: T) {
        self.push_one::<Shared>(value);
    }

    /// Does what [`push`](Self::push) does, without a compare-and-swap. Waits for no thread.
    ///
    /// ```
    /// let mut queue = fifolab_queue::Unbounded::new();
    /// queue.push_mut(1);
    /// assert_eq!(queue.pop_mut(), Some(1));
    /// ```
    #[inline]
    pub fn push_mut(&mut self, value: T) {
        self.push_one::<Exclusive>(value);
    }

    /// Moves all of `items` to the back of the queue, and returns how many that was.
    ///
    /// The items enter at one instant, in order, with no other item between them.
    ///
    /// **Progress.** As [`push`](Self::push).
    ///
    /// # Panics
    ///
    /// As [`push`](Self::push), in which case `items` is left as it was.
    ///
    /// ```
    /// let queue = fifolab_queue::Unbounded::new();
    /// let mut items = vec![1, 2, 3];
    /// assert_eq!(queue.push_batch(&mut items), 3);
    /// assert!(items.is_empty());
    /// ```
    pub fn push_batch(&self, items: &mut Vec<T>) -> usize {
        // SAFETY: `push_many` moves out every item, and can panic only before its claim.
        unsafe {
            batch::take_from(items, |first, count| {
                self.push_many::<Shared>(first, count);
                count
            })
        }
    }

    /// Removes the item at the front, or returns `None` if the queue is empty.
    ///
    /// **Progress.** Waits for the push that is still writing its item, and for a pop that is
    /// moving to the next block. If it stops halfway, one block stays allocated; if it was moving to
    /// the next block, every other pop waits. Pushes never wait for it.
    ///
    /// ```
    /// let queue = fifolab_queue::Unbounded::new();
    /// queue.push(1);
    /// assert_eq!(queue.pop(), Some(1));
    /// assert_eq!(queue.pop(), None);
    /// ```
    #[inline]
    pub fn pop(&self) -> Option<T> {
        // SAFETY: the item is written, and the claim makes it ours alone.
        self.pop_with::<Shared, T>(|item| unsafe { item.read() })
    }

    /// Does what [`pop`](Self::pop) does, without a compare-and-swap. Waits for no thread.
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        // SAFETY: as in `pop`.
        self.pop_with::<Exclusive, T>(|item| unsafe { item.read() })
    }

    /// Moves up to `max` items from the front of the queue to the end of `into`, and returns how
    /// many. It first reserves room in `into`; `usize::MAX` is a fine way to ask for everything.
    ///
    /// The items leave at one instant, in order, and were adjacent in the queue. Zero, for a `max`
    /// above zero, means that the queue was empty. A short count does not: items pushed during the
    /// call may be left.
    ///
    /// **Progress.** As [`pop`](Self::pop).
    ///
    /// ```
    /// let queue = fifolab_queue::Unbounded::new();
    /// queue.push_batch(&mut vec![1, 2, 3]);
    /// let mut items = Vec::new();
    /// assert_eq!(queue.pop_batch(&mut items, 2), 2);
    /// assert_eq!(items, [1, 2]);
    /// ```
    pub fn pop_batch(&self, into: &mut Vec<T>, max: usize) -> usize {
        // The `Vec` grows for the items that are there, not for all that were asked for.
        let fits = into.capacity() - into.len() >= max;
        let max = if fits { max } else { max.min(self.len()) };
        // SAFETY: `pop_many` writes as many items as it says, at most `max`.
        unsafe { batch::append_to(into, max, |place| self.pop_many::<Shared>(place, max)) }
    }

    /// The number of items at some instant during the call.
    ///
    /// **Progress.** Lock-free: tries again if a pop overlaps it.
    pub fn len(&self) -> usize {
        loop {
            let head = self.consumers.head.position().untagged();
            let tail = self.tail_position();
            if self.consumers.head.position().untagged() == head {
                return tail.since(head);
            }
        }
    }

    /// Whether the queue held no item at some instant during the call.
    ///
    /// **Progress.** Wait-free.
    pub fn is_empty(&self) -> bool {
        // If they differ, the item at the head was in the queue at some instant between the loads.
        self.consumers.head.position().untagged() == self.tail_position()
    }

    /// The link out of `block`, where null stands for the start of the chain.
    ///
    /// # Safety
    ///
    /// The block must be alive.
    unsafe fn link_after(&self, block: *mut Block<T>) -> *const Link<T> {
        if block.is_null() {
            &raw const self.first
        } else {
            // SAFETY: the caller's promise.
            unsafe { &raw const (*block).next }
        }
    }
}

impl<T> Drop for Unbounded<T> {
    fn drop(&mut self) {
        drop_all(|| {
            // SAFETY: the item is written, and the head has passed it for good.
            let dropped = self.pop_with::<Exclusive, ()>(|item| unsafe { item.drop_in_place() });
            if dropped.is_none() {
                // SAFETY: both ends are in this block, the only one left, and this is the last call.
                unsafe { Block::free(self.tail.cursor().block) };
            }
            dropped.is_some()
        });
    }
}

impl<T> Default for Unbounded<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Unbounded<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("Unbounded { .. }")
    }
}

crate::into_iter::define!(Unbounded);
