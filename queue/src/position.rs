//! Places in a queue's endless sequence of items.

use crate::sync::{AtomicWord, Ordering, Word, const_fn};

/// A place in the sequence, with two spare bits for a tag.
///
/// Positions wrap, so they have no order: only two that are less than half the range apart can be
/// compared, by [`precedes`](Self::precedes).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(Word);

const TAG_BITS: u32 = 2;
const TAG_MASK: Word = (1 << TAG_BITS) - 1;
const BUSY: Word = 1;

impl Position {
    /// The most steps over which positions compare correctly.
    pub(crate) const HORIZON: Word = Word::MAX >> (TAG_BITS + 1);

    /// The position `steps` before the wrap to zero.
    ///
    /// Queues start here, so that the wrap is met by every test rather than by one user in years.
    pub(crate) const fn before_wrap(steps: usize) -> Self {
        Self(0).minus(steps)
    }

    #[inline]
    pub(crate) const fn plus(self, steps: usize) -> Self {
        Self(self.0.wrapping_add((steps as Word) << TAG_BITS))
    }

    #[inline]
    pub(crate) const fn minus(self, steps: usize) -> Self {
        Self(self.0.wrapping_sub((steps as Word) << TAG_BITS))
    }

    /// The steps from `earlier` to here. Neither may be tagged.
    #[inline]
    pub(crate) fn since(self, earlier: Self) -> usize {
        (self.0.wrapping_sub(earlier.0) >> TAG_BITS) as usize
    }

    #[inline]
    pub(crate) fn precedes(self, other: Self) -> bool {
        self.0.wrapping_sub(other.0).cast_signed() < 0
    }

    /// The remainder on division by `period`, a power of two.
    #[inline]
    pub(crate) fn offset(self, period: usize) -> usize {
        (self.0 >> TAG_BITS) as usize & (period - 1)
    }

    #[inline]
    pub(crate) fn tag(self) -> Word {
        self.0 & TAG_MASK
    }

    /// Adds a tag to a position that has none.
    #[inline]
    pub(crate) fn tagged(self, tag: Word) -> Self {
        Self(self.0 | tag)
    }

    #[inline]
    pub(crate) fn untagged(self) -> Self {
        Self(self.0 & !TAG_MASK)
    }

    /// Tags a head or a tail as held by one thread: nobody else may move it.
    #[inline]
    pub(crate) fn busy(self) -> Self {
        self.tagged(BUSY)
    }

    #[inline]
    pub(crate) fn is_busy(self) -> bool {
        self.tag() == BUSY
    }
}

pub(crate) struct AtomicPosition(AtomicWord);

impl AtomicPosition {
    const_fn! {
        pub(crate) const fn new(position: Position) -> Self {
            Self(AtomicWord::new(position.0))
        }
    }

    #[inline]
    pub(crate) fn load(&self, order: Ordering) -> Position {
        Position(self.0.load(order))
    }

    #[inline]
    pub(crate) fn store(&self, position: Position, order: Ordering) {
        self.0.store(position.0, order);
    }

    /// Compares and swaps. A failure orders nothing.
    #[inline]
    pub(crate) fn replace(&self, current: Position, new: Position, order: Ordering) -> bool {
        self.0
            .compare_exchange(current.0, new.0, order, Ordering::Relaxed)
            .is_ok()
    }
}
