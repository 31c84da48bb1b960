//! JSON Lines.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fifolab_check_fuzz::exercise(b"{\"", bytes));
