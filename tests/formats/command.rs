//! The flags for reading and writing, through the command.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::*;

const FIXES: &[u8] =
    b"user,t,lon,lat,mode\n=a,0,1,2,walk\n=a,10,2,2,bus\n=a,20,3,2,bus\n=a,9000,4,2,walk\n=a,,4,2,walk\n";

/// The exit status, standard output and standard error of a command line that has no quoted word.
fn irwi(folder: &Path, line: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_irwi"))
        .current_dir(folder)
        .args(line.split(' '))
        .output()
        .unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (
        output.status.code().unwrap(),
        text(&output.stdout),
        text(&output.stderr),
    )
}

#[track_caller]
fn printed(folder: &Path, line: &str) -> String {
    let (status, out, remarks) = irwi(folder, line);
    assert_eq!(status, 0, "{line}: {remarks}");
    out
}

#[test]
fn a_dry_run_shows_the_mapping_and_makes_no_database() {
    let root = folder(&[("a.csv", FIXES)]);
    let (status, out, remarks) = irwi(root.path(), "load db a.csv --dry-run --split-gap 20min");
    assert_eq!(
        (status, out.lines().count(), root.path().join("db").exists()),
        (0, 5, false)
    );
    assert_eq!(
        out.lines().last(),
        Some("=a          1970-01-01T02:30:00Z    4    2  walk")
    );
    assert!(
        remarks.contains("id = \"user\"") && remarks.contains("no time (a.csv, line 6)"),
        "{remarks}"
    );
}

#[test]
fn every_flag_for_reading_reaches_the_reader() {
    let text = b"id,time,lon,lat\nwho~day~clock~e~n\n\xe1~03/04/24~12:00~1,500~2,5\n\xe1~03/04/24~noon~1~2\n";
    let root = folder(&[
        ("a.txt", text),
        (
            "labels.csv",
            b"start,end,label\n2024-01-01,2025-01-01,run\n",
        ),
    ]);
    let flags = "a.txt --separator ~ --header-line 2 --encoding windows-1251 --id who --date day --time clock --x e --y 5 \
        --decimal comma --date-order mdy --timezone +02:00 --planar";
    assert_eq!(irwi(root.path(), &format!("load db {flags}")).0, 1);
    printed(
        root.path(),
        &format!("load db {flags} --skip-bad-rows --rejects bad.csv --labels labels.csv"),
    );
    assert_eq!(
        printed(root.path(), "export db"),
        "trajectory,time,x,y,label\nб,2024-03-04T10:00:00Z,1.5,2.5,run\n"
    );
    assert!(
        fs::read_to_string(root.path().join("bad.csv"))
            .unwrap()
            .contains("a.txt,4,")
    );

    fs::write(
        root.path().join("b.csv"),
        "t,at\n1500,POINT (1 2)\n,POINT (1 2)\n",
    )
    .unwrap();
    let flags = "b.csv --geometry at --time-unit ms --fixed-label ski";
    assert_eq!(
        irwi(root.path(), &format!("load other {flags} --strict")).0,
        1
    );
    printed(root.path(), &format!("load other {flags}"));
    assert!(
        printed(root.path(), "export other").ends_with("\nb,1970-01-01T00:00:01.500Z,1,2,ski\n")
    );
}

#[test]
fn every_export_loads_back_to_the_same_database() {
    let root = folder(&[("a.csv", FIXES)]);
    printed(root.path(), "load db a.csv");
    for format in irwi::formats::OutputFormat::ALL {
        printed(root.path(), &format!("export db -o out.{format}"));
        printed(root.path(), &format!("load {format} out.{format}"));
        assert_eq!(
            printed(root.path(), &format!("export {format}")),
            printed(root.path(), "export db"),
            "{format}"
        );
    }
    assert!(printed(root.path(), "export db --no-formula-guard").contains("\n=a,"));
    assert_eq!(irwi(root.path(), "export db -o out.xlsx").0, 2);
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let root = folder(&[("a.csv", FIXES), ("out.gpx", b"old")]);
    printed(root.path(), "load db a.csv --planar");
    assert_eq!(irwi(root.path(), "export db -o out.gpx").0, 1);
    assert_eq!(
        (
            fs::read(root.path().join("out.gpx")).unwrap(),
            fs::read_dir(root.path()).unwrap().count()
        ),
        (b"old".into(), 3)
    );
}

