//! The settings that all the checks share.

use std::fmt::{self, Debug};

use super::Report;

/// Answers questions about machines by visiting every state, up to a limit.
///
/// The search is breadth-first on one thread, so each trace is a shortest one and the same on
/// every run. The model's own [`Model::properties`](stateright::Model::properties)
/// are not consulted.
///
/// ```
/// use fifolab_model::{Explorer, Fifo, Verdict};
///
/// let report = Explorer::new().count(&Fifo::new(1, 1, 2, 2));
/// assert_eq!((report.verdict, report.states), (Verdict::Holds, 141));
///
/// let report = Explorer::new().max_states(100).count(&Fifo::new(1, 1, 2, 2));
/// assert!(matches!(report.verdict, Verdict::Undecided(_)));
/// ```
pub struct Explorer {
    max_states: usize,
    pub(super) progress: Box<dyn Fn(usize)>,
}

impl Explorer {
    /// The limit of a new explorer.
    pub const DEFAULT_MAX_STATES: usize = 10_000_000;

    /// An explorer with the default limit that reports no progress.
    pub fn new() -> Self {
        Self {
            max_states: Self::DEFAULT_MAX_STATES,
            progress: Box::new(|_| {}),
        }
    }

    /// Ends a search as [`Verdict::Undecided`](crate::Verdict::Undecided) once it has found more
    /// states than this.
    #[must_use]
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Calls `progress` many times a second with the states that the current search has found.
    #[must_use]
    pub fn on_progress(self, progress: impl Fn(usize) + 'static) -> Self {
        Self {
            progress: Box::new(progress),
            ..self
        }
    }

    /// Whether a search may hold this many states.
    pub(crate) fn allows(&self, states: usize) -> bool {
        states <= self.max_states
    }

    /// The report of a search that ran into the limit.
    pub(crate) fn gave_up(&self) -> Report {
        Report::undecided(
            self.max_states,
            format!("more than {} states", self.max_states),
        )
    }
}

impl Default for Explorer {
    fn default() -> Self {
        Self::new()
    }
}

impl Debug for Explorer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Explorer")
            .field("max_states", &self.max_states)
            .finish_non_exhaustive()
    }
}
