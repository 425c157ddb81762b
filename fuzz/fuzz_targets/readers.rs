//! Every format that is told by its content, with its containers, and the same bytes as a table of labelled intervals.

#![no_main]

use irwi::formats::{ReadOptions, read_intervals};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut lenient = ReadOptions::default();
    lenient.skip_bad_rows = true;
    let skipping = irwi_fuzz::read(bytes.to_vec(), lenient);
    // Skipping must not change what needs none.
    if let Ok(plain) = irwi_fuzz::read(bytes.to_vec(), ReadOptions::default()) {
        assert!(plain.iter().eq(skipping.unwrap().iter()));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    for interval in read_intervals(file.path(), &ReadOptions::default()).unwrap_or_default() {
        assert!(interval.start <= interval.end);
    }
});
