//! Why a verdict is what it is.

pub(crate) mod contents;
pub(crate) mod timeline;
pub(crate) mod words;
