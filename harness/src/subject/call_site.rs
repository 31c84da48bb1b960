//! The one place from which a queue's push is called, and the one for its pop.
//!
//! LLVM inlines a large function only if it has a single caller. A hand-written benchmark is such a
//! caller. The harness has many: a loop for each role, batches, latency probes and the stress test.
//! If each called the queue itself, `SegQueue` and crossbeam's channels would stay out of line and
//! lose a quarter of their speed, while smaller queues lost nothing.
//!
//! So every caller goes through here. LLVM first inlines the queue into its only call site, and then
//! copies the result into each caller. Nothing but speed depends on that, and `cargo bench --bench
//! fairness` shows whether a compiler still does it.

/// Returns `push(producer, item)`.
#[inline(always)]
pub(crate) fn push<F: Fn(&mut P, T) -> R, P, T, R>(push: &F, producer: &mut P, item: T) -> R {
    #[inline(always)]
    fn site<F: Fn(&mut P, T) -> R, P, T, R>(push: &F, producer: &mut P, item: T) -> R {
        push(producer, item)
    }
    resolved_late::<fn(&F, &mut P, T) -> R>(site)(push, producer, item)
}

/// Returns `pop(consumer)`.
#[inline(always)]
pub(crate) fn pop<F: Fn(&mut C) -> R, C, R>(pop: &F, consumer: &mut C) -> R {
    #[inline(always)]
    fn site<F: Fn(&mut C) -> R, C, R>(pop: &F, consumer: &mut C) -> R {
        pop(consumer)
    }
    resolved_late::<fn(&F, &mut C) -> R>(site)(pop, consumer)
}

/// Call this before a loop that uses [`push`] or [`pop`], so that they are sure to be inlined.
///
/// LLVM runs its inliner on a function again when it notices that a call through a pointer has become
/// a direct call. It can miss that inside a loop that it has rewritten. So this adds one such call
/// outside the loop, to a function that does nothing.
#[cfg(feature = "measure")]
#[inline(always)]
pub(crate) fn inline_those_that_follow() {
    #[inline(always)]
    fn nothing() {
        std::hint::black_box(());
    }
    resolved_late::<fn()>(nothing)();
}

/// Returns `function`, in a way that only LLVM's main inlining pass sees through.
///
/// Earlier passes expand every direct call of an `#[inline(always)]` function, which would copy a
/// call site before the queue was inlined into it. They cannot follow a pointer that another
/// function has stored. The main pass can, once it has inlined `store`, and it reaches each
/// function before any that refers to it.
#[inline(always)]
fn resolved_late<F: Copy>(function: F) -> F {
    #[inline]
    fn store<F>(function: F, slot: &mut Option<F>) {
        *slot = Some(function);
    }
    // Nobody measures these builds, and the extra steps would only slow the search for bugs.
    if cfg!(any(debug_assertions, fifolab_instrumented)) {
        return function;
    }
    // This is a pointer too, or rustc's own inliner would expand the call.
    let store: fn(F, &mut Option<F>) = store;
    let mut slot = None;
    store(function, &mut slot);
    slot.unwrap_or(function)
}
