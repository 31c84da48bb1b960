//! The builder that describes a queue's whole life with closures.
//!
//! Each method stores one closure in the table of [`Calls`]. This file has the calls that never
//! wait, `waiting` has the blocking, timed and async ones, and `life` has closing and lengths.

mod inlined;
mod life;
mod waiting;

use std::marker::PhantomData;
use std::sync::Arc;

pub(crate) use inlined::{TryPop, TryPush};

use super::answer::Attempted;
use super::{About, Calls, Payload, Shape, Tracked, call_site};

type Open<P, C> = Arc<dyn Fn(Shape) -> (Vec<P>, Vec<C>) + Send + Sync>;

/// Describes a queue or a channel, call by call. Every call is optional, as long as there is some
/// way to push and some way to pop. Scenarios mix all that is declared.
///
/// The items are [`Tracked`], so each must be dropped exactly once. `P` and `C` are the handles
/// that one thread pushes and pops through. The other type parameters are inferred.
///
/// A plain queue:
///
/// ```
/// use fifolab::{About, Adapter, Capacities, Stress};
/// use fifolab_queue::Bounded;
/// use std::time::Duration;
///
/// let about = About::new("bounded", Capacities::Any);
/// let queue = Adapter::new(about, |shape| shape.share(Bounded::new(shape.capacity)))
///     .try_push(|queue, item| queue.push(item))
///     .try_pop(|queue| queue.pop());
/// Stress::new(queue).duration(Duration::from_millis(200)).assert_holds();
/// ```
///
/// A channel that blocks and closes:
///
/// ```
/// use fifolab::{About, Adapter, Capacities, Contract, Refusal, Subject};
/// use std::sync::mpsc::{RecvTimeoutError, TrySendError, sync_channel};
///
/// let about = About::new("std", Capacities::AnyOrZero).single_consumer();
/// let channel: Subject = Adapter::new(about, |shape| shape.clone_producers(sync_channel(shape.capacity)))
///     .try_push(|tx, item| {
///         tx.try_send(item).map_err(|e| Refusal::closed_if(matches!(e, TrySendError::Disconnected(_))))
///     })
///     .push(|tx, item| tx.send(item))
///     .pop(|rx| rx.recv())
///     .pop_timeout(|rx, time| {
///         rx.recv_timeout(time).map_err(|e| Refusal::closed_if(e == RecvTimeoutError::Disconnected))
///     })
///     .cloneable_producers()
///     .closes_on_drop()
///     .into();
/// ```
#[must_use = "an adapter does nothing until it is given to `Stress` or becomes a `Subject`"]
pub struct Adapter<P, C, T = Tracked, Push = (), Pop = ()> {
    about: About,
    calls: Calls,
    // These three are also kept with their types, so that measuring loops can inline them.
    open: Open<P, C>,
    try_push: Push,
    try_pop: Pop,
    item: PhantomData<fn(T) -> T>,
}

impl<P, C, T, Push, Pop> Adapter<P, C, T, Push, Pop> {
    pub(crate) fn into_calls(self) -> (About, Calls) {
        (self.about, self.calls)
    }
}

impl<P: Send + 'static, C: Send + 'static> Adapter<P, C> {
    /// A queue of [`Tracked`] items. `open` makes an empty one, and returns exactly as many
    /// producer and consumer handles as the [`Shape`] asks for.
    pub fn new(
        about: About,
        open: impl Fn(Shape) -> (Vec<P>, Vec<C>) + Send + Sync + 'static,
    ) -> Self {
        Self::carrying(about, Arc::new(open))
    }
}

impl<P: Send + 'static, C: Send + 'static> Adapter<P, C, u64> {
    /// Like [`new`](Adapter::new), for a queue that takes only `Copy` items or only integers.
    /// No item is zero or has its top bit set.
    pub fn of_integers(
        about: About,
        open: impl Fn(Shape) -> (Vec<P>, Vec<C>) + Send + Sync + 'static,
    ) -> Self {
        Self::carrying(about, Arc::new(open))
    }
}

impl<P: Send + 'static, C: Send + 'static, T: Payload> Adapter<P, C, T> {
    fn carrying(about: About, open: Open<P, C>) -> Self {
        let shared = Arc::clone(&open);
        Self {
            about,
            calls: Calls::new::<P, C, T>(move |shape| shared(shape)),
            open,
            try_push: (),
            try_pop: (),
            item: PhantomData,
        }
    }
}

