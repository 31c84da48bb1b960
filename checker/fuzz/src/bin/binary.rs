//! The binary format. Under `cfg(fuzzing)` its checksums are not compared.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fifolab_check_fuzz::exercise(b"\x89fifolab\r\n", bytes));
