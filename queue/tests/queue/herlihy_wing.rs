//! What only the Herlihy–Wing queue does.

use std::thread;

use fifolab_queue::HerlihyWing;

use crate::fifo::Fifo;

#[test]
fn a_queue_with_no_slots_refuses_everything() {
    let queue = HerlihyWing::new(0);
    assert_eq!((queue.enqueue(1), queue.try_dequeue()), (Err(1), None));
}

#[test]
fn racing_producers_fill_exactly_the_slots_there_are() {
    let queue = HerlihyWing::new(1000);
    let accepted: usize = thread::scope(|scope| {
        let produce = || (0..400).filter(|&item| queue.enqueue(item).is_ok()).count();
        [(); 4]
            .map(|()| scope.spawn(produce))
            .map(|producer| producer.join().unwrap())
            .iter()
            .sum()
    });
    assert_eq!(accepted, queue.slots());
    assert_eq!(std::iter::from_fn(|| queue.try_dequeue()).count(), accepted);
}

#[test]
fn dequeue_waits_for_each_item() {
    let [requests, replies] = [(); 2].map(|()| HerlihyWing::new(100));
    thread::scope(|scope| {
        scope.spawn(|| (0..100).for_each(|_| replies.put(requests.dequeue() * 2)));
        for request in 0..100 {
            requests.put(request);
            assert_eq!(replies.dequeue(), request * 2);
        }
    });
}
