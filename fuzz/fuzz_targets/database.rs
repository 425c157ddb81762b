//! The readers of segments and of the manifest, on damage whose checksums fit.

#![no_main]

#[path = "../../tests/engine/forgery.rs"]
mod forgery;

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    forgery::exercise(edits);
});
