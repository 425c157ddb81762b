//! Endless inputs show that readers stream, and that input past a limit is refused before its end.

use std::io::{self, Read};

use irwi::formats::{ReadOptions, Source};

use crate::support::*;

/// One text again and again.
struct Cycle(Vec<u8>, usize);

impl Read for Cycle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = (&self.0[self.1..]).read(out)?;
        self.1 = (self.1 + length) % self.0.len();
        Ok(length)
    }
}

fn endless(start: &'static str, body: &str) -> irwi::Result<Source> {
    let cycle = Cycle(body.repeat(1 + 60_000 / body.len()).into(), 0);
    Source::from_reader(
        "endless",
        start.as_bytes().chain(cycle),
        ReadOptions::default(),
    )
}

#[test]
fn fixes_come_long_before_the_end() {
    for (start, body) in [
        ("t,lon,lat\n", "1,2,3\n"),
        (
            "{\"features\":[",
            r#"{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[2,3]}},"#,
        ),
        (
            "{\"locations\":[",
            r#"{"timestampMs":"1","latitudeE7":1,"longitudeE7":2},"#,
        ),
        (
            "<gpx><trk><trkseg>",
            "<trkpt lat='1' lon='2'><time>2024-03-01T08:00:00Z</time></trkpt>",
        ),
    ] {
        let report = endless(start, body)
            .unwrap()
            .read_first(50_000, |_| Ok(()))
            .unwrap();
        assert!(
            (50_000..200_000).contains(&report.fixes()),
            "{start}: {report}"
        );
    }
}

#[test]
fn what_never_ends_is_refused_at_its_limit() {
    for (start, body, cause) in [
        ("t,lon,lat\n1,2,", "3", "16 MiB"),
        (
            "t,lon,lat,mode\n1,2,3,a\n1,2,3,\"",
            "a\n",
            "quote is opened and not closed",
        ),
        ("[", "[", "recursion limit"),
        ("{\"t\":1,\"lon\":2,\"lat\":3}\n", "[\n", "malformed JSON"),
        ("{\"a\":\"", "a", "256 MiB"),
        ("<gpx>", "<a>", "nested more than 128"),
        ("<gpx><trk><name>", "a", "16 MiB"),
    ] {
        refused(
            endless(start, body).and_then(drain),
            &["endless, line", cause],
        );
    }
}

#[test]
fn wide_rows_long_names_and_bombs_are_refused() {
    refuses(
        format!("t,lon,lat\n1,2,3\n1,2,3{}\n", ",".repeat(20_000)),
        &["line 3", "16384 fields"],
    );
    refuses(
        format!("t,lon,lat,mode\n1,2,3,{}\n", "a".repeat(70_000)),
        &["line 2", "65535 bytes"],
    );
    let rows = format!("1,2,3,{}\n", "a".repeat(60_000)).repeat(1500);
    refuses(
        zstd::encode_all(format!("t,lon,lat,note\n{rows}").as_bytes(), 1).unwrap(),
        &["500 times its size"],
    );
    refuses(
        (0..6).fold(b"t,lon,lat\n1,2,3\n".to_vec(), |bytes, _| gzip(&bytes)),
        &["more than 4 times"],
    );
    refuses(
        (0..6).fold(b"t,lon,lat\n1,2,3\n".to_vec(), |bytes, _| {
            zip(&[("a.zip", &bytes)])
        }),
        &["nested more than 4"],
    );
}
