//! Which core each thread runs on.

use std::sync::LazyLock;
use std::thread;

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

/// Whether `threads` threads have to share cores.
pub(crate) fn is_crowded(threads: usize) -> bool {
    threads > cores().len().max(1)
}

/// Pins the calling thread as the `index`th of its crew.
pub(crate) fn take_seat(index: usize) {
    if !cores().is_empty() {
        pin(cores()[index % cores().len()]);
    }
}

fn pin(id: usize) -> bool {
    core_affinity::set_for_current(CoreId { id })
}
