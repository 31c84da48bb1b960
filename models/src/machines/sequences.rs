//! Listing all the sequences of a kind: the guesses of a prophecy, or the initial states.

use super::parts::Sequence;

/// Every sequence of `length` choices.
pub(crate) fn sequences<T: Copy + Default>(choices: &[T], length: u8) -> Vec<Sequence<T>> {
    grown(choices, length.into(), |_, _| true)
}

/// Every order of some distinct items in which each item `may_follow` those before it.
pub(crate) fn orderings<T: Copy + Default + PartialEq>(
    items: &[T],
    may_follow: impl Fn(&[T], T) -> bool,
) -> Vec<Sequence<T>> {
    grown(items, items.len(), |earlier, item| {
        !earlier.contains(&item) && may_follow(earlier, item)
    })
}

/// Every sequence of `length` choices in which each `may_follow` those before it.
fn grown<T: Copy + Default>(
    choices: &[T],
    length: usize,
    may_follow: impl Fn(&[T], T) -> bool,
) -> Vec<Sequence<T>> {
    let may_follow = &may_follow;
    let longer = |start: Sequence<T>| {
        let next = choices
            .iter()
            .filter(move |&&choice| may_follow(&start, choice));
        next.map(move |&choice| appended(start, choice))
    };
    (0..length).fold(vec![Sequence::new()], |shorter, _| {
        shorter.into_iter().flat_map(longer).collect()
    })
}

pub(crate) fn appended<T: Default>(mut sequence: Sequence<T>, item: T) -> Sequence<T> {
    sequence.push(item);
    sequence
}
