//! Checks two claims at a time, and hands over the results in order.

use std::sync::{Mutex, mpsc};
use std::thread;

/// Each search may take gigabytes, so this does not grow with the cores.
const WORKERS: usize = 2;

/// Calls `work` with each item and its place, and `take` with each result. An error from `take`
/// stops each worker after the item that it has.
pub(super) fn in_order<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(usize, &T) -> R + Sync,
    take: impl FnMut(R) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (senders, receivers): (Vec<_>, Vec<_>) = items.iter().map(|_| mpsc::channel()).unzip();
    let jobs = Mutex::new(items.iter().enumerate().zip(senders));
    let next_job = || jobs.lock().expect("no holder panics").next();
    thread::scope(|scope| {
        for _ in 0..WORKERS {
            scope.spawn(|| {
                while let Some(((place, item), sender)) = next_job() {
                    if sender.send(work(place, item)).is_err() {
                        break;
                    }
                }
            });
        }
        // A missing result means that its worker panicked, which the scope passes on.
        let mut results = receivers.into_iter().map_while(|result| result.recv().ok());
        results.try_for_each(take)
    })
}
