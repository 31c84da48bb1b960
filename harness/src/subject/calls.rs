//! Everything that the harness can ask of a queue, with the queue's types erased.
//!
//! Items cross this table as bare words, and handles as boxes. A call that the queue does not have
//! is `None`, so the table also says which scenarios the queue can play.

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_utils::CachePadded;
use fifolab_check::{Settings, Side};

use super::{Payload, Queue, Refused, Shape, call_site};
use crate::platform::signals::Stepper;

/// One of a queue's own handles. It is padded, since handles often write a cached index.
pub(crate) struct Handle(Box<dyn Any + Send>);

impl Handle {
    pub(super) fn new<H: Send + 'static>(handle: H) -> Self {
        Self(Box::new(CachePadded::new(handle)))
    }

    /// The queue's own handle, for a call that follows at once.
    #[inline(always)]
    pub(super) fn get<H: 'static>(&mut self) -> &mut H {
        let handle = self.get_for_future();
        Stepper::note_entry();
        handle
    }

    /// The same, for a call that only makes a future. The queue is entered when that is polled.
    #[inline]
    pub(super) fn get_for_future<H: 'static>(&mut self) -> &mut H {
        let handle = self.0.downcast_mut::<CachePadded<H>>();
        handle.expect("a handle is used only with the calls of its own side")
    }
}

impl Drop for Handle {
    #[inline]
    fn drop(&mut self) {
        Stepper::note_entry();
    }
}

type Function<In, Out> = Box<dyn Fn(&mut Handle, In) -> Out + Send + Sync>;
type OpenHandles = Box<dyn Fn(Shape) -> (Vec<Handle>, Vec<Handle>) + Send + Sync>;
/// Takes the words to push, and returns how many of the first went in.
type PushBatch = Box<dyn Fn(&mut Handle, &mut Vec<u64>) -> usize + Send + Sync>;
/// Appends at most so many words.
type PopBatch = Box<dyn Fn(&mut Handle, usize, &mut Vec<u64>) + Send + Sync>;

/// Polls a future for as long as it likes. The future is dropped when this returns.
type Poller<'a, Out> = &'a mut dyn FnMut(Pin<&mut dyn Future<Output = Result<Out, Refused>>>);
type AsyncFunction<In, Out> = Box<dyn Fn(&mut Handle, In, Poller<Out>) + Send + Sync>;

/// The ways to push, or to pop, one item.
pub(crate) struct Transfer<In, Out> {
    pub(crate) immediate: Option<Function<In, Result<Out, Refused>>>,
    pub(crate) blocking: Option<Function<In, Result<Out, Refused>>>,
    pub(crate) timed: Option<Function<(In, Duration), Result<Out, Refused>>>,
    pub(crate) future: Option<AsyncFunction<In, Out>>,
}

impl<In, Out> Transfer<In, Out> {
    const NONE: Self = Self {
        immediate: None,
        blocking: None,
        timed: None,
        future: None,
    };

    /// Whether some call can wait for the other side.
    pub(crate) fn can_wait(&self) -> bool {
        self.blocking.is_some() || self.timed.is_some() || self.future.is_some()
    }

    pub(crate) fn exists(&self) -> bool {
        self.immediate.is_some() || self.can_wait()
    }
}

/// A question about how many items a queue holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    Len(Side),
    IsEmpty,
    IsFull,
}

impl Query {
    /// The side whose handle is asked.
    pub(crate) fn side(self) -> Side {
        match self {
            Self::Len(side) => side,
            Self::IsEmpty => Side::Consumer,
            Self::IsFull => Side::Producer,
        }
    }
}

/// The calls that both sides may have.
#[derive(Default)]
pub(crate) struct SideCalls {
    pub(crate) clone: Option<Function<(), Handle>>,
    pub(crate) close: Option<Function<(), ()>>,
}

/// A queue's calls, and what it promises about them.
pub(crate) struct Calls {
    open: OpenHandles,
    /// Whether the words are [`Tracked`](crate::Tracked) items, and not plain integers.
    pub(crate) is_tracked: bool,
    /// An id with these bits set is the word of an item whose drops nobody counts.
    pub(crate) uncounted_mark: u64,
    pub(crate) push: Transfer<u64, ()>,
    pub(crate) pop: Transfer<(), u64>,
    pub(crate) push_batch: Option<PushBatch>,
    pub(crate) pop_batch: Option<PopBatch>,
    /// Returns the evicted item, unless `hides_evictions` is set.
    pub(crate) force_push: Option<Function<u64, Option<u64>>>,
    pub(crate) hides_evictions: bool,
    /// Pops through a producer handle: the newest item, or the oldest if `owner_pops_oldest`.
    pub(crate) owner_pop: Option<Function<(), Option<u64>>>,
    pub(crate) owner_pops_oldest: bool,
    /// A yes is 1 and a no is 0.
    pub(crate) queries: Vec<(Query, Function<(), u64>)>,
    pub(super) producer: SideCalls,
    pub(super) consumer: SideCalls,
    pub(crate) closes_on_drop: bool,
    /// The promises that the checker needs to know. Its counts of handles are not used.
    pub(crate) settings: Settings,
}

