//! Each item is dropped exactly once.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fifolab_queue::{Bounded, Unbounded};

use crate::allocator::usage;
use crate::fifo::{Fifo, for_each_queue};
use crate::tracked::{Ledger, Tracked};

/// Several of `Unbounded`'s blocks.
const ITEMS: usize = 1100;
/// The ends, and both sides of each power of two that a block could hold.
const PLACES: [usize; 12] = [0, 1, 63, 64, 255, 256, 257, 511, 512, 1023, 1024, ITEMS - 1];

for_each_queue!(
    a_queue_drops_what_is_left_in_it,
    one_panicking_drop_stops_no_other_and_leaks_nothing
);

fn a_queue_drops_what_is_left_in_it<Q: Fifo<Tracked>>() {
    for taken in PLACES.into_iter().chain([ITEMS]) {
        let ledger = Ledger::new(ITEMS);
        let queue = Q::holding(ledger.items());
        queue.poll_many(&mut Vec::new(), taken);
        assert_eq!(ledger.faults().len(), ITEMS - taken);
        drop(queue);
        assert_eq!(ledger.faults(), []);
    }
}

fn one_panicking_drop_stops_no_other_and_leaks_nothing<Q: Fifo<Tracked>>() {
    survives_each_bomb::<Q>(drop);
}

#[test]
fn an_unfinished_iterator_drops_the_rest_even_if_one_drop_panics() {
    survives_each_bomb::<Bounded<_>>(|queue| queue.into_iter().take(300).for_each(drop));
    survives_each_bomb::<Unbounded<_>>(|queue| queue.into_iter().take(300).for_each(drop));
}

fn survives_each_bomb<Q: Fifo<Tracked>>(destroy: fn(Q)) {
    for bomb in PLACES {
        let ledger = Ledger::with_bomb(ITEMS, Some(bomb));
        let before = usage().bytes;
        let queue = Q::holding(ledger.items());
        assert!(catch_unwind(AssertUnwindSafe(|| destroy(queue))).is_err());
        assert_eq!(usage().bytes, before, "bomb {bomb}");
        assert_eq!(ledger.faults(), [], "bomb {bomb}");
    }
}

#[test]
fn a_ring_drops_its_items_wherever_they_have_wrapped_to() {
    for (capacity, items) in
        (1..=6).flat_map(|capacity| (0..20).map(move |items| (capacity, items)))
    {
        let ledger = Ledger::new(items);
        let queue = Bounded::new(capacity);
        ledger.items().for_each(|item| drop(queue.force_push(item)));
        assert_eq!(ledger.faults().len(), items.min(capacity));
        drop(queue);
        assert_eq!(ledger.faults(), []);
    }
}
