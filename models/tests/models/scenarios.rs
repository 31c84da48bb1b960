//! The outcomes that the loom tests compare the real queue with.

use fifolab_model::internal::Op::{Dequeue, Enqueue};
use fifolab_model::internal::{Op, outcomes};

/// What the last thread dequeued, in each outcome.
fn dequeued(scripts: &[&[Op]]) -> Vec<Vec<u8>> {
    outcomes(scripts)
        .into_iter()
        .map(|mut outcome| outcome.dequeued.pop().unwrap())
        .collect()
}

#[test]
fn one_producers_items_keep_their_order_among_anothers() {
    let orders = dequeued(&[&[Enqueue(1), Enqueue(2)], &[Enqueue(9)], &[Dequeue; 3]]);
    assert_eq!(orders, [[1, 2, 9], [1, 9, 2], [9, 1, 2]]);
}

#[test]
fn equal_values_are_separate_items() {
    assert_eq!(
        dequeued(&[&[Enqueue(200), Enqueue(200)], &[Dequeue; 2]]),
        [[200, 200]]
    );
}

#[test]
fn a_dequeue_with_nothing_to_wait_for_has_no_outcome() {
    assert!(outcomes(&[&[Dequeue, Enqueue(1)]]).is_empty());
}
