//! Changing what is stored, from the command line: rules, trips, labels, and parts of trajectories.

use serde_json::{Value, json};

use crate::support::{Desk, HEADER, json_lines};

const GEOGRAPHIC: &str = "trajectory,time,lon,lat,label\n";

fn stats(desk: &Desk) -> Value {
    json_lines(&desk.ok(&["stats", "db", "--json"])).remove(0)
}

/// One column of an export.
fn exported(desk: &Desk, column: usize, arguments: &[&str]) -> Vec<String> {
    let text = desk.ok(&[&["export", "db"], arguments].concat());
    let cell = |line: &str| line.split(',').nth(column).unwrap().to_owned();
    text.lines().skip(1).map(cell).collect()
}

fn ids(desk: &Desk) -> Vec<String> {
    let mut ids = exported(desk, 0, &[]);
    ids.dedup();
    ids
}

fn labels(desk: &Desk) -> String {
    exported(desk, 4, &[]).join(" ")
}

/// A van's fixes at these minutes.
fn load_van(desk: &Desk, minutes: &[i64], flags: &[&str]) -> String {
    let row = |minute: &i64| format!("van,{},{minute},0,\n", minute * 60);
    let text = HEADER.to_owned() + &String::from_iter(minutes.iter().map(row));
    let load = ["load", "db", desk.file("van.csv", text)];
    desk.expect(0, &[&load, flags].concat()).1
}

#[test]
fn breaks_are_counted_and_set_changes_them() {
    let desk = Desk::new();
    let rows = "trajectory,time,lon,lat,label,joined\na,0,10,1,walk,\na,60,10.001,1,walk,\na,120,10.002,1,walk,\n\
        a,36000,10.1,1,walk,\na,36060,12,1,walk,\na,36120,12.001,1,walk,false\n";
    let (_, report) = desk.expect(0, &["load", "db", desk.file("a.csv", rows)]);
    assert!(
        report.contains("not joined: 1 silence, 1 jump, 1 stated break"),
        "{report}"
    );
    assert_eq!(
        stats(&desk)["breaks"],
        json!({"silences": 1, "jumps": 1, "stated": 1})
    );
    let fixes = desk.ok(&["export", "db"]);

    let other_gap = ["load", "db", "a.csv", "--max-gap", "none"];
    desk.fails(1, &other_gap, &["maximum gap auto, not none", "`set`"]);
    desk.ok(&["set", "db", "--max-gap", "none"]);
    assert_eq!(
        stats(&desk)["breaks"],
        json!({"silences": 0, "jumps": 1, "stated": 1})
    );
    desk.fails(
        1,
        &["load", "db", "a.csv", "--max-gap", "auto"],
        &["none, not auto"],
    );
    desk.ok(&["set", "db", "--max-speed", "none"]);
    assert_eq!(
        stats(&desk)["breaks"],
        json!({"silences": 0, "jumps": 0, "stated": 1})
    );
    assert_eq!(desk.ok(&["export", "db"]), fixes);
    desk.fails(2, &["set", "db"], &["--max-gap"]);
}

#[test]
fn a_stay_through_a_silence_takes_back_the_label_of_an_earlier_commit() {
    let desk = Desk::new();
    let first = "a,0,10,1,walk\na,60,10.01,1,walk\na,120,10.02,1,walk\na,36000,10.2,1,walk\n";
    desk.ok(&[
        "load",
        "db",
        desk.file("1.csv", [GEOGRAPHIC, first].concat()),
    ]);
    let later_walk = ["query", "db", "walk during 1970-01-01T09:00..", "--count"];
    assert_eq!(desk.ok(&later_walk), "1\n");
    let second = "a,72000,10.2,1,\n";
    desk.ok(&[
        "load",
        "db",
        desk.file("2.csv", [GEOGRAPHIC, second].concat()),
    ]);
    assert_eq!(desk.ok(&later_walk), "0\n");
    assert_eq!(labels(&desk), "walk walk walk walk ");
}

