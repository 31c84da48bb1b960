//! fastlin's text.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fifolab_check_fuzz::exercise(
    b"# queue\ndeq -1 0 1\n",
    bytes
));
