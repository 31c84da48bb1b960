//! An adapter's `try_push` and `try_pop` as a [`Queue`], which the measuring loops can inline.
//!
//! Nobody counts the drops of the items that are measured, so they cost what an integer does.

use std::sync::Arc;

use super::{Adapter, Open};
use crate::subject::answer::Attempted;
use crate::subject::{About, Payload, Queue, Shape, call_site};

/// An adapter's `try_push`, or `()` if it has none.
pub trait TryPush<P, T>: Clone + Send + Sync + 'static {
    fn call(&self, producer: &mut P, item: T) -> bool;
}

/// An adapter's `try_pop`, or `()` if it has none.
pub trait TryPop<C, T>: Clone + Send + Sync + 'static {
    fn call(&self, consumer: &mut C) -> Option<T>;
}

impl<P, T> TryPush<P, T> for () {
    fn call(&self, _: &mut P, _: T) -> bool {
        unreachable!("an adapter without `try_push` yields no `Queue`")
    }
}

impl<C, T> TryPop<C, T> for () {
    fn call(&self, _: &mut C) -> Option<T> {
        unreachable!("an adapter without `try_pop` yields no `Queue`")
    }
}

impl<P, T, R: Attempted<()>, F: Fn(&mut P, T) -> R + Send + Sync + 'static> TryPush<P, T>
    for Arc<F>
{
    #[inline(always)]
    fn call(&self, producer: &mut P, item: T) -> bool {
        call_site::push(&**self, producer, item)
            .into_result()
            .is_ok()
    }
}

impl<C, T, R: Attempted<T>, F: Fn(&mut C) -> R + Send + Sync + 'static> TryPop<C, T> for Arc<F> {
    #[inline(always)]
    fn call(&self, consumer: &mut C) -> Option<T> {
        call_site::pop(&**self, consumer).into_result().ok()
    }
}

impl<P, C, T, Push, Pop> Adapter<P, C, T, Push, Pop>
where
    P: Send + 'static,
    C: Send + 'static,
    T: Payload,
    Push: TryPush<P, T>,
    Pop: TryPop<C, T>,
{
    /// `None` unless both calls are declared.
    pub(crate) fn inlined(&self) -> Option<impl Queue + use<P, C, T, Push, Pop>> {
        let is_plain = self.calls.push.immediate.is_some() && self.calls.pop.immediate.is_some();
        is_plain.then(|| Inlined {
            about: self.about.clone(),
            open: Arc::clone(&self.open),
            push: self.try_push.clone(),
            pop: self.try_pop.clone(),
            item: self.item,
        })
    }
}

struct Inlined<P, C, T, Push, Pop> {
    about: About,
    open: Open<P, C>,
    push: Push,
    pop: Pop,
    item: std::marker::PhantomData<fn(T) -> T>,
}

impl<P, C, T, Push, Pop> Queue for Inlined<P, C, T, Push, Pop>
where
    P: Send + 'static,
    C: Send + 'static,
    T: Payload,
    Push: TryPush<P, T>,
    Pop: TryPop<C, T>,
{
    type Producer = (P, Push);
    type Consumer = (C, Pop);

    fn about(&self) -> About {
        self.about.clone()
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        let (producers, consumers) = (self.open)(shape);
        (
            producers
                .into_iter()
                .map(|it| (it, self.push.clone()))
                .collect(),
            consumers
                .into_iter()
                .map(|it| (it, self.pop.clone()))
                .collect(),
        )
    }

    #[inline(always)]
    fn push((producer, push): &mut Self::Producer, id: u64) -> Result<(), u64> {
        let item = T::from_word(id | T::UNCOUNTED_MARK);
        push.call(producer, item).then_some(()).ok_or(id)
    }

    #[inline(always)]
    fn pop((consumer, pop): &mut Self::Consumer) -> Option<u64> {
        pop.call(consumer)
            .map(|item| item.into_word() ^ T::UNCOUNTED_MARK)
    }
}
