//! How large an instance of a model is.

use std::fmt::{self, Display};
use std::num::NonZeroU8;

use serde::{Serialize, Serializer};

use crate::machines::parts::{MAX_ITEMS, MAX_PROCESSES};

/// One of the numbers that size a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimension {
    /// Processes that enqueue.
    Producers,
    /// Processes that dequeue.
    Consumers,
    /// Distinct values to enqueue.
    Values,
    /// The length of the array, or the most values in the sequence.
    Slots,
    /// Ids that tell equal values apart.
    Ids,
    /// The length of a prophesied schedule.
    Turns,
}

impl Dimension {
    const ALL: [Self; 6] = [
        Self::Producers,
        Self::Consumers,
        Self::Values,
        Self::Slots,
        Self::Ids,
        Self::Turns,
    ];

    /// The name in the plural, as on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Producers => "producers",
            Self::Consumers => "consumers",
            Self::Values => "values",
            Self::Slots => "slots",
            Self::Ids => "ids",
            Self::Turns => "turns",
        }
    }

    /// The most that a state has room for.
    pub(crate) fn limit(self) -> usize {
        match self {
            Self::Producers | Self::Consumers => MAX_PROCESSES,
            Self::Values | Self::Slots | Self::Ids | Self::Turns => MAX_ITEMS,
        }
    }
}

/// A number for some of the [`Dimension`]s. The default has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size([Option<NonZeroU8>; Dimension::ALL.len()]);

impl Size {
    /// This size with one dimension set, or unset by `None`.
    #[must_use]
    pub const fn with(mut self, dimension: Dimension, number: Option<NonZeroU8>) -> Self {
        self.0[dimension as usize] = number;
        self
    }

    /// The number set for a dimension.
    pub fn get(self, dimension: Dimension) -> Option<u8> {
        self.0[dimension as usize].map(NonZeroU8::get)
    }

    /// The dimensions that are set, with their numbers.
    pub fn iter(self) -> impl Iterator<Item = (Dimension, u8)> {
        Dimension::ALL
            .into_iter()
            .filter_map(move |dimension| Some((dimension, self.get(dimension)?)))
    }

    pub(crate) const fn of(numbers: &[(Dimension, u8)]) -> Self {
        match numbers {
            [] => Self([None; Dimension::ALL.len()]),
            [(dimension, number), rest @ ..] => {
                Self::of(rest).with(*dimension, NonZeroU8::new(*number))
            }
        }
    }

    /// The number for a dimension. One that a model lacks counts as 1.
    pub(crate) fn at(self, dimension: Dimension) -> u8 {
        self.get(dimension).unwrap_or(1)
    }

    /// This size's dimensions, with the numbers from `wishes` where it has them.
    pub(crate) fn adjusted(self, wishes: Self) -> Self {
        Self(std::array::from_fn(|index| {
            self.0[index].map(|own| wishes.0[index].unwrap_or(own))
        }))
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |(dimension, number): (Dimension, u8)| match number {
            1 => format!("1 {}", dimension.name().trim_end_matches('s')),
            _ => format!("{number} {}", dimension.name()),
        };
        f.pad(&self.iter().map(describe).collect::<Vec<_>>().join(", "))
    }
}

impl Serialize for Size {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.iter()
                .map(|(dimension, number)| (dimension.name(), number)),
        )
    }
}