#[test]
fn trips_belong_to_the_database() {
    let desk = Desk::new();
    let trip = |minute: i64| format!("van/1970-01-01T00:{minute:02}:00Z");
    load_van(&desk, &[1, 2, 20], &["--split-gap", "10min"]);
    load_van(&desk, &[25, 50], &[]);
    assert_eq!(ids(&desk), [trip(1), trip(20), trip(50)]);
    assert!(load_van(&desk, &[25, 50], &[]).contains("added nothing new"));
    let export = desk.file("export.csv", desk.ok(&["export", "db"]));
    assert!(
        desk.expect(0, &["load", "db", export])
            .1
            .contains("added nothing new")
    );

    load_van(&desk, &[0, 11], &[]);
    assert_eq!(ids(&desk), [trip(0), trip(50)]);
    desk.ok(&[
        "delete",
        "db",
        "van",
        "--during",
        "1970-01-01T00:11..1970-01-01T00:20",
    ]);
    assert_eq!(ids(&desk), [trip(0), trip(25), trip(50)]);
    load_van(&desk, &[24, 26], &["--replace"]);
    assert_eq!(
        exported(&desk, 2, &["van"]),
        ["0", "1", "2", "24", "26", "50"]
    );

    desk.ok(&[
        "set",
        "db",
        "--split-gap",
        "none",
        "--split",
        "daily",
        "--timezone",
        "-00:30",
    ]);
    assert_eq!(ids(&desk), ["van/1969-12-31", "van/1970-01-01"]);
    desk.ok(&["set", "db", "--split", "none"]);
    assert_eq!(ids(&desk), ["van"]);
    desk.ok(&["check", "db"]);
}

#[test]
fn label_changes_its_intervals_and_leaves_the_rest() {
    let desk = Desk::with_trips();
    let intervals = |id: &str| {
        format!("trajectory,start,end,label\n{id},1970-01-01T00:00:05,1970-01-01T00:00:20,tram\n")
    };
    let unknown = ["label", "db", desk.file("wrong.csv", intervals("ana"))];
    desk.fails(1, &unknown, &["\"ana\"", "--if-exists"]);
    let (_, report) = desk.expect(0, &["label", "db", desk.file("l.csv", intervals("anna"))]);
    assert!(report.contains("relabelled 1 fix"), "{report}");
    assert_eq!(labels(&desk), "walk tram bus bus walk walk");
}

#[test]
fn other_labels_for_stored_fixes_need_update() {
    let desk = Desk::with_trips();
    let before = desk.files("db");
    let file = desk.file(
        "new.csv",
        [HEADER, "anna,10,10,0,tram\nanna,30,30,0,tram\n"].concat(),
    );
    desk.fails(
        1,
        &["load", "db", file],
        &["\"anna\"", "\"bus\"", "\"tram\"", "--update"],
    );
    assert_eq!(desk.files("db"), before);
    desk.ok(&["load", "db", file, "--update"]);
    assert_eq!(labels(&desk), "walk tram bus tram bus walk walk");

    let at_last_time = desk.file("last.csv", [HEADER, "ben,20,20,5,bike\n"].concat());
    desk.ok(&["load", "db", at_last_time]);
    let streamed = desk.file("live.csv", [HEADER, "ben,0,0,5,car\n"].concat());
    desk.ok(&["load", "db", streamed, "--commit-every", "1"]);
    assert_eq!(
        exported(&desk, 4, &["ben"]),
        ["bus", "car", "walk", "walk", "bike"]
    );
}

#[test]
fn export_and_delete_choose_by_id_and_time() {
    let desk = Desk::with_trips();
    let late = ["--id-prefix", "an", "--during", "1970-01-01T00:00:10.."];
    assert_eq!(exported(&desk, 2, &late), ["10", "20"]);
    assert_eq!(exported(&desk, 2, &["--during", "..1970-01-01"]).len(), 6);
    for wrong in [
        &[][..],
        &["--id-prefix", ""],
        &["--during", ".."],
        &["--during", "1971-01-01..1970-01-01"],
    ] {
        desk.fails(2, &[&["delete", "db"], wrong].concat(), &[]);
    }
    desk.ok(&["delete", "db", "--ids-from", desk.file("none.txt", "")]);
    assert_eq!(desk.stat("db", "fixes"), 6);

    desk.ok(&[&["delete", "db"], &late[..]].concat());
    assert_eq!(labels(&desk), "walk bus walk walk");
    let listed = [
        "delete",
        "db",
        "--ids-from",
        desk.file("ids.txt", "ben\r\ncarl\r\n"),
    ];
    desk.fails(1, &listed, &["\"carl\""]);
    desk.ok(&[&listed[..], &["--if-exists"]].concat());
    assert_eq!(ids(&desk), ["anna"]);
}