impl Calls {
    /// A queue that can only be opened.
    pub(super) fn new<P: Send + 'static, C: Send + 'static, T: Payload>(
        open: impl Fn(Shape) -> (Vec<P>, Vec<C>) + Send + Sync + 'static,
    ) -> Self {
        Self {
            open: Box::new(move |shape| {
                let (producers, consumers) = open(shape);
                (
                    producers.into_iter().map(Handle::new).collect(),
                    consumers.into_iter().map(Handle::new).collect(),
                )
            }),
            is_tracked: T::IS_TRACKED,
            uncounted_mark: T::UNCOUNTED_MARK,
            push: Transfer::NONE,
            pop: Transfer::NONE,
            push_batch: None,
            pop_batch: None,
            force_push: None,
            hides_evictions: false,
            owner_pop: None,
            owner_pops_oldest: false,
            queries: Vec::new(),
            producer: SideCalls::default(),
            consumer: SideCalls::default(),
            closes_on_drop: false,
            settings: Settings::default(),
        }
    }

    /// The calls of a plain queue.
    pub(crate) fn of<Q: Queue>(queue: Arc<Q>) -> Self {
        let about = queue.about();
        let mut calls = Self::new::<_, _, u64>(move |shape| queue.open(shape));
        calls.push.immediate = Some(Box::new(|handle, id| {
            call_site::push(&Q::push, handle.get(), id).map_err(|_| Refused::Either)
        }));
        calls.pop.immediate = Some(Box::new(|handle, ()| {
            call_site::pop(&Q::pop, handle.get()).ok_or(Refused::Either)
        }));
        if about.has_batches {
            calls.push_batch = Some(Box::new(|handle, ids| Q::push_batch(handle.get(), ids)));
            calls.pop_batch = Some(Box::new(|handle, most, ids| {
                Q::pop_batch(handle.get(), most, ids);
            }));
        }
        if about.has_force_push {
            calls.force_push = Some(Box::new(|handle, id| Q::force_push(handle.get(), id)));
        }
        calls
    }

    /// Makes an empty queue, and returns its producer and consumer handles.
    ///
    /// # Panics
    ///
    /// If the queue returns too few handles. If it closes when they are dropped, also if it returns
    /// too many: those would have to be dropped or kept, and either could change its answers.
    pub(crate) fn open(&self, shape: Shape) -> (Vec<Handle>, Vec<Handle>) {
        let (mut producers, mut consumers) = (self.open)(shape);
        let fits = |made: usize, asked| made == asked || (made > asked && !self.closes_on_drop);
        assert!(
            fits(producers.len(), shape.producers) && fits(consumers.len(), shape.consumers),
            "it returned {} producer and {} consumer handles, but was asked for {} and {}; \
             does the queue need `single_producer` or `single_consumer` in its `About`?",
            producers.len(),
            consumers.len(),
            shape.producers,
            shape.consumers,
        );
        producers.truncate(shape.producers);
        consumers.truncate(shape.consumers);
        (producers, consumers)
    }

    pub(crate) fn side(&self, side: Side) -> &SideCalls {
        match side {
            Side::Producer => &self.producer,
            Side::Consumer => &self.consumer,
        }
    }

    /// Whether an eviction shows neither in the push's answer nor in a destructor.
    pub(crate) fn infers_evictions(&self) -> bool {
        self.hides_evictions && !self.is_tracked
    }

    /// Why no scenario could move an item through this queue, if that is so.
    pub(crate) fn missing(&self) -> Option<&'static str> {
        if !self.push.exists() && self.force_push.is_none() {
            Some("its adapter declares no way to push")
        } else if !self.pop.exists() {
            Some("its adapter declares no way to pop")
        } else if self.infers_evictions() && self.pop.immediate.is_none() {
            Some("`overwrite` with integers can be judged only with a `try_pop`")
        } else {
            None
        }
    }
}
