//! What the queue machines are made of. States hold no pointers, so a step is a copy and an edit.

use std::fmt::{self, Debug};

use tinyvec::ArrayVec;

/// The most producers, and the most consumers, that a state has room for.
pub(crate) const MAX_PROCESSES: usize = 8;

/// The most slots, values, elements or scheduled steps that a state has room for.
pub(crate) const MAX_ITEMS: usize = 16;

/// One `T` for each producer, or for each consumer.
pub(crate) type PerProcess<T> = ArrayVec<[T; MAX_PROCESSES]>;

pub(crate) type Sequence<T> = ArrayVec<[T; MAX_ITEMS]>;

/// What a queue holds. Printed as `a`, `b`, `c`, ...
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Value(pub(crate) u8);

impl Value {
    pub(crate) fn all(values: u8) -> impl Iterator<Item = Self> + Clone {
        (0..values).map(Self)
    }
}

impl Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ..26 => write!(f, "{}", char::from(b'a' + self.0)),
            number => write!(f, "{number}"),
        }
    }
}

/// A process's name: producers are `A`, `B`, `C`, ... and consumers `P`, `Q`, `R`, ...
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Name(u8);

impl Name {
    pub(crate) fn producer(index: usize) -> Self {
        Self(b'A' + index as u8)
    }

    pub(crate) fn consumer(index: usize) -> Self {
        Self(b'P' + index as u8)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(self.0))
    }
}

impl Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The same `T` for each of `count` processes.
pub(crate) fn for_each_of<T: Copy + Default>(count: u8, value: T) -> PerProcess<T> {
    (0..count).map(|_| value).collect()
}
