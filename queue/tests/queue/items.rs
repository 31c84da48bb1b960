//! Awkward item types.

use std::cell::Cell;
use std::thread;

use crate::fifo::{Fifo, for_each_queue};

for_each_queue!(
    zero_sized_items_are_counted,
    over_aligned_items_are_dropped_at_aligned_addresses,
    a_queue_of_items_larger_than_the_stack_can_be_made_and_dropped,
    large_items_pass_through_on_a_small_stack,
);

thread_local! {
    static DROPS: Cell<usize> = const { Cell::new(0) };
}

/// The drops on this thread since the last call.
fn drops() -> usize {
    DROPS.take()
}

struct Nothing;

impl Drop for Nothing {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

fn zero_sized_items_are_counted<Q: Fifo<Nothing>>() {
    let queue = Q::sized(1000, 1000);
    (0..400).for_each(|_| queue.put(Nothing));
    queue.offer_many(&mut (0..600).map(|_| Nothing).collect());
    let mut taken = Vec::from_iter(queue.poll());
    queue.poll_many(&mut taken, 699);
    assert_eq!((taken.len(), drops()), (700, 0));
    drop(queue);
    assert_eq!(drops(), 300);
    drop(taken);
    assert_eq!(drops(), 700);
}

#[repr(align(4096))]
struct Page(usize, Nothing);

impl Drop for Page {
    fn drop(&mut self) {
        let address = std::hint::black_box(std::ptr::from_mut(self)).addr();
        assert_eq!(address % 4096, 0);
    }
}

fn over_aligned_items_are_dropped_at_aligned_addresses<Q: Fifo<Page>>() {
    let queue = Q::holding((0..40).map(|id| Page(id, Nothing)));
    (0..15).for_each(|id| assert_eq!(queue.poll().unwrap().0, id));
    drop(queue);
    assert_eq!(drops(), 40);
}

fn on_a_stack_of(bytes: usize, work: impl FnOnce() + Send) {
    thread::scope(|scope| {
        thread::Builder::new()
            .stack_size(bytes)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    });
}

fn a_queue_of_items_larger_than_the_stack_can_be_made_and_dropped<Q: Fifo<[u8; 4 << 20]>>() {
    // The failure would be a stack overflow, which ends the whole test program.
    on_a_stack_of(128 << 10, || drop(Q::sized(8, 8)));
}

const LARGE: usize = 64 << 10;

fn large_items_pass_through_on_a_small_stack<Q: Fifo<[u8; LARGE]>>() {
    // An unoptimised build copies an item into each frame that it passes through.
    let copies = if cfg!(debug_assertions) { 24 } else { 6 };
    on_a_stack_of(copies * LARGE, || {
        let queue = Q::sized(100, 100);
        (0..100).for_each(|id| queue.put([id; LARGE]));
        (0..90).for_each(|id| assert!(queue.poll().is_some_and(|item| item == [id; LARGE])));
    });
}
