//! Tables of delimited text.

use irwi::formats::{FixWriter, OutputFormat, ReadOptions, WriteOptions};
use irwi::{Fix, Kind};

use crate::support::*;

const PLAIN: &str = "trajectory,time,lon,lat,label\n007,2024-03-01T08:00:00Z,13.4,52.52,walk\n\
    007,2024-03-01T08:00:05.250Z,13.41,52.53,\"bus, night\"\n";

#[test]
fn the_plain_csv_loads_packed_or_not_and_is_written_back_the_same() {
    for bytes in [PLAIN.into(), gzip(PLAIN.as_bytes())] {
        let (loaded, mut out) = (load(bytes), Vec::new());
        assert_eq!((loaded.kind, &*loaded.lines()[0]), (Kind::Geographic, "007 2024-03-01T08:00:00Z 13.4 52.52 walk"));
        let mut writer =
            FixWriter::new(&mut out, OutputFormat::Csv, loaded.kind, None, &WriteOptions::default()).unwrap();
        for (id, time, x, y, label) in &loaded.rows {
            writer.write(Fix::new(id, *time, *x, *y, label)).unwrap();
        }
        writer.finish().unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), PLAIN);
    }
}

#[test]
fn a_malformed_row_is_named_by_line_and_column() {
    let text = format!("{PLAIN}007,2024-03-01T08:01:00Z,east,52.5,walk\n");
    refused(load_with(&text, ReadOptions::default()), &["trace, line 4, column 3", "\"east\" is not a number"]);
    load_with(&text, options(|o| o.skip_bad_rows = true)).unwrap().says("skipped 1 row with malformed content");
}
