//! A set of elements and the relation *before* on them, as bit sets.

use std::fmt::{self, Debug, DebugStruct};
use std::iter;

use super::parts::{MAX_ITEMS, Value};
use super::printing::Variables;

/// A value with an id, which tells equal values apart. Printed as `a0`, `a1`, `b0`, ...
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Element {
    pub(crate) value: Value,
    pub(crate) id: u8,
}

impl Element {
    pub(crate) fn all(values: u8, ids: u8) -> impl Iterator<Item = Self> + Clone {
        Value::all(values).flat_map(move |value| (0..ids).map(move |id| Self { value, id }))
    }
}

impl Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.value, self.id)
    }
}

/// Element `(value, id)` is bit `value * ids + id`.
type Bits = u16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PartialOrder {
    ids: u8,
    members: Bits,
    /// For each element, the members before it. Empty for a non-member.
    before: [Bits; MAX_ITEMS],
}

impl PartialOrder {
    pub(crate) fn empty(ids: u8) -> Self {
        Self {
            ids,
            members: 0,
            before: [0; MAX_ITEMS],
        }
    }

    pub(crate) fn contains(&self, element: Element) -> bool {
        self.members & self.bit(element) != 0
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> + use<> {
        self.elements_in(self.members)
    }

    /// The members that are before `element`.
    pub(crate) fn before(&self, element: Element) -> impl Iterator<Item = Element> + use<> {
        self.elements_in(self.before[self.index(element)])
    }

    /// Whether `next` may follow `earlier` in a list of members that respects *before*.
    pub(crate) fn may_follow(&self, earlier: &[Element], next: Element) -> bool {
        self.contains(next)
            && !earlier.contains(&next)
            && self.before(next).all(|element| earlier.contains(&element))
    }

    pub(crate) fn insert(&mut self, element: Element, after: impl Iterator<Item = Element>) {
        self.before[self.index(element)] = after.fold(0, |bits, earlier| bits | self.bit(earlier));
        self.members |= self.bit(element);
    }

    /// Removes an element and forgets the pairs that mention it.
    pub(crate) fn remove(&mut self, element: Element) {
        let others = !self.bit(element);
        self.members &= others;
        self.before = self.before.map(|bits| bits & others);
        self.before[self.index(element)] = 0;
    }

    fn index(&self, element: Element) -> usize {
        usize::from(element.value.0 * self.ids + element.id)
    }

    fn bit(&self, element: Element) -> Bits {
        1 << self.index(element)
    }

    fn elements_in(&self, mut bits: Bits) -> impl Iterator<Item = Element> + use<> {
        let ids = self.ids;
        iter::from_fn(move || {
            let index = bits.trailing_zeros() as u8;
            bits &= bits.checked_sub(1)?;
            Some(Element {
                value: Value(index / ids),
                id: index % ids,
            })
        })
    }
}

impl Variables for PartialOrder {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        let elements: Vec<_> = self
            .elements()
            .map(|element| format!("{element:?}"))
            .collect();
        let pairs: Vec<_> = self
            .elements()
            .flat_map(|later| {
                self.before(later)
                    .map(move |earlier| format!("{earlier:?}<{later:?}"))
            })
            .collect();
        out.field("set", &format_args!("{{{}}}", elements.join(", ")))
            .field("before", &format_args!("{{{}}}", pairs.join(", ")));
    }
}
