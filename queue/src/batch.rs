//! Moving runs of items out of and into a `Vec`.
//!
//! Batches are `Vec`s rather than iterators because no code of the user's may run between a claim
//! and its completion: a panic, or a length that lied, would leave a hole in the queue.

use alloc::vec::Vec;

/// Offers `take` the address and number of the items, if there are any, and removes from the front
/// as many as it says it took.
///
/// # Safety
///
/// `take` must have moved out exactly that many, and none if it panics.
#[inline]
pub(crate) unsafe fn take_from<T>(
    items: &mut Vec<T>,
    take: impl FnOnce(*const T, usize) -> usize,
) -> usize {
    if items.is_empty() {
        return 0;
    }
    let taken = take(items.as_ptr(), items.len());
    let left = items.len() - taken;
    // SAFETY: the items after the first `taken` are still there, and end up at the front.
    unsafe {
        if taken > 0 && left > 0 {
            let first = items.as_mut_ptr();
            first.copy_from(first.add(taken), left);
        }
        items.set_len(left);
    }
    taken
}

/// Offers `fill` room for `max` more items, unless that is none, and keeps as many as it says it
/// wrote.
///
/// # Safety
///
/// `fill` must have written exactly that many, from the start of the room.
#[inline]
pub(crate) unsafe fn append_to<T>(
    items: &mut Vec<T>,
    max: usize,
    fill: impl FnOnce(*mut T) -> usize,
) -> usize {
    if max == 0 {
        return 0;
    }
    items.reserve(max);
    let added = fill(items.spare_capacity_mut().as_mut_ptr().cast());
    // SAFETY: the caller's promise.
    unsafe { items.set_len(items.len() + added) };
    added
}
