//! Cores, and keeping a thread on one.

use std::fmt;
use std::sync::{Barrier, OnceLock};
use std::thread;

use serde::{Deserialize, Serialize};

/// The operating system's number for a logical CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct CoreId(pub(crate) usize);

impl fmt::Display for CoreId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The cores that this process may run on, ascending; never empty.
pub(crate) fn allowed_cores() -> &'static [CoreId] {
    // Asked once, since a pinned thread would see only its own core.
    static ALLOWED: OnceLock<Vec<CoreId>> = OnceLock::new();
    ALLOWED.get_or_init(|| match core_affinity::get_core_ids() {
        Some(cores) if !cores.is_empty() => cores.iter().map(|core| CoreId(core.id)).collect(),
        _ => {
            let count = thread::available_parallelism().map_or(1, usize::from);
            (0..count).map(CoreId).collect()
        }
    })
}

/// Keeps the calling thread on `core`. False where the system will not.
pub(crate) fn pin_to(core: CoreId) -> bool {
    // macOS takes the request as a hint at best, whatever it answers.
    core_affinity::set_for_current(core_affinity::CoreId { id: core.0 })
        && !cfg!(target_os = "macos")
}

/// Runs `job(i)` on a thread pinned to `cores[i]`, all starting together.
pub(crate) fn on_each<R: Send>(cores: &[CoreId], job: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let start = Barrier::new(cores.len());
    let run = |index: usize| {
        pin_to(cores[index]);
        start.wait();
        job(index)
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..cores.len())
            .map(|index| scope.spawn(move || run(index)))
            .collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// Reads a list such as `0,2-5`, as `--cores` and Linux's CPU files write it.
/// The order is kept and repeats are dropped.
pub(crate) fn parse_core_list(list: &str) -> Result<Vec<CoreId>, String> {
    const LARGEST: usize = 8191;
    let number = |text: &str| match text.trim().parse() {
        Ok(core) if core <= LARGEST => Ok(core),
        _ => Err(format!(
            "{text:?} is no core number; write a list like 0,2-5"
        )),
    };
    let mut cores = Vec::new();
    for part in list.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = number(first)?..=number(last)?;
        if range.is_empty() {
            return Err(format!("the range {part:?} runs backwards"));
        }
        for core in range.map(CoreId) {
            if !cores.contains(&core) {
                cores.push(core);
            }
        }
    }
    Ok(cores)
}

/// Writes a list that [`parse_core_list`] reads back.
pub(crate) fn core_list(cores: &[CoreId]) -> String {
    let range = |run: &[CoreId]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let runs = cores.chunk_by(|a, b| a.0 + 1 == b.0);
    runs.map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn core_lists_keep_their_order() {
        let cores = parse_core_list("7,2-4,3\n").unwrap();
        assert_eq!(cores, [7, 2, 3, 4].map(CoreId));
        assert_eq!(core_list(&cores), "7,2-4");
    }

    #[test]
    fn malformed_core_lists_are_refused() {
        for list in ["", "a", "1,", "5-2", "-1", "0-99999999999"] {
            assert!(parse_core_list(list).is_err(), "{list}");
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_pinned_thread_may_run_on_its_core_alone() {
        let cores = allowed_cores();
        let masks = on_each(cores, |_| core_affinity::get_core_ids().unwrap());
        for (core, mask) in cores.iter().zip(masks) {
            assert_eq!(mask, [core_affinity::CoreId { id: core.0 }]);
        }
    }
}
