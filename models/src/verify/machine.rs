//! What the checks ask of a model, and how they take its steps.

use std::fmt::Debug;
use std::hash::Hash;

use stateright::Model;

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

/// The initial states inside the model's boundary.
pub(super) fn starts<M: Machine>(machine: &M) -> Vec<M::State> {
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

/// The first action that leads from one state to the other.
pub(crate) fn action_between<M: Machine>(
    machine: &M,
    from: &M::State,
    to: &M::State,
) -> Option<M::Action> {
    steps(machine, from).find_map(|(action, next)| (next == *to).then_some(action))
}
