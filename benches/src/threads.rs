//! Pinned threads that start together.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use core_affinity::CoreId;

/// The cores that threads are pinned to, in turn: the first two of the allowed ones that accept a
/// thread. With fewer than two, the figures say little.
pub fn cores() -> &'static [usize] {
    static CORES: LazyLock<Vec<usize>> = LazyLock::new(|| {
        let accepts = |&id: &usize| thread::spawn(move || pin(id)).join().unwrap_or(false);
        let allowed = core_affinity::get_core_ids().unwrap_or_default();
        allowed
            .iter()
            .map(|core| core.id)
            .filter(accepts)
            .take(2)
            .collect()
    });
    &CORES
}

fn pin(id: usize) -> bool {
    core_affinity::set_for_current(CoreId { id })
}

/// Runs `work(0)` to `work(count - 1)` at once. Returns their results, and the time from the first
/// start to the last finish.
pub(crate) fn race<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> (Vec<R>, Duration) {
    let cores = cores();
    let arrived = AtomicUsize::new(0);
    let run = &|index: usize| {
        if !cores.is_empty() {
            pin(cores[index % cores.len()]);
        }
        arrived.fetch_add(1, Relaxed);
        while arrived.load(Relaxed) < count {
            thread::yield_now();
        }
        (Instant::now(), work(index), Instant::now())
    };
    let runs: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..count)
            .map(|index| scope.spawn(move || run(index)))
            .collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|run| run.expect("a benchmark thread panicked"))
            .collect()
    });
    let start = runs.iter().map(|run| run.0).min();
    let finish = runs.iter().map(|run| run.2).max();
    let elapsed = finish
        .zip(start)
        .map_or(Duration::ZERO, |(finish, start)| finish - start);
    (runs.into_iter().map(|run| run.1).collect(), elapsed)
}
