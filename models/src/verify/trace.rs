//! A behaviour as text: the first state, then only what each step changes.

use std::fmt::{self, Debug, Display};

use serde::Serialize;

use super::{Machine, Variable};

/// A behaviour, which may end in a fork.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// Every variable of the first state. In a future, the specification's choice that it refutes.
    pub start: Vec<Variable>,
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// The ways on from the last step. Only [`Explorer::simulates`](crate::Explorer::simulates)
    /// gives any.
    pub futures: Vec<Trace>,
}

/// One step of a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Who did what.
    pub action: String,
    /// The variables that changed, with their new values.
    pub changes: Vec<Variable>,
}

impl Trace {
    pub(super) fn starting_at(state: &dyn Debug) -> Self {
        Self {
            start: Variable::all(state),
            ..Self::default()
        }
    }

    pub(super) fn push<M: Machine>(
        &mut self,
        machine: &M,
        from: &M::State,
        action: &M::Action,
        to: &M::State,
    ) {
        self.steps.push(Step {
            action: machine.format_action(action),
            changes: Variable::changed(from, to),
        });
    }

    /// Writes the steps, numbered from `first`, and then each future further in.
    fn write_steps(&self, f: &mut fmt::Formatter<'_>, first: usize, indent: usize) -> fmt::Result {
        let width = self
            .steps
            .iter()
            .map(|step| step.action.chars().count())
            .max()
            .unwrap_or(0);
        for (number, Step { action, changes }) in (first..).zip(&self.steps) {
            let line = format!("{number:>5}  {action:width$}  {}", Variable::list(changes));
            writeln!(f, "{:indent$}{}", "", line.trim_end())?;
        }
        for future in &self.futures {
            let choice = Variable::list(&future.start);
            writeln!(f, "{:indent$}  if the specification now has {choice}:", "")?;
            future.write_steps(f, first + self.steps.len(), indent + 2)?;
        }
        Ok(())
    }
}

impl Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.start.is_empty() {
            writeln!(f, "start  {}", Variable::list(&self.start))?;
        }
        self.write_steps(f, 1, 0)
    }
}
