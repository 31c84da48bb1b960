//! The timed loops, compiled for one queue and each size of item that it carries.
//!
//! A [`Queue`] is generic code. [`Loops`] erases its types so that queues fit in one list, but only
//! around a whole loop. Inside it, the queue's calls can be inlined as they would be in a user's
//! program.

use std::ops::Range;
use std::sync::Arc;

use super::client::moved;
use super::{Assignment, Client, Pacer, Role, hot_loop, shapes};
use crate::subject::{Item, Queue, call_site};

/// Makes fresh queues of some capacity, and returns a client for each assignment.
pub(crate) type Opener = Arc<dyn Fn(usize, &[Assignment]) -> Vec<Box<dyn Client>> + Send + Sync>;

/// A way to open a queue for each size of item, in bytes.
#[derive(Clone, Default)]
pub(crate) struct Loops(Vec<(usize, Opener)>);

/// Why a queue cannot take part in a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unfit {
    #[error("it takes a single producer")]
    Producers,
    #[error("it takes a single consumer")]
    Consumers,
    #[error("it carries only 8-byte items")]
    ItemSize,
    #[error("it declares no such calls; see --calls")]
    Calls,
    #[error("this case has only calls that never wait")]
    NeverWaits,
}

impl Loops {
    /// Adds the loops for items of type `T`.
    pub(crate) fn with<Q: Queue<T>, T: Item>(mut self, queue: Arc<Q>) -> Self {
        let open = move |capacity, assignments: &[Assignment]| {
            let queues = shapes(assignments, capacity).map(|shape| queue.open(shape));
            let client = |(producer, consumer)| -> Box<dyn Client> {
                Box::new(Handles::<Q, T> {
                    producer,
                    consumer,
                    items: Vec::new(),
                    ids: Vec::new(),
                })
            };
            Assignment::deal(assignments, queues)
                .into_iter()
                .map(client)
                .collect()
        };
        // A build for exploring never measures, and these loops would be most of its code.
        if !cfg!(fifolab_instrumented) {
            self.0.push((size_of::<T>(), Arc::new(open)));
        }
        self
    }

    pub(crate) fn opener(&self, item_bytes: usize) -> Result<Opener, Unfit> {
        match self.0.iter().find(|(bytes, _)| *bytes == item_bytes) {
            Some((_, opener)) => Ok(Arc::clone(opener)),
            None if self.0.is_empty() => Err(Unfit::Calls),
            None => Err(Unfit::ItemSize),
        }
    }
}

/// One thread's handles. They are aligned, because handles often write a cached index on each call.
#[repr(align(128))]
struct Handles<Q: Queue<T>, T: Item> {
    producer: Option<Q::Producer>,
    consumer: Option<Q::Consumer>,
    /// The batch that is being pushed or popped. The thread allocates this and `ids` itself, in its
    /// first call, which keeps them away from other threads' cache lines.
    items: Vec<T>,
    /// The ids of the items that were popped last.
    ids: Vec<u64>,
}

#[inline(always)]
fn assigned<H>(handle: &mut Option<H>) -> &mut H {
    handle
        .as_mut()
        .expect("the thread's assignment has this side")
}

impl<Q: Queue<T>, T: Item> Handles<Q, T> {
    #[inline(always)]
    fn push_batch(&mut self, ids: Range<u64>) -> usize {
        self.items.clear();
        self.items.extend(ids.map(T::carrying));
        let offered = self.items.len();
        Q::push_batch(assigned(&mut self.producer), &mut self.items).min(offered)
    }

    #[inline(always)]
    fn pop_batch(&mut self, most: usize) -> &[T] {
        self.items.clear();
        self.items.reserve(most);
        Q::pop_batch(assigned(&mut self.consumer), most, &mut self.items);
        &self.items
    }

    #[inline(always)]
    fn push_one(&mut self, id: u64) -> Option<u64> {
        call_site::push(&Q::push, assigned(&mut self.producer), T::carrying(id)).ok()?;
        Some(1)
    }

    #[inline(always)]
    fn pop_one(&mut self, sum: &mut u64) -> Option<u64> {
        let item = call_site::pop(&Q::pop, assigned(&mut self.consumer))?;
        *sum = sum.wrapping_add(item.id());
        Some(1)
    }

    // These two wrap the methods above in closures. If a method were passed by name, the compiler
    // would wrap it in a function without `#[inline(always)]`, and the queue would stay out of line.
    fn pusher() -> impl Fn(&mut Self, u64) -> Option<u64> {
        #[inline(always)]
        |handles, id| handles.push_one(id)
    }

    fn popper() -> impl Fn(&mut Self, &mut u64) -> Option<u64> {
        #[inline(always)]
        |handles, sum| handles.pop_one(sum)
    }
}

/// The loops of one queue. Each stays out of line, so that it has the registers to itself.
///
/// They are methods of the queue's own type because rustc puts a method in the codegen unit of its
/// type's module. From there, `Queue::push` and what it calls can be inlined even if the user has
/// not marked it `#[inline]` and builds with many codegen units.
trait CompiledLoops<T: Item>: Queue<T> + Sized {
    #[inline(never)]
    fn flat_out<const PUSHES: bool, const POPS: bool>(
        handles: &mut Handles<Self, T>,
        pacer: &mut Pacer,
    ) {
        call_site::inline_those_that_follow();
        hot_loop::flat_out::<PUSHES, POPS, _>(handles, pacer, Handles::pusher(), Handles::popper());
    }

    #[inline(never)]
    fn singly(handles: &mut Handles<Self, T>, pacer: &mut Pacer) {
        call_site::inline_those_that_follow();
        hot_loop::run(handles, pacer, Handles::pusher(), Handles::popper());
    }

    #[inline(never)]
    fn in_batches(handles: &mut Handles<Self, T>, pacer: &mut Pacer) {
        let batch = pacer.batch();
        let push = |it: &mut Handles<Self, T>, id| moved(it.push_batch(id..id + batch as u64));
        let pop = |it: &mut Handles<Self, T>, sum: &mut u64| {
            let items = it.pop_batch(batch);
            *sum = items.iter().map(T::id).fold(*sum, u64::wrapping_add);
            moved(items.len())
        };
        hot_loop::run(handles, pacer, push, pop);
    }
}

impl<Q: Queue<T>, T: Item> CompiledLoops<T> for Q {}

impl<Q: Queue<T>, T: Item> Client for Handles<Q, T> {
    fn push(&mut self, ids: Range<u64>) -> usize {
        if ids.end - ids.start > 1 {
            return self.push_batch(ids);
        }
        self.push_one(ids.start).map_or(0, |_| 1)
    }

    fn pop(&mut self, most: usize) -> &[u64] {
        self.ids.clear();
        self.ids.reserve(most);
        if most > 1 {
            self.pop_batch(most);
            self.ids.extend(self.items.iter().map(T::id));
        } else if let Some(item) = call_site::pop(&Q::pop, assigned(&mut self.consumer)) {
            self.ids.push(item.id());
        }
        &self.ids
    }

    fn play(&mut self, pacer: &mut Pacer) {
        match pacer.role {
            _ if pacer.batch() > 1 => Q::in_batches(self, pacer),
            _ if !pacer.work.is_none() => Q::singly(self, pacer),
            Role::Produce => Q::flat_out::<true, false>(self, pacer),
            Role::Consume => Q::flat_out::<false, true>(self, pacer),
            Role::Alternate | Role::Echo => Q::flat_out::<true, true>(self, pacer),
            Role::Pace(_) | Role::Mix { .. } => Q::singly(self, pacer),
        }
    }
}
