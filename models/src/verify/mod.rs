//! Checks that work on any [`stateright::Model`].
//!
//! stateright visits the states. Each file here turns one question into such a visit, and adds
//! its method to [`Explorer`].

mod engine;
mod graph;
mod inclusion;
mod induction;
mod refinement;
mod report;
mod safety;
mod search;
mod simulation;
mod trace;

use std::fmt::{self, Debug};
use std::hash::Hash;

use stateright::Model;

pub(crate) use inclusion::Shadowed;
pub use report::{Counterexample, Report, Verdict};
pub use trace::{Step, Trace, Variable};

/// A [`Model`] that can be explored and printed. Every model with such states and actions is one.
///
/// Traces take a state's variables from the fields in its `Debug` output, and a step's wording
/// from [`Model::format_action`].
pub trait Machine:
    Model<
        State: Clone + Eq + Hash + Debug + Send + Sync,
        Action: Clone + PartialEq + Debug + Send + Sync,
    > + Clone
    + Send
    + Sync
    + 'static
{
}

impl<M> Machine for M where
    M: Model<
            State: Clone + Eq + Hash + Debug + Send + Sync,
            Action: Clone + PartialEq + Debug + Send + Sync,
        > + Clone
        + Send
        + Sync
        + 'static
{
}

/// A machine of which callers see only a part. Two machines are compared on that part alone.
pub trait Observed: Machine {
    /// The visible variables.
    type Visible: Clone + Eq + Hash + Debug + Send + Sync + 'static;

    /// What callers see of a state.
    fn visible(&self, state: &Self::State) -> Self::Visible;
}

/// Answers questions about machines by visiting every state, up to a limit.
///
/// The search is breadth-first on one thread, so each trace is a shortest one and the same on
/// every run. The model's own [`Model::properties`] are not consulted.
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
    progress: Box<dyn Fn(usize)>,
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

    /// Ends a search as [`Verdict::Undecided`] once it has found more states than this.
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

/// The initial states inside the model's boundary.
fn starts<M: Machine>(machine: &M) -> Vec<M::State> {
    let mut starts = machine.init_states();
    starts.retain(|state| machine.within_boundary(state));
    starts
}

/// The actions that a machine can take from a state.
pub(crate) fn enabled<M: Model>(machine: &M, state: &M::State) -> Vec<M::Action> {
    let mut actions = Vec::with_capacity(16);
    machine.actions(state, &mut actions);
    actions
}

/// The steps from a state that stay inside the model's boundary.
pub(crate) fn steps<M: Machine>(
    machine: &M,
    from: &M::State,
) -> impl Iterator<Item = (M::Action, M::State)> {
    enabled(machine, from)
        .into_iter()
        .filter_map(move |action| {
            let to = machine.next_state(from, action.clone())?;
            machine.within_boundary(&to).then_some((action, to))
        })
}
