//! When the queues allocate and free.

use fifolab_queue::{Bounded, HerlihyWing, Unbounded};

use crate::allocator::usage;
use crate::fifo::{Fifo, for_each_queue};

const ITEMS: usize = 100_000;

fn pass_through(queue: &impl Fifo<usize>, items: usize) {
    for item in 0..items {
        queue.put(item);
        assert!(queue.poll().is_some());
    }
}

for_each_queue!(dropping_a_queue_frees_all_its_memory);

fn dropping_a_queue_frees_all_its_memory<Q: Fifo<usize>>() {
    for taken in [0, 1, 256, 1000, 2048] {
        let before = usage().bytes;
        let queue = Q::holding(0..2048);
        queue.poll_many(&mut Vec::new(), taken);
        assert!(usage().bytes > before);
        drop(queue);
        assert_eq!(usage().bytes, before);
    }
}

#[test]
fn bounded_and_herlihy_wing_allocate_once() {
    let before = usage().allocations;
    pass_through(&Bounded::new(100), ITEMS);
    assert_eq!(usage().allocations, before + 1);
    pass_through(&HerlihyWing::new(ITEMS), ITEMS);
    assert_eq!(usage().allocations, before + 2);
}

#[test]
fn unbounded_allocates_nothing_before_its_first_push() {
    let before = usage();
    let queue = Unbounded::<usize>::new();
    assert_eq!((queue.pop(), queue.len()), (None, 0));
    assert_eq!(usage(), before);
}

#[test]
fn unbounded_stops_allocating_in_a_steady_state() {
    for backlog in [1, 100, 5000] {
        let queue = Unbounded::holding(0..backlog);
        pass_through(&queue, 10_000);
        let warm = usage();
        pass_through(&queue, ITEMS);
        assert_eq!(usage().allocations, warm.allocations, "backlog {backlog}");
    }
}

#[test]
fn unbounded_frees_memory_as_it_drains() {
    // A block at each end and a spare one.
    const SLACK: isize = 64 << 10;
    let before = usage().bytes;
    let queue = Unbounded::holding(0..ITEMS);
    let full = usage().bytes - before;
    for tenths_left in (0..10).rev() {
        (0..ITEMS / 10).for_each(|_| assert!(queue.pop().is_some()));
        assert!(usage().bytes - before <= full * tenths_left / 10 + SLACK);
    }
}

#[test]
fn a_batch_pop_with_no_limit_reserves_only_for_the_items_there_are() {
    fn reserved<Q: Fifo<usize>>() -> usize {
        let mut taken = Vec::new();
        Q::holding(0..10).poll_many(&mut taken, usize::MAX);
        assert_eq!(taken, Vec::from_iter(0..10));
        taken.capacity()
    }
    assert!(reserved::<Bounded<_>>() <= 20 && reserved::<Unbounded<_>>() <= 20);
}
