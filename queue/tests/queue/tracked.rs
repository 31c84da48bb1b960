//! Items that count their drops.

use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

/// How often each item has been dropped.
pub(crate) struct Ledger {
    drops: Vec<AtomicU8>,
    /// The item whose drop panics.
    bomb: Option<usize>,
}

/// It owns a share of the heap, so that valgrind too would see it dropped twice or never.
pub(crate) struct Tracked {
    pub(crate) id: usize,
    ledger: Arc<Ledger>,
}

impl Ledger {
    pub(crate) fn new(items: usize) -> Arc<Self> {
        Self::with_bomb(items, None)
    }

    pub(crate) fn with_bomb(items: usize, bomb: Option<usize>) -> Arc<Self> {
        let drops = (0..items).map(|_| AtomicU8::new(0)).collect();
        Arc::new(Self { drops, bomb })
    }

    pub(crate) fn item(self: &Arc<Self>, id: usize) -> Tracked {
        Tracked {
            id,
            ledger: Arc::clone(self),
        }
    }

    pub(crate) fn items(self: &Arc<Self>) -> impl ExactSizeIterator<Item = Tracked> {
        (0..self.drops.len()).map(|id| self.item(id))
    }

    /// The items not dropped exactly once, each with its count.
    pub(crate) fn faults(&self) -> Vec<(usize, u8)> {
        let counts = self.drops.iter().map(|count| count.load(Relaxed));
        counts
            .enumerate()
            .filter(|&(_, count)| count != 1)
            .collect()
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.ledger.drops[self.id].fetch_add(1, Relaxed);
        if self.ledger.bomb == Some(self.id) {
            // A panic that prints nothing.
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

#[test]
fn the_ledger_shows_items_dropped_twice_or_never() {
    let ledger = Ledger::new(3);
    drop([0, 1, 1].map(|id| ledger.item(id)));
    assert_eq!(ledger.faults(), [(1, 2), (2, 0)]);
}
