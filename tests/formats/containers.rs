//! Compression, archives, folders and pipes.

use std::io::Write;
use std::sync::mpsc;

use irwi::formats::{ReadOptions, Source};

use crate::support::*;

const TABLE: &[u8] = b"t,lon,lat\n1,13,52\n";

#[test]
fn files_are_named_by_their_path_below_the_input() {
    let archive = zip(&[
        ("in/c.csv.gz", &gzip(TABLE)),
        ("__MACOSX/in/._c.csv", b"\0\x05"),
    ]);
    let packed = zstd::encode_all(TABLE, 1).unwrap();
    let root = folder(&[
        ("a.csv", TABLE),
        ("2024/b.v2.csv.zst", &packed),
        ("z.zip", &archive),
        ("README.md", b"# Trips\n"),
        ("Settings.json", b"{\"createdTime\":1}"),
    ]);
    let loaded = load_path(root.path(), ReadOptions::default()).unwrap();
    assert_eq!(
        Vec::from_iter(loaded.rows.iter().map(|row| &*row.0)),
        ["2024/b.v2", "a", "z/in/c"]
    );
    loaded.says("passed over 2 files");
    assert_eq!(
        load_piped(archive, ReadOptions::default()).unwrap().rows[0].0,
        "in/c"
    );
}

#[test]
fn files_of_one_name_are_told_apart_by_their_folders() {
    let root = folder(&[("a/day.csv", TABLE), ("b/day.csv", TABLE)]);
    let source = Source::open(
        &["a/day.csv", "b/day.csv"].map(|name| root.path().join(name)),
        ReadOptions::default(),
    );
    let loaded = drain(source.unwrap()).unwrap();
    assert_eq!([&*loaded.rows[0].0, &*loaded.rows[1].0], ["a/day", "b/day"]);
}

#[test]
fn a_cut_or_foreign_container_is_an_error() {
    let long = [TABLE, &b"2,13,52\n".repeat(1000)].concat();
    for packed in [
        gzip(&long),
        zstd::encode_all(&*long, 1).unwrap(),
        zip(&[("a.csv", &long)]),
    ] {
        refuses(&packed[..packed.len() - 9], &["trace", "cut"]);
    }
    refuses(
        zip(&[("a.geojson", b"// note\n{}")]),
        &["does not start with an object"],
    );
    refuses(
        zip(&[("[Content_Types].xml", b"")]),
        &["save the sheet as CSV"],
    );
}

#[test]
fn any_number_of_threads_keeps_the_order_of_arrival() {
    let rows: String = (0..150_000)
        .map(|time| format!("{time},13,52,\"a\nb\"\n"))
        .collect();
    for threads in [1, 5] {
        let loaded = load_with(
            gzip(format!("t,lon,lat,mode\n{rows}").as_bytes()),
            options(|o| o.threads = threads),
        )
        .unwrap();
        assert!(
            loaded
                .rows
                .iter()
                .map(|row| row.1.as_micros() / 1_000_000)
                .eq(0..150_000)
        );
    }
}

#[test]
fn rows_reach_the_sink_while_the_pipe_is_open() {
    type Spelling = fn(u32) -> String;
    let forms: [(&str, Spelling); 2] = [
        ("mmsi,t,lon,lat\n", |t| format!("7,{t},13,52\n")),
        ("", |t| {
            format!("{{\"mmsi\":7,\"t\":{t},\"lon\":13,\"lat\":52}}\n")
        }),
    ];
    for (header, row) in forms {
        let ((reader, mut writer), (sender, arrivals)) =
            (std::io::pipe().unwrap(), mpsc::channel());
        let feeder = std::thread::spawn(move || {
            writer.write_all(header.as_bytes()).unwrap();
            for time in [0, 10, 1000] {
                writer.write_all(row(time).as_bytes()).unwrap();
                arrivals
                    .recv_timeout(std::time::Duration::from_secs(60))
                    .unwrap();
            }
        });
        let live = options(|o| o.live = true);
        let mut ids = Vec::new();
        let sink = |batch: irwi::FixBatch| {
            ids.extend(batch.iter().map(|fix| fix.trajectory.to_owned()));
            sender.send(()).unwrap();
            Ok(())
        };
        Source::from_reader("feed", reader, live)
            .unwrap()
            .read(sink)
            .unwrap();
        feeder.join().unwrap();
        assert_eq!(ids, ["7"; 3]);
    }
}
