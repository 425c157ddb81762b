//! Coordinates, WKT, WKB and lists of points.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for start in [
        "t|geometry\n1|",
        "t|y|x\n1|2|",
        "trip_id|timestamp|polyline\na|1|",
    ] {
        irwi_fuzz::read_after(start, bytes);
    }
});
