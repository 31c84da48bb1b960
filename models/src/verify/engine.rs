//! The one place that drives stateright's breadth-first explorer.
//!
//! States are handed over with their type erased. That costs an allocation a step, and saves
//! compiling stateright's threads, queues and tables once for each of twenty machines.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use stateright::{Checker, Model, Path, Property};

use super::Explorer;

/// How often the limit is tested and progress reported.
const POLL: Duration = Duration::from_millis(20);

const NOT_FOUND: &str = "the wanted state is not reached";

/// A 64-bit hash that is the same on every run. Like stateright and TLC, we take two states with
/// the same fingerprint for one.
pub(super) fn fingerprint(state: &impl Hash) -> u64 {
    const SEEDS: ahash::RandomState = ahash::RandomState::with_seeds(1, 2, 3, 4);
    SEEDS.hash_one(state)
}

/// A state of any machine.
#[derive(Clone)]
pub(super) struct Erased {
    fingerprint: u64,
    state: Arc<dyn Any + Send + Sync>,
}

impl Erased {
    pub(super) fn new<S: Hash + Send + Sync + 'static>(state: S) -> Self {
        Self {
            fingerprint: fingerprint(&state),
            state: Arc::new(state),
        }
    }

    pub(super) fn get<S: 'static>(&self) -> &S {
        self.state
            .downcast_ref()
            .expect("a search has one type of state")
    }
}

impl PartialEq for Erased {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Hash for Erased {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.fingerprint);
    }
}

/// A state space, and what to look for in it.
pub(super) trait Space: Send + Sync + 'static {
    fn starts(&self) -> Vec<Erased>;
    fn successors(&self, state: &Erased, out: &mut Vec<Erased>);
    fn is_wanted(&self, state: &Erased) -> bool;
}

/// A search that stayed within the limit.
pub(super) struct Explored {
    pub(super) states: usize,
    /// The states on a shortest way to a wanted one.
    pub(super) way: Option<Vec<Erased>>,
}

impl Explorer {
    pub(super) fn explore(&self, space: Box<dyn Space>) -> Option<Explored> {
        let mut checker = Watched {
            space,
            stop: AtomicBool::new(false),
        }
        .checker()
        .spawn_bfs();
        poll_until_joined(checker.handles(), || {
            let states = checker.unique_state_count();
            (self.progress)(states);
            // Relaxed: the flag guards no data.
            checker.model().stop.store(!self.allows(states), Relaxed);
        });

        // Whatever was found past the limit is dropped, so that timing cannot change the verdict.
        let states = checker.unique_state_count();
        self.allows(states).then(|| Explored {
            states,
            way: checker.discovery(NOT_FOUND).map(Path::into_states),
        })
    }
}

/// Waits for stateright's workers, and passes on a panic from the model.
fn poll_until_joined(workers: Vec<JoinHandle<()>>, poll: impl Fn()) {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(workers.into_iter().try_for_each(JoinHandle::join)));
    loop {
        match receiver.recv_timeout(POLL) {
            Err(_) => poll(),
            Ok(Err(panic)) => resume_unwind(panic),
            Ok(Ok(())) => return,
        }
    }
}

/// A model with exactly one property. With several, stateright searches on after the first failure
/// and may replace its trace with a longer one.
struct Watched {
    space: Box<dyn Space>,
    stop: AtomicBool,
}

impl Model for Watched {
    type State = Erased;
    /// A step is named by where it leads.
    type Action = Erased;

    fn init_states(&self) -> Vec<Erased> {
        self.space.starts()
    }

    fn actions(&self, state: &Erased, actions: &mut Vec<Erased>) {
        self.space.successors(state, actions);
    }

    fn next_state(&self, _: &Erased, next: Erased) -> Option<Erased> {
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always(NOT_FOUND, |watched: &Self, state| {
            !watched.stop.load(Relaxed) && !watched.space.is_wanted(state)
        })]
    }
}
