//! GeoLife's tracks.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| irwi_fuzz::read_after(
    "Geolife trajectory\n\n\n\n\n\n",
    bytes
));
