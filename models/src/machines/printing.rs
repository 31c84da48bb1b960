//! How a state shows in a trace.

use std::fmt::{self, Debug, DebugStruct};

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

/// Prints each value, or `_` for none.
pub(crate) fn or_blanks<T: Copy>(values: &[Option<T>]) -> Vec<OrBlank<T>> {
    values.iter().copied().map(OrBlank).collect()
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
                $crate::machines::printing::Variables::list(self, &mut out);
                out.finish()
            }
        }
    };
}
pub(crate) use debug_by_variables;
