//! Zip archives, and what is packed inside them.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| irwi_fuzz::read_after("PK\x03\x04", bytes));
