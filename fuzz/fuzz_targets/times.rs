//! Every spelling of a time.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| irwi_fuzz::read_after("lon|lat|time\n1|2|", bytes));
