//! JSON rows, GeoJSON, Moving Features and Google's exports.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    irwi_fuzz::read_after("{", bytes);
    irwi_fuzz::read_after("[{", bytes);
});
