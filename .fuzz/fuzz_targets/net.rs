#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vsc::fuzzing::net(bytes));
