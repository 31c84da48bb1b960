//! What the queues carry.

/// A payload that stands for a number.
pub(crate) trait Item: Copy + Send + 'static {
    const NAME: &str;

    fn new(number: u64) -> Self;

    /// The number, worked out from every byte of the item.
    fn number(self) -> u64;
}

impl Item for u64 {
    const NAME: &str = "u64";

    #[inline]
    fn new(number: u64) -> Self {
        number
    }

    #[inline]
    fn number(self) -> u64 {
        self
    }
}

impl Item for [u64; 8] {
    const NAME: &str = "64B";

    #[inline]
    fn new(number: u64) -> Self {
        [number; 8]
    }

    #[inline]
    fn number(self) -> u64 {
        self.into_iter().fold(0, u64::wrapping_add) / 8
    }
}

/// The count and the sum of the numbers that a thread received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) count: u64,
    sum: u64,
}

impl Tally {
    #[inline]
    pub(crate) fn add(&mut self, item: impl Item) {
        self.count += 1;
        self.sum = self.sum.wrapping_add(item.number());
    }

    /// Panics unless `tallies` add up to the numbers below `items`.
    pub(crate) fn verify(tallies: impl IntoIterator<Item = Self>, items: u64) {
        let received = tallies.into_iter().fold(Self::default(), |a, b| Self {
            count: a.count + b.count,
            sum: a.sum.wrapping_add(b.sum),
        });
        let sent = Self {
            count: items,
            sum: (u128::from(items) * u128::from(items.saturating_sub(1)) / 2) as u64,
        };
        assert_eq!(received, sent, "the queue lost, repeated or changed items");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "lost, repeated or changed")]
    fn a_repeated_item_in_place_of_a_lost_one_is_noticed() {
        let mut tally = Tally::default();
        [0_u64, 1, 1].into_iter().for_each(|item| tally.add(item));
        Tally::verify([tally], 3);
    }
}
