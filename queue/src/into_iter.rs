//! Consuming a queue. Each has an `IntoIter<T>` of its own, as crossbeam's do.

macro_rules! define {
    ($queue:ident) => {
        impl<T> IntoIterator for $queue<T> {
            type Item = T;
            type IntoIter = IntoIter<T>;

            fn into_iter(self) -> IntoIter<T> {
                IntoIter(self)
            }
        }

        #[doc = concat!("The items of one [`", stringify!($queue), "`], oldest first.")]
        #[derive(Debug)]
        pub struct IntoIter<T>($queue<T>);

        impl<T> Iterator for IntoIter<T> {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.pop_mut()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                let len = self.0.len();
                (len, Some(len))
            }
        }

        impl<T> ExactSizeIterator for IntoIter<T> {}
        impl<T> core::iter::FusedIterator for IntoIter<T> {}
    };
}

pub(crate) use define;
