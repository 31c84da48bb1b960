//! The models and the checks, through the public interface.

mod claims;
mod counts;
mod explorer;
mod manual;
mod scenarios;

use std::num::NonZeroU8;

use fifolab_model::internal::{Dimension, Size};

fn size(numbers: &[(Dimension, u8)]) -> Size {
    numbers
        .iter()
        .fold(Size::default(), |size, &(dimension, number)| {
            size.with(dimension, NonZeroU8::new(number))
        })
}
