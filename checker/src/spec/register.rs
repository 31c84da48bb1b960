//! The compare-and-set register.

use super::Spec;
use crate::{Action, Operation, Value};

/// A compare-and-set register that holds [`Value::NIL`] at first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegisterSpec;

impl Spec for RegisterSpec {
    type Action = Action;
    type State = Value;

    fn initial(&self) -> Value {
        Value::NIL
    }

    fn step(&self, &held: &Value, operation: &Operation) -> Option<Value> {
        let (fits, next) = match operation.action {
            Action::Read(value) => (value == held, held),
            Action::Write(value) => (true, value),
            Action::Cas { old, new, swapped } if old == held => (swapped, new),
            Action::Cas { swapped, .. } => (!swapped, held),
            _ => return None,
        };
        (fits || operation.is_pending()).then_some(next)
    }

    fn only_observes(&self, action: &Action) -> bool {
        !action.has_effect()
    }
}
