//! Where labels change every few fixes, runs are mixed. All answers must be those of a tree whose runs are single units.

use crate::support::{Desk, json_lines};

const UNITS: &str = "40000";
const DATABASES: [(&str, &str); 2] = [("mixed", "40"), ("plain", "1")];

const QUESTIONS: &[&[&str]] = &[
    &["export"],
    &["labels"],
    &["chains", "--length", "2"],
    &["query", "not L1|L2 in box(200, 200, 700, 700)"],
    &[
        "query",
        "L1|L2|L3 in circle(500, 500, 300) for 1min then within 5min L4",
    ],
    &["query", "L1 then L2 then L1 during ..1970-01-01T20:00"],
    &["query", "L0 then (L1|L2)+ then L3", "--matches"],
    &[
        "query",
        "any where(speed() > 0.5m/s) then L5 where(speed() < 0.1m/s)",
    ],
    &[
        "query",
        "any during 1970-01-01T09:00..1970-01-01T09:05",
        "--with-geometry",
    ],
    &["nearest", "500", "500", "--where", "L2|L6"],
    &["nearest", "300", "600"],
    &["meet", "--distance", "60", "--where", "L1|L3"],
    &["at", "1970-01-01T12:00"],
];

/// Runs a command on both databases.
fn on_both(desk: &Desk, command: &[&str]) -> [String; 2] {
    DATABASES.map(|(database, _)| desk.ok(&[&[command[0], database], &command[1..]].concat()))
}

fn assert_alike(desk: &Desk) {
    on_both(desk, &["check"]);
    for question in QUESTIONS {
        let [mixed, plain] = on_both(desk, question);
        assert!(mixed.lines().count() > 1, "{question:?} finds nothing");
        assert!(mixed == plain, "{question:?}");
    }
    let answers = |database: &str, flags: &[&str]| -> Vec<_> {
        let output = desk.ok(&[&["query", database, "--batch", "queries.jsonl"], flags].concat());
        let lines = json_lines(&output).into_iter();
        lines
            .map(|line| ["trajectories", "units", "episodes"].map(|key| line[key].clone()))
            .collect()
    };
    let expected = answers("plain", &[]);
    assert_eq!(answers("mixed", &[]), expected);
    assert_eq!(answers("mixed", &["--without", "directory"]), expected);
    assert_eq!(answers("mixed", &["--memory", "16M"]), expected);
}

#[test]
fn mixed_runs_answer_as_single_units_do_through_every_change() {
    let desk = Desk::new();
    let generate = ["generate", "random-walk", "--units", UNITS, "--labels", "8"];
    desk.file(
        "queries.jsonl",
        desk.ok(&[&generate[..], &["--workload"]].concat()),
    );
    let fixes = desk.ok(&generate);
    let (header, rows) = fixes.split_once('\n').unwrap();
    let file = |name, is_own: fn(usize) -> bool| {
        let own = rows.lines().enumerate().filter(|&(row, _)| is_own(row));
        let own: Vec<_> = own.map(|(_, row)| row).collect();
        desk.file(name, format!("{header}\n{}\n", own.join("\n")));
    };
    file("first.csv", |row| row % 1777 != 0);
    file("late.csv", |row| row % 1777 == 0);

    for (database, run_length) in DATABASES {
        desk.ok(&["load", database, "first.csv", "--run-length", run_length]);
    }
    assert!(4 * desk.stat("mixed", "bytes") < desk.stat("plain", "bytes"));
    assert_alike(&desk);

    on_both(&desk, &["load", "late.csv"]);
    on_both(&desk, &["delete", "w0000003"]);
    on_both(&desk, &["expire", "--before", "1970-01-01T06:00"]);
    assert!(desk.stat("mixed", "segments") > 1);
    assert_alike(&desk);
}

#[test]
fn a_step_with_most_of_many_labels_finds_what_single_units_give() {
    let desk = Desk::new();
    desk.file(
        "fixes.csv",
        desk.ok(&["generate", "random-walk", "--units", UNITS]),
    );
    for (database, run_length) in DATABASES {
        desk.ok(&["load", database, "fixes.csv", "--run-length", run_length]);
    }
    let queries = [
        "not L1",
        "not L1|L2 for 10min then directly L2",
        "L1*|L2*|L3*",
        "L1*|L2*|L3* in box(200, 200, 700, 700) then not L1*",
        "not L1 during 1970-01-01T09:00..1970-01-01T12:00",
    ];
    for query in queries {
        let [mixed, plain] = on_both(&desk, &["query", query]);
        assert!(mixed.lines().count() > 100 && mixed == plain, "{query}");
    }
}

#[test]
fn a_small_step_goes_by_the_lists_of_few_labels_but_by_the_tree_with_many() {
    let desk = Desk::new();
    let fixes = desk.ok(&["generate", "random-walk", "--units", "400000"]);
    desk.ok(&["load", "db", desk.file("fixes.csv", fixes)]);
    let clauses = [
        "in box(400, 400, 550, 550)",
        "during 1970-01-01T09:00..1970-01-01T12:00",
    ];
    for clause in clauses {
        for (labels, way) in [("L1", "labels"), ("not L1", "leaves")] {
            let plan = desk.ok(&["query", "db", &format!("{labels} {clause}"), "--explain"]);
            let takes_it = plan.lines().any(|row| row.starts_with(way));
            assert!(takes_it, "{labels} {clause}:\n{plan}");
        }
    }
}

#[test]
fn threads_change_no_byte_of_a_load_that_spills() {
    let desk = Desk::new();
    let fixes = desk.ok(&["generate", "random-walk", "--units", "300000"]);
    desk.file("fixes.csv", fixes);
    let [alone, shared] = ["1", "3"].map(|threads| {
        let flags = ["--memory", "8M", "--threads", threads];
        desk.ok(&[&["load", threads, "fixes.csv"], &flags[..]].concat());
        std::fs::read(desk.path(threads).join("00000000.seg")).unwrap()
    });
    assert!(alone == shared);
    desk.ok(&["check", "3"]);
}
