//! Tables and their times, and with them gzip, UTF-16 and the detection of formats.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fifolab_check_fuzz::exercise(b"", bytes));