#[test]
fn answers_carry_the_matching_stretch() {
    let root = folder(&[("a.csv", FIXES)]);
    let query = r#"query a.csv --max-speed none {"steps":[{"box":[1.5,0,2.5,9]}]}"#;
    let rows = printed(root.path(), &format!("{query} --with-geometry"));
    assert!(
        rows.starts_with("trajectory,step,label,first_unit,last_unit,start,end,"),
        "{rows}"
    );
    assert!(
        rows.contains("\n'=a,1,walk,0,0,1970-01-01T00:00:05Z,1970-01-01T00:00:10Z,"),
        "{rows}"
    );
    assert!(rows.ends_with(",\"LINESTRING (2 2,2.5 2)\"\n"), "{rows}");
    assert_eq!(
        printed(root.path(), &format!("{query} --format ids")),
        "=a\n"
    );
    let stretch = [
        "05Z 1.5 2 walk",
        "10Z 2 2 walk",
        "10Z 2 2 bus",
        "15Z 2.5 2 bus",
    ]
    .map(|fix| format!("=a 1970-01-01T00:00:{fix}"));
    for format in ["geojson", "mfjson", "gpx"] {
        assert_eq!(
            load(printed(root.path(), &format!("{query} --format {format}"))).lines(),
            stretch,
            "{format}"
        );
    }
}

#[test]
fn a_query_of_a_file_takes_the_flags_that_its_messages_advise() {
    let text = b"who,t,lon,lat,mode\na,03/04/2024 08h00,1,2,walk\nb,03/04/2024 08h00,1,2,bus\n";
    let root = folder(&[("a.csv", text)]);
    let query = "query a.csv bus --format ids";
    let (status, _, remarks) = irwi(root.path(), query);
    assert!(
        status == 1 && remarks.contains("--time-format"),
        "{remarks}"
    );
    let output = Command::new(env!("CARGO_BIN_EXE_irwi"))
        .current_dir(root.path())
        .args(query.split(' '))
        .args(["--id-column", "who", "--time-format", "%d/%m/%Y %Hh%M"])
        .output();
    assert_eq!(output.unwrap().stdout, b"b\n");
}

#[test]
fn a_later_file_is_read_as_the_first_was() {
    let root = folder(&[
        (
            "first.csv",
            b"plate,t,lon,lat\na,01/03/2024 08:00,1,2\nb,01/03/2024 08:00,3,4\n",
        ),
        ("later.csv", b"plate,t,lon,lat\na,02/03/2024 08:00,1,2\n"),
    ]);
    printed(
        root.path(),
        "load db first.csv --id plate --date-order dmy --timezone +02:00",
    );
    printed(root.path(), "load db later.csv");
    assert!(printed(root.path(), "export db").contains("\na,2024-03-02T06:00:00Z,1,2,\n"));
}

#[test]
fn a_later_load_may_not_join_the_trips_of_two_movers() {
    let root = folder(&[
        ("a.csv", b"user,trip,t,lon,lat\nann,1,0,1,2\nann,1,9,1,2\n"),
        (
            "b.csv",
            b"user,trip,t,lon,lat\nbob,1,20,1,2\nbob,1,29,1,2\n",
        ),
    ]);
    printed(root.path(), "load db a.csv");
    let (status, _, remarks) = irwi(root.path(), "load db b.csv");
    assert!(
        status == 1 && remarks.contains("would be joined"),
        "{remarks}"
    );
}

/// The exit status and remarks of a stream, and the latitudes that it leaves in the database.
fn streamed(text: &str) -> (i32, String, Vec<String>) {
    let root = folder(&[]);
    let mut child = Command::new(env!("CARGO_BIN_EXE_irwi"))
        .current_dir(root.path())
        .args(["load", "db", "-", "--commit-every", "1000"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(text.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let export = printed(root.path(), "export db");
    let latitude = |row: &str| row.split(',').nth(3).unwrap().to_owned();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stderr).unwrap(),
        export.lines().skip(1).map(latitude).collect(),
    )
}

const STREAMS: [&str; 2] = [
    "mmsi,t,lon,lat\n7,1,13,52.5\n7,2,13,52.51\n7,3,13,",
    "{\"t\":1,\"lon\":13,\"lat\":52.5}\n{\"t\":2,\"lon\":13,\"lat\":52.51}\n{\"t\":3,\"lon\":13,\"lat\":",
];

#[test]
fn a_malformed_row_ends_a_stream_after_the_good_ones_are_committed() {
    for start in STREAMS {
        let (status, remarks, latitudes) = streamed(&format!("{start}north\n"));
        assert_eq!(status, 1, "{remarks}");
        assert_eq!(latitudes, ["52.5", "52.51"], "{remarks}");
    }
}

#[test]
fn a_stream_does_not_store_a_last_row_without_its_line_end() {
    for start in STREAMS {
        let (status, remarks, latitudes) = streamed(&format!("{start}5"));
        assert!(status == 1 && remarks.contains("no line end"), "{remarks}");
        assert_eq!(latitudes, ["52.5", "52.51"], "{remarks}");
    }
}

#[test]
fn rejects_are_not_written_by_a_dry_run_or_over_an_input() {
    let root = folder(&[("a.csv", FIXES)]);
    printed(root.path(), "load db a.csv --dry-run --rejects bad.csv");
    assert_eq!(irwi(root.path(), "load db a.csv --rejects a.csv").0, 2);
    assert_eq!(irwi(root.path(), "query a.csv any --rejects a.csv").0, 2);
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
    assert_eq!(fs::read(root.path().join("a.csv")).unwrap(), FIXES);
}
