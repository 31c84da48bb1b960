//! An adapter's calls that wait: blocking, timed and async.

use std::pin::pin;
use std::time::Duration;

use super::Adapter;
use crate::subject::Payload;
use crate::subject::answer::{Attempted, Awaited};

impl<P: Send + 'static, C: Send + 'static, T: Payload, Push, Pop> Adapter<P, C, T, Push, Pop> {
    /// A push that blocks until there is room. It returns `()`, `bool` or any `Result<(), E>`.
    /// A failure means that the queue is closed.
    pub fn push<R: Awaited<()>>(
        mut self,
        push: impl Fn(&mut P, T) -> R + Send + Sync + 'static,
    ) -> Self {
        self.calls.push.blocking = Some(Box::new(move |handle, word| {
            push(handle.get(), T::from_word(word)).into_result()
        }));
        self
    }

    /// A pop that blocks until there is an item. It returns the item, an `Option` or any `Result`.
    /// A failure means that the queue is closed and empty.
    pub fn pop<R: Awaited<T>>(mut self, pop: impl Fn(&mut C) -> R + Send + Sync + 'static) -> Self {
        self.calls.pop.blocking = Some(Box::new(move |handle, ()| {
            pop(handle.get()).into_result().map(T::into_word)
        }));
        self
    }

    /// A push that blocks for at most the given time. It answers as
    /// [`try_push`](Self::try_push) does.
    pub fn push_timeout<R: Attempted<()>>(
        mut self,
        push: impl Fn(&mut P, T, Duration) -> R + Send + Sync + 'static,
    ) -> Self {
        self.calls.push.timed = Some(Box::new(move |handle, (word, time)| {
            push(handle.get(), T::from_word(word), time).into_result()
        }));
        self
    }

    /// A pop that blocks for at most the given time. It answers as [`try_pop`](Self::try_pop) does.
    pub fn pop_timeout<R: Attempted<T>>(
        mut self,
        pop: impl Fn(&mut C, Duration) -> R + Send + Sync + 'static,
    ) -> Self {
        self.calls.pop.timed = Some(Box::new(move |handle, ((), time)| {
            pop(handle.get(), time).into_result().map(T::into_word)
        }));
        self
    }

    /// An async push, as `async |tx, item| tx.send(item).await`. It answers as
    /// [`push`](Self::push) does.
    ///
    /// No runtime is present. The future is polled without being woken, polled with a new waker,
    /// and dropped at any poll. The item of a dropped future may go in or be dropped.
    ///
    /// An async closure makes the queue's future only when it is first polled. To have that future
    /// dropped before any poll too, pass a plain `fn` that returns it.
    pub fn push_async<R: Awaited<()>>(
        mut self,
        push: impl AsyncFn(&mut P, T) -> R + Send + Sync + 'static,
    ) -> Self {
        self.calls.push.future = Some(Box::new(move |handle, word, poll| {
            let future = push(handle.get_for_future(), T::from_word(word));
            poll(pin!(async { future.await.into_result() }));
        }));
        self
    }

    /// An async pop, as `async |rx| rx.recv().await`. It answers as [`pop`](Self::pop) does, and
    /// is polled as in [`push_async`](Self::push_async).
    pub fn pop_async<R: Awaited<T>>(
        mut self,
        pop: impl AsyncFn(&mut C) -> R + Send + Sync + 'static,
    ) -> Self {
        self.calls.pop.future = Some(Box::new(move |handle, (), poll| {
            let future = pop(handle.get_for_future());
            poll(pin!(async { future.await.into_result().map(T::into_word) }));
        }));
        self
    }

    /// Dropping the future of a pop may drop an item that had been handed to it. By default that
    /// is a lost item.
    pub fn cancel_may_lose(mut self) -> Self {
        self.calls.settings.cancel_may_lose = true;
        self
    }
}