impl<P: Send + 'static, C: Send + 'static, T: Payload, Push, Pop> Adapter<P, C, T, Push, Pop> {
    /// A push that does not wait.
    ///
    /// It returns `()` if it cannot fail; `bool` or `Result<(), Item>` if it fails only on a full
    /// queue; and `Result<(), Refusal>` to tell full from [closed](crate::Refusal::closed_if).
    pub fn try_push<R, F>(mut self, push: F) -> Adapter<P, C, T, Arc<F>, Pop>
    where
        R: Attempted<()>,
        F: Fn(&mut P, T) -> R + Send + Sync + 'static,
    {
        let try_push = Arc::new(push);
        let push = Arc::clone(&try_push);
        self.calls.push.immediate = Some(Box::new(move |handle, word| {
            call_site::push(&*push, handle.get(), T::from_word(word)).into_result()
        }));
        Adapter {
            about: self.about,
            calls: self.calls,
            open: self.open,
            try_push,
            try_pop: self.try_pop,
            item: PhantomData,
        }
    }

    /// A pop that does not wait.
    ///
    /// It returns `Option<Item>`, or `Result<Item, Refusal>` to tell empty from
    /// [closed](crate::Refusal::closed_if).
    pub fn try_pop<R, F>(mut self, pop: F) -> Adapter<P, C, T, Push, Arc<F>>
    where
        R: Attempted<T>,
        F: Fn(&mut C) -> R + Send + Sync + 'static,
    {
        let try_pop = Arc::new(pop);
        let pop = Arc::clone(&try_pop);
        self.calls.pop.immediate = Some(Box::new(move |handle, ()| {
            call_site::pop(&*pop, handle.get())
                .into_result()
                .map(T::into_word)
        }));
        Adapter {
            about: self.about,
            calls: self.calls,
            open: self.open,
            try_push: self.try_push,
            try_pop,
            item: PhantomData,
        }
    }

    /// A push of several items that does not wait. It adds as many of the first as fit, in order,
    /// and says how many. Whatever it leaves in the vector is dropped.
    pub fn push_batch(
        mut self,
        push: impl Fn(&mut P, &mut Vec<T>) -> usize + Send + Sync + 'static,
    ) -> Self {
        self.calls.push_batch = Some(Box::new(move |handle, words| {
            push(
                handle.get(),
                &mut words.drain(..).map(T::from_word).collect(),
            )
        }));
        self
    }

    /// A pop of several items that does not wait. It appends at most the given number.
    pub fn pop_batch(
        mut self,
        pop: impl Fn(&mut C, usize, &mut Vec<T>) + Send + Sync + 'static,
    ) -> Self {
        self.calls.pop_batch = Some(Box::new(move |handle, most, words| {
            let mut items = Vec::with_capacity(most);
            pop(handle.get(), most, &mut items);
            words.extend(items.into_iter().map(T::into_word));
        }));
        self
    }

    /// A push that always succeeds, and returns the oldest item if the queue was full. It is called
    /// only if the capacity is exact, since an eviction cannot be judged otherwise.
    pub fn force_push(
        mut self,
        push: impl Fn(&mut P, T) -> Option<T> + Send + Sync + 'static,
    ) -> Self {
        self.calls.force_push = Some(Box::new(move |handle, word| {
            push(handle.get(), T::from_word(word)).map(T::into_word)
        }));
        self.calls.hides_evictions = false;
        self
    }

    /// Like [`force_push`](Self::force_push), for a ring that drops the oldest item and does not
    /// say so. The harness learns which one it was from its destructor. With integers it can only
    /// work that out for one producer, so it then uses one.
    pub fn overwrite(self, push: impl Fn(&mut P, T) + Send + Sync + 'static) -> Self {
        let mut adapter = self.force_push(move |producer, item| {
            push(producer, item);
            None
        });
        adapter.calls.hides_evictions = true;
        if !T::IS_TRACKED {
            adapter.about.most_producers = 1;
        }
        adapter
    }

    /// The pop of a work-stealing deque's owner, which takes the newest item. The owner is the
    /// single producer, and the thieves are the consumers.
    pub fn owner_pop_newest(
        mut self,
        pop: impl Fn(&mut P) -> Option<T> + Send + Sync + 'static,
    ) -> Self {
        self.calls.owner_pop = Some(Box::new(move |handle, ()| {
            pop(handle.get()).map(T::into_word)
        }));
        self.calls.owner_pops_oldest = false;
        self.about.most_producers = 1;
        self
    }

    /// Like [`owner_pop_newest`](Self::owner_pop_newest), for an owner that takes the oldest item.
    pub fn owner_pop_oldest(
        self,
        pop: impl Fn(&mut P) -> Option<T> + Send + Sync + 'static,
    ) -> Self {
        let mut adapter = self.owner_pop_newest(pop);
        adapter.calls.owner_pops_oldest = true;
        adapter
    }
}
