//! Delimited text: encodings, separators, headers and the choice of columns.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| irwi_fuzz::read_after("", bytes));
