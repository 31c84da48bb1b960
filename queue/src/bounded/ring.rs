//! The slots of a bounded queue, and the arithmetic of going round them.

use alloc::boxed::Box;
use core::mem::MaybeUninit;

use crate::position::{AtomicPosition, Position};
use crate::sync::{UnsafeCell, Word, init_cell};

/// What a slot says about itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stamp {
    /// The item of this position was written here. Whether it has left since, the head tells.
    Written(Position),
    /// A producer has claimed the positions from this slot's up to `end`, and is writing them.
    Claimed { end: Position },
    /// The item of this position was read while an earlier one was still being read.
    Vacated(Position),
}

const WRITTEN: Word = 0;
const CLAIMED: Word = 2;
const VACATED: Word = 3;

impl Stamp {
    #[inline]
    pub(super) fn pack(self) -> Position {
        match self {
            Self::Written(position) => position.tagged(WRITTEN),
            Self::Claimed { end } => end.tagged(CLAIMED),
            Self::Vacated(position) => position.tagged(VACATED),
        }
    }

    #[inline]
    pub(super) fn unpack(packed: Position) -> Self {
        let position = packed.untagged();
        match packed.tag() {
            WRITTEN => Self::Written(position),
            CLAIMED => Self::Claimed { end: position },
            _ => Self::Vacated(position),
        }
    }
}

#[repr(C)]
pub(super) struct Slot<T> {
    /// A packed [`Stamp`].
    pub(super) stamp: AtomicPosition,
    item: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Slot<T> {
    /// Gives `use_item` the address of the item, which may be uninitialised.
    #[inline]
    pub(super) fn with_item<R>(&self, use_item: impl FnOnce(*mut T) -> R) -> R {
        self.item.with_mut(|item| use_item(item.cast()))
    }
}

/// Slots addressed by position.
///
/// A lap spans a power of two of positions, so that finding a slot takes no division. Those past
/// the capacity are stepped over: no other kind of position may be passed to these methods.
pub(super) struct Ring<T> {
    slots: Box<[Slot<T>]>,
    lap: usize,
}

impl<T> Ring<T> {
    pub(super) fn new(capacity: usize) -> Self {
        assert!(capacity > 0, "capacity must be non-zero");
        let lap = capacity
            .checked_next_power_of_two()
            .filter(|&lap| lap as Word <= Position::HORIZON / 4)
            .expect("queue capacity is too large");
        let lap_before_start = Position::before_wrap(lap).minus(lap);
        let mut slots = Box::<[Slot<T>]>::new_uninit_slice(capacity);
        for (index, slot) in slots.iter_mut().enumerate() {
            let slot = slot.as_mut_ptr();
            let stamp = Stamp::Written(lap_before_start.plus(index));
            // SAFETY: both fields lie inside the allocation.
            unsafe {
                (&raw mut (*slot).stamp).write(AtomicPosition::new(stamp.pack()));
                init_cell(&raw mut (*slot).item);
            }
        }
        // SAFETY: the loop has initialised every slot.
        let slots = unsafe { slots.assume_init() };
        Self { slots, lap }
    }

    /// The position of the first item.
    pub(super) fn start(&self) -> Position {
        Position::before_wrap(self.lap)
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(super) fn slot(&self, position: Position) -> &Slot<T> {
        let index = position.offset(self.lap);
        debug_assert!(index < self.capacity());
        // SAFETY: every position is made by the methods below, which skip offsets past the capacity.
        unsafe { self.slots.get_unchecked(index) }
    }

    /// The position `count` items on, for a count up to the capacity.
    #[inline]
    pub(super) fn advance(&self, position: Position, count: usize) -> Position {
        if position.offset(self.lap) + count < self.capacity() {
            position.plus(count)
        } else {
            position.plus(count + self.lap - self.capacity())
        }
    }

    /// The same slot's next position.
    #[inline]
    pub(super) fn lap_after(&self, position: Position) -> Position {
        position.plus(self.lap)
    }

    /// The same slot's previous position.
    #[inline]
    pub(super) fn lap_before(&self, position: Position) -> Position {
        position.minus(self.lap)
    }

    /// The number of items from `start` up to `end`, which is at most a lap on.
    #[inline]
    pub(super) fn count(&self, start: Position, end: Position) -> usize {
        let steps = end.since(start);
        if start.offset(self.lap) + steps < self.lap {
            steps
        } else {
            steps - (self.lap - self.capacity())
        }
    }

    /// The `count` positions from `start` on, each with its slot.
    #[inline]
    pub(super) fn run(
        &self,
        start: Position,
        count: usize,
    ) -> impl Iterator<Item = (Position, &Slot<T>)> {
        let mut next = start;
        (0..count).map(move |_| {
            let position = next;
            next = self.advance(position, 1);
            (position, self.slot(position))
        })
    }
}
