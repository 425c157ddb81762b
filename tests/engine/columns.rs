//! Columns through the command.

use std::fmt::Write;

use crate::support::{Desk, json_lines};

const SHIPS: &str = "trajectory,time,x,y,label,kind,sog,start
tug,0,0,0,tow,52,2.0,x
tug,10,10,0,tow,52,6.0,x
tug,40,20,0,rest,52,1.0,y
tug,50,20,0,rest,52,,y
tug,60,20,0,rest,52,9.0,y
liner,0,0,5,sail,60,20.5,
liner,60,60,5,sail,60,21.0,
";

fn ships() -> Desk {
    let desk = Desk::new();
    desk.ok(&["load", "db", desk.file("ships.csv", SHIPS)]);
    desk
}

/// Each row's id and its last values.
fn ends(csv: &str, values: usize) -> Vec<String> {
    let end = |row: &str| {
        let fields: Vec<_> = row.split(',').collect();
        format!(
            "{} {}",
            fields[0],
            fields[fields.len() - values..].join(",")
        )
    };
    csv.lines().map(end).collect()
}

#[test]
fn a_selection_takes_the_values_that_hold_during_each_row() {
    let desk = ships();
    let select = "--select=kind,start,min(sog),max(sog),mean(sog),last(sog)";
    assert_eq!(
        ends(
            &desk.ok(&["query", "db", "any where(kind < 60)", select]),
            6
        ),
        [
            "trajectory kind,first_start,min_sog,max_sog,mean_sog,last_sog",
            "tug 52,x,2,6,5,6",
            "tug 52,y,1,1,1,1",
        ]
    );
    let inside = desk.ok(&[
        "query",
        "db",
        "tow in box(5, -1, 15, 1)",
        "--select=sog,mean(sog)",
    ]);
    assert_eq!(ends(&inside, 2)[1..], ["tug 2,5"]);
    assert_eq!(
        ends(&desk.ok(&["at", "db", "1970-01-01T00:00:10Z"]), 3)[1..],
        ["liner 60,20.5,", "tug 52,6,x"]
    );
    let by_kind = desk.ok(&["query", "db", "any", "--select=kind", "--by=kind"]);
    assert!(
        by_kind.contains("\n52,2,1,") && by_kind.contains("\n60,1,1,"),
        "{by_kind}"
    );
    desk.fails(
        2,
        &["query", "db", "any", "--select=max(sgo)"],
        &["the nearest are \"sog\""],
    );
    desk.fails(2, &["labels", "db", "--select=sog"], &["many trajectories"]);
}

#[test]
fn a_condition_stands_in_filters_and_in_without() {
    let desk = ships();
    let nearest = desk.ok(&[
        "nearest",
        "db",
        "0",
        "0",
        "--where",
        "any where(sog > 10)",
        "--format=ids",
    ]);
    assert_eq!(nearest, "liner\n");
    let count = |query| desk.ok(&["query", "db", query, "--count"]);
    assert_eq!(
        count("any where(sog = 2) then without(any where(sog > 5)) rest"),
        "0\n"
    );
    assert_eq!(
        count("any where(sog = 2) then without(any where(sog > 6)) rest"),
        "1\n"
    );
}

#[test]
fn a_repeat_that_differs_is_counted_and_rejected_unless_it_updates() {
    let desk = ships();
    let again = desk.file(
        "again.csv",
        "trajectory,time,x,y,label,sog\ntug,10,10,0,tow,7.5\ntug,50,20,0,rest,0.5\n",
    );
    let (_, report) = desk.expect(0, &["load", "db", again, "--rejects", "rejects.csv"]);
    assert!(report.contains("1 repeat had other values"), "{report}");
    let rejects = std::fs::read_to_string(desk.path("rejects.csv")).unwrap();
    assert!(
        rejects.lines().count() == 2 && rejects.contains(r#"""sog"":7.5"#),
        "{rejects}"
    );
    let tug = || ends(&desk.ok(&["export", "db", "tug"]), 3);
    assert_eq!(tug()[2..5], ["tug 52,6,x", "tug 52,1,y", "tug 52,0.5,y"]);
    desk.ok(&["load", "db", again, "--update"]);
    assert_eq!(tug()[2], "tug 52,7.5,x");
}

#[test]
fn a_register_and_intervals_set_columns() {
    let desk = ships();
    desk.ok(&[
        "attach",
        "db",
        desk.file(
            "register.csv",
            "flag,mmsi,built\nNO,tug,1998\nDK,gone,2001\n",
        ),
    ]);
    let watches = desk.file(
        "watches.csv",
        "trajectory,start,end,label\ntug,1970-01-01T00:00:05,1970-01-01T00:00:45,ann\n",
    );
    desk.ok(&["label", "db", watches, "--into", "watch"]);
    let exported = ends(&desk.ok(&["export", "db"]), 3);
    assert_eq!(
        exported[2..6],
        [
            "liner ,,",
            "tug NO,1998,",
            "tug NO,1998,ann",
            "tug NO,1998,ann"
        ]
    );
    let stats = &json_lines(&desk.ok(&["stats", "db", "--json"]))[0]["columns"][4];
    assert!(
        stats["name"] == "built" && stats["nulls"] == 2 && stats["least"] == 1998,
        "{stats}"
    );
    desk.fails(
        1,
        &["attach", "db", "register.csv", "--id", "flag"],
        &["--id"],
    );
    desk.ok(&["check", "db"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_load_of_200_columns_keeps_to_its_memory() {
    const ROWS: usize = 30_000;
    let desk = Desk::new();
    let mut table = String::from("trajectory,time,x,y,label");
    for column in 0..200 {
        write!(table, ",c{column}").unwrap();
    }
    for row in 0..ROWS {
        write!(table, "\nt{},{row},{row},0,", row % 50).unwrap();
        for column in 0..200 {
            write!(table, ",{}", 100_000 + row * column % 1000).unwrap();
        }
    }
    // The values alone take 54 MB on their way in. The limit counts all that is mapped for data, stacks included.
    let limited = "ulimit -d 45000 && exec \"$0\" load db wide.csv --memory 16M --threads 2";
    desk.file("wide.csv", table + "\n");
    let mut load = std::process::Command::new("sh");
    load.args(["-c", limited, env!("CARGO_BIN_EXE_irwi")])
        .current_dir(desk.path(""));
    let output = load.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(desk.stat("db", "fixes"), ROWS as u64);
}
