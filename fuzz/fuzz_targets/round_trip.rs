//! Whatever is written loads back the same.

#![no_main]

use irwi::formats::{FixWriter, OutputFormat, ReadOptions, WriteOptions};
use irwi::{Fix, Kind, Timestamp};

libfuzzer_sys::fuzz_target!(|parts: (i64, f64, f64, &str, &str)| {
    let (micros, x, y, id, label) = parts;
    let time = Timestamp::from_micros(micros).clamp(Timestamp::MIN, Timestamp::MAX);
    let kind = if Kind::Geographic.holds(x, y) {
        Kind::Geographic
    } else {
        Kind::Planar
    };
    if !kind.holds(x, y) || id.trim_ascii().is_empty() {
        return;
    }
    let fixes = [
        Fix::new(id, time, x, y, label),
        Fix::new(id, time, x, y, id),
    ];
    for &format in OutputFormat::ALL {
        let mut out = Vec::new();
        let written = FixWriter::new(&mut out, format, kind, None, &WriteOptions::default())
            .and_then(|mut writer| {
                fixes
                    .iter()
                    .try_for_each(|&fix| writer.write(fix))
                    .and_then(|()| writer.finish())
            });
        match written {
            Ok(()) => assert_eq!(
                Vec::from_iter(irwi_fuzz::read(out, ReadOptions::default()).unwrap().iter()),
                fixes
            ),
            Err(error) => assert_eq!(format, OutputFormat::Gpx, "{error}"),
        }
    }
});
