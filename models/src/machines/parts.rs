//! What the queue machines are made of. States hold no pointers, so a step is a copy and an edit.

use std::fmt::{self, Debug, DebugStruct};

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

/// Prints the value, or `_` for none.
pub(crate) struct OrBlank<T>(pub(crate) Option<T>);

impl<T: Debug> Debug for OrBlank<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(value) => value.fmt(f),
            None => f.write_str("_"),
        }
    }
}

/// Lists a state's variables. A machine that extends another lists that one's and then its own,
/// so that traces name each variable directly.
pub(crate) trait Variables {
    fn list(&self, out: &mut DebugStruct<'_, '_>);
}

/// Implements `Debug` by [`Variables`].
macro_rules! debug_by_variables {
    ($state:ty) => {
        impl std::fmt::Debug for $state {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let mut out = f.debug_struct(stringify!($state));
                $crate::machines::parts::Variables::list(self, &mut out);
                out.finish()
            }
        }
    };
}
pub(crate) use debug_by_variables;

/// The same `T` for each of `count` processes.
pub(crate) fn for_each_of<T: Copy + Default>(count: u8, value: T) -> PerProcess<T> {
    (0..count).map(|_| value).collect()
}

/// Every sequence of `length` choices.
pub(crate) fn sequences<T: Copy + Default>(choices: &[T], length: u8) -> Vec<Sequence<T>> {
    (0..length).fold(vec![Sequence::new()], |shorter, _| {
        shorter
            .into_iter()
            .flat_map(|start| choices.iter().map(move |&choice| appended(start, choice)))
            .collect()
    })
}

/// Every order of some distinct items in which each item `may_follow` those before it.
pub(crate) fn orderings<T: Copy + Default + PartialEq>(
    items: &[T],
    may_follow: impl Fn(&[T], T) -> bool,
) -> Vec<Sequence<T>> {
    let may_follow = &may_follow;
    items.iter().fold(vec![Sequence::new()], |shorter, _| {
        let longer = |start: Sequence<T>| {
            let next = items
                .iter()
                .filter(move |&&item| !start.contains(&item) && may_follow(&start, item));
            next.map(move |&item| appended(start, item))
        };
        shorter.into_iter().flat_map(longer).collect()
    })
}

pub(crate) fn appended<T: Default>(mut sequence: Sequence<T>, item: T) -> Sequence<T> {
    sequence.push(item);
    sequence
}
