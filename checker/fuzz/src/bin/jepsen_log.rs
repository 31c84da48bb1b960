//! Jepsen's text logs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fifolab_check_fuzz::exercise(
    b":nemesis :info :start nil\n",
    bytes
));
