//! From rows to operations: the meaning that the text formats share.
//!
//! A [`Row`] has a cell for each role. It is a whole operation, or else one of two events that
//! [`Events`] pairs up. Either way, its request is read first and its answer second.

mod answer;
mod call;
mod clock;
mod ending;
mod events;
mod item;
mod request;
mod row;

pub(super) use self::events::Events;
pub(super) use self::row::{Dialect, Row, SPREADSHEET_ERRORS};
