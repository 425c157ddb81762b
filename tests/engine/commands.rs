//! The command line's contract.

use std::io::Read;

use crate::support::{Desk, HEADER, TRIPS, json_lines, repository};

#[test]
fn a_query_prints_episodes_as_csv_in_a_pipe() {
    let out = Desk::with_trips().ok(&["query", "db", "walk then bus"]);
    let rows: Vec<_> = out
        .lines()
        .map(|line| line.split(',').take(7).collect::<Vec<_>>().join(","))
        .collect();
    let expected = [
        "trajectory,step,label,first_unit,last_unit,start,end",
        "anna,1,walk,0,0,1970-01-01T00:00:00Z,1970-01-01T00:00:10Z",
        "anna,2,bus,1,1,1970-01-01T00:00:10Z,1970-01-01T00:00:20Z",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn count_limit_and_ids() {
    let desk = Desk::with_trips();
    assert_eq!(desk.ok(&["query", "db", "walk", "--count"]), "2\n");
    assert_eq!(
        desk.ok(&["query", "db", "walk", "--count", "--limit", "1"]),
        "1\n"
    );
    assert_eq!(
        desk.ok(&["query", "db", "bus", "--format", "ids"]),
        "anna\nben\n"
    );
    assert_eq!(
        desk.ok(&[
            "query",
            "db",
            "any in box(50, 50, 60, 60)",
            "--format",
            "ids"
        ]),
        ""
    );
}

#[test]
fn an_input_file_can_stand_for_a_database() {
    let desk = Desk::new();
    let trips = repository("datasets/city-trips.csv");
    desk.ok(&["load", "db", trips.to_str().unwrap()]);
    let [stored, direct] = ["db", trips.to_str().unwrap()]
        .map(|db| desk.ok(&["query", db, "walk then within 10min bus"]));
    assert!(stored.lines().count() > 10);
    assert_eq!(stored, direct);
}

#[test]
fn an_unknown_label_gets_a_warning_with_the_nearest() {
    let (out, err) = Desk::with_trips().expect(0, &["query", "db", "wlak", "--count"]);
    assert_eq!(out, "0\n");
    assert!(
        err.contains("no label \"wlak\"; the nearest it has: \"walk\""),
        "{err}"
    );
}

#[test]
fn wrong_calls_exit_with_2_and_other_failures_with_1() {
    let desk = Desk::with_trips();
    desk.fails(
        2,
        &["query", "db", "walk then"],
        &["column 10", "  walk then\n           ^"],
    );
    desk.fails(
        2,
        &["query", "db", "walk", "--format", "nonsense"],
        &["table"],
    );
    desk.fails(2, &["query", "db"], &["QUERY"]);
    desk.fails(
        2,
        &["load", "new", "trips.csv", "--lambda", "0"],
        &["lambda"],
    );
    desk.fails(
        2,
        &["load", "new", "trips.csv", "--memory", "12"],
        &["memory"],
    );
    desk.fails(
        2,
        &[
            "query",
            "db",
            "--batch",
            desk.file("q.jsonl", "{\"steps\": [{}]}\n\n{}"),
        ],
        &["q.jsonl, line 3"],
    );
    desk.fails(
        1,
        &["query", "absent", "walk"],
        &["absent", "no such folder"],
    );
    desk.fails(1, &["load", "new", "absent.csv"], &["absent.csv"]);
    desk.fails(1, &["load", ".", "trips.csv"], &["holds other files"]);
    desk.fails(1, &["load", "trips.csv", "trips.csv"], &["it is a file"]);
    assert!(!desk.path("new").exists() && !desk.path("lock").exists());
}

#[test]
fn a_batch_file_may_come_from_windows() {
    let desk = Desk::with_trips();
    let text = "\u{feff}{\"name\": \"ß\", \"steps\": [{\"labels\": [\"bus\"]}]}\r\n\r\n";
    for bytes in [
        text.as_bytes().to_vec(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        let lines = json_lines(&desk.ok(&[
            "query",
            "db",
            "--batch",
            desk.file("q.jsonl", bytes),
            "--repeat",
            "3",
        ]));
        assert_eq!(
            (
                lines.len(),
                lines[0]["name"].as_str(),
                lines[0]["episodes"].as_u64()
            ),
            (1, Some("ß"), Some(2))
        );
    }
}

#[test]
fn a_malformed_row_is_named_and_changes_nothing() {
    let desk = Desk::with_trips();
    let before = desk.files("db");
    let bad = desk.file(
        "bad.csv",
        format!("{HEADER}cy,0,0,0,walk\ncy,5,east,0,walk\n"),
    );
    for database in ["db", "new"] {
        desk.fails(
            1,
            &["load", database, "trips.csv", bad],
            &["bad.csv, line 3", "east"],
        );
    }
    assert_eq!(desk.files("db"), before);
    assert!(!desk.path("new").exists());
}

#[test]
fn loading_a_file_twice_changes_nothing() {
    let desk = Desk::with_trips();
    let before = desk.files("db");
    assert!(
        desk.expect(0, &["load", "db", "trips.csv"])
            .1
            .contains("dropped 6 exact repeats")
    );
    assert_eq!(desk.files("db"), before);
}

#[test]
fn later_fixes_extend_a_trajectory_without_rewriting_it() {
    let desk = Desk::with_trips();
    let before = desk.files("db").remove(0);
    desk.ok(&[
        "load",
        "db",
        desk.file(
            "later.csv",
            format!("{HEADER}anna,30,30,0,tram\nanna,40,40,0,tram\n"),
        ),
    ]);
    assert_eq!(
        (desk.stat("db", "segments"), &desk.files("db")[0]),
        (2, &before)
    );
    assert_eq!(
        desk.ok(&[
            "query",
            "db",
            "walk then within 0s bus then within 0s tram",
            "--format",
            "ids"
        ]),
        "anna\n"
    );
}

#[test]
fn settings_are_fixed_at_creation() {
    let desk = Desk::new();
    desk.ok(&[
        "load",
        "db",
        desk.file("trips.csv", TRIPS),
        "--max-gap",
        "5s",
    ]);
    assert_eq!(desk.stat("db", "units"), 6);
    desk.ok(&["load", "db", "trips.csv"]);
    desk.ok(&["load", "db", "trips.csv", "--max-gap", "5000ms"]);
    desk.fails(
        1,
        &["load", "db", "trips.csv", "--max-gap", "10min"],
        &["maximum gap 5s, not 10min"],
    );
    desk.fails(
        1,
        &[
            "load",
            "db",
            desk.file("globe.csv", TRIPS.replace("x,y", "lon,lat")),
        ],
        &["planar"],
    );
}

#[test]
fn replace_delete_and_expire() {
    let desk = Desk::with_trips();
    desk.ok(&[
        "load",
        "db",
        desk.file(
            "fixed.csv",
            format!("{HEADER}anna,0,0,0,run\nanna,10,10,0,run\n"),
        ),
        "--replace",
    ]);
    desk.fails(
        1,
        &["delete", "db", "ben", "zed"],
        &["\"zed\"", "none was removed"],
    );
    assert_eq!(desk.stat("db", "trajectories"), 2);
    desk.ok(&["delete", "db", "ben", "zed", "--if-exists"]);
    desk.ok(&["expire", "db", "--before", "1970-01-01T00:00:10Z"]);
    assert_eq!(
        desk.ok(&["export", "db"]),
        format!("{HEADER}anna,1970-01-01T00:00:10Z,10,0,run\n")
    );
    desk.ok(&["delete", "db", "anna"]);
    assert_eq!(
        [
            desk.ok(&["export", "db"]),
            desk.ok(&["query", "db", "any", "--count"])
        ],
        [HEADER, "0\n"]
    );
    desk.ok(&["check", "db"]);
}

#[test]
fn compact_leaves_no_byte_of_a_deleted_trajectory() {
    let desk = Desk::new();
    let clean = Desk::with_trips();
    desk.ok(&[
        "load",
        "db",
        desk.file(
            "all.csv",
            format!("{TRIPS}b-secret,7,1234.5,6789.25,zz-hidden\n"),
        ),
    ]);
    let mentions = |desk: &Desk| {
        let bytes: Vec<u8> = desk
            .files("db")
            .into_iter()
            .flat_map(|(_, bytes)| bytes)
            .collect();
        ["b-secret", "zz-hidden"].map(|word| {
            bytes
                .windows(word.len())
                .any(|window| window == word.as_bytes())
        })
    };
    desk.ok(&["delete", "db", "b-secret"]);
    assert_eq!(mentions(&desk), [true; 2]);
    desk.ok(&["compact", "db"]);
    assert_eq!(mentions(&desk), [false; 2]);
    // The segment is the very one that a database gets which never knew the trajectory.
    assert_eq!(
        (desk.files("db").len(), &desk.files("db")[0].1),
        (3, &clean.files("db")[0].1)
    );
}

#[test]
fn export_loads_back_bit_for_bit() {
    let desk = Desk::new();
    let mut random = fastrand::Rng::with_seed(1);
    let odd = [-0.0, 5e-324, 0.1 + 0.2, 1e150, 39.9799883333333];
    let mut coordinate = || {
        if random.bool() {
            odd[random.usize(..odd.len())]
        } else {
            random.f64() * 1e6
        }
    };
    let fixes: Vec<_> = (0..3000)
        .map(|index| (index * 1001 - 99_999, coordinate(), coordinate()))
        .collect();
    let time = irwi::Timestamp::from_micros;
    let rows: String = fixes
        .iter()
        .map(|&(t, x, y)| format!("007,{},{x:?},{y:?},\"a, \"\"b\"\"\"\n", time(t)))
        .collect();
    desk.ok(&[
        "load",
        "db",
        desk.file("odd.csv", format!("{HEADER}{rows}")),
    ]);
    desk.ok(&[
        "load",
        "again",
        desk.file("export.csv", desk.ok(&["export", "db"])),
    ]);
    let stored = irwi::Database::open(desk.path("again"))
        .unwrap()
        .snapshot()
        .unwrap()
        .trajectory("007")
        .unwrap()
        .unwrap();
    let found: Vec<_> = stored
        .iter()
        .map(|fix| {
            (
                fix.time.as_micros(),
                fix.x.to_bits(),
                fix.y.to_bits(),
                fix.label,
            )
        })
        .collect();
    assert!(
        found.into_iter().eq(fixes.iter().map(|&(t, x, y)| (
            t,
            x.to_bits(),
            y.to_bits(),
            "a, \"b\""
        )))
    );
}

#[test]
fn check_names_the_damaged_file() {
    let desk = Desk::with_trips();
    let (path, mut bytes) = desk.files("db").remove(0);
    bytes[40] ^= 1;
    std::fs::write(&path, bytes).unwrap();
    for arguments in [
        &["check", "db"][..],
        &["query", "db", "walk"],
        &["backup", "db", "copy"],
    ] {
        desk.fails(
            1,
            arguments,
            &[path.file_name().unwrap().to_str().unwrap(), "damaged"],
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    desk.ok(&[
        "load",
        "db",
        repository("datasets/city-trips.csv").to_str().unwrap(),
    ]);
    for arguments in [
        &["export", "db"][..],
        &["generate", "random-walk"],
        &["query", "db", "any", "--format", "geojson"],
    ] {
        let mut child = desk.command(arguments).spawn().unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 10])
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{arguments:?}: {output:?}"
        );
    }
}

#[test]
fn split_cuts_traces_and_nodes_in_one_call() {
    let desk = Desk::new();
    let days = desk.file(
        "days.csv",
        format!("{HEADER}a,0,0,0,walk\na,90000,1,0,walk\n"),
    );
    desk.ok(&[
        "load",
        "db",
        days,
        "--split",
        "daily",
        "--loader",
        "one-by-one",
        "--split",
        "rstar",
    ]);
    assert_eq!(
        desk.ok(&["query", "db", "any", "--format", "ids"]),
        "a/1970-01-01\na/1970-01-02\n"
    );
    assert_eq!(
        json_lines(&desk.ok(&["stats", "db", "--json"]))[0]["tree"]["split"],
        "rstar"
    );
}
