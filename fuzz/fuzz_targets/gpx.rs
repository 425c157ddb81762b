//! GPX.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| irwi_fuzz::read_after("<gpx", bytes));
