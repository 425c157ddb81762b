//! Files of labelled intervals, and the cutting of trips.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut options = irwi::formats::ReadOptions::default();
    (options.labels, options.split_gap) =
        (Some(file.path().into()), irwi::parse_duration("3s").ok());
    if let Ok(fixes) = irwi_fuzz::read(
        "user,t,lon,lat\na,1,1,2\nb,2,1,2\na,9,1,2\n".into(),
        options,
    ) {
        assert_eq!(fixes.len(), 3);
    }
});
