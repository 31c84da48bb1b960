//! Sequential specifications: what an object does when its operations come one at a time.

mod queue;
mod register;

use std::hash::Hash;

pub use self::queue::QueueSpec;
pub(crate) use self::register::RegisterSpec;
use crate::Operation;

/// An object's behaviour on one thread, for [`linearize`](crate::linearize) to search against.
///
/// ```
/// use fifolab_check::{Operation, Options, Search, Spec, linearize};
///
/// /// A counter whose one action is fetch-and-increment, with the number it fetched.
/// struct Counter;
///
/// impl Spec for Counter {
///     type Action = u64;
///     type State = u64;
///
///     fn initial(&self) -> u64 {
///         0
///     }
///
///     fn step(&self, count: &u64, fetch: &Operation<u64>) -> Option<u64> {
///         (fetch.is_pending() || fetch.action == *count).then_some(count + 1)
///     }
/// }
///
/// let lost_update = [Operation::new(0, 10, Some(30)), Operation::new(0, 20, Some(40))];
/// let outcome = linearize(&Counter, &lost_update, &Options::default())?;
/// assert!(matches!(outcome, Search::Stuck(_)));
/// # Ok::<(), fifolab_check::Malformed>(())
/// ```
pub trait Spec {
    /// A request together with its answer.
    type Action: PartialEq;
    /// All that the object remembers.
    type State: Clone + Eq + Hash;

    /// The state before any operation.
    fn initial(&self) -> Self::State;

    /// The state after `operation`, or `None` if the object would have answered otherwise. A
    /// pending operation has no answer to compare. Only the action, and whether it is pending, may
    /// bear on the result.
    fn step(&self, state: &Self::State, operation: &Operation<Self::Action>)
    -> Option<Self::State>;

    /// Whether `action`, answered as it was, changes no state at all. The search places such an
    /// operation as soon as it fits, and never reconsiders.
    fn only_observes(&self, _action: &Self::Action) -> bool {
        false
    }

    /// Whether a history may end in `state`.
    fn may_end(&self, _state: &Self::State) -> bool {
        true
    }

    /// The bytes that `state` holds on the heap, to count against the memory budget.
    fn heap_bytes(&self, _state: &Self::State) -> usize {
        0
    }
}
