//! Nodes read and bytes a unit are counts, not times, so a test can hold them. Each bound is a tenth above the figure.

use std::path::Path;

use crate::support::{Desk, json_lines, repository};

fn assert_within(
    desk: &Desk,
    fixes: &Path,
    queries: &Path,
    most_bytes_a_unit: f64,
    most_nodes: u64,
) {
    desk.ok(&["load", "db", fixes.to_str().unwrap(), "--columns", ""]);
    let bytes_a_unit = desk.stat("db", "bytes") as f64 / desk.stat("db", "units") as f64;
    let answers = json_lines(&desk.ok(&["query", "db", "--batch", queries.to_str().unwrap()]));
    let nodes: u64 = answers
        .iter()
        .map(|answer| answer["nodes_read"].as_u64().unwrap())
        .sum();
    assert!(
        bytes_a_unit <= most_bytes_a_unit && nodes <= most_nodes,
        "{fixes:?}: {bytes_a_unit} bytes, {nodes} nodes"
    );
}

#[test]
fn generated_data_stays_within_its_bounds() {
    for (kind, bytes_a_unit, nodes) in [
        ("city", 12.5, 1260),
        ("routes", 9.4, 220),
        ("random-walk", 14.3, 260),
    ] {
        let desk = Desk::new();
        desk.file(
            "fixes.csv",
            desk.ok(&["generate", kind, "--units", "100000"]),
        );
        desk.file(
            "queries.jsonl",
            desk.ok(&["generate", kind, "--units", "100000", "--workload"]),
        );
        assert_within(
            &desk,
            &desk.path("fixes.csv"),
            &desk.path("queries.jsonl"),
            bytes_a_unit,
            nodes,
        );
    }
}

#[test]
fn a_change_of_label_at_every_fix_costs_under_30_bytes() {
    let desk = Desk::new();
    let walk = desk.ok(&["generate", "random-walk", "--units", "100000"]);
    let mut fixes = String::from("trajectory,time,x,y,label\n");
    for (number, row) in walk.lines().skip(1).enumerate() {
        let (place, _) = row.rsplit_once(',').unwrap();
        fixes += &format!("{place},L{}\n", number * 37 % 100);
    }
    desk.ok(&["load", "db", desk.file("fixes.csv", fixes)]);
    assert!(desk.stat("db", "bytes") < 30 * desk.stat("db", "units"));

    // So many spells get no cells, and are found all the same.
    desk.ok(&["check", "db"]);
    let query = ["query", "db", "L5|L42 in box(200, 200, 600, 600) then L7"];
    let by_tree = desk.ok(&[&query[..], &["--without", "directory"]].concat());
    assert!(by_tree.lines().count() > 100 && desk.ok(&query) == by_tree);
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_stays_within_its_bounds() {
    let [fixes, queries] = ["data/geolife/labelled", "workloads/geolife.jsonl"]
        .map(|path| repository("../shared").join(path));
    assert_within(&Desk::new(), &fixes, &queries, 5.1, 4100);
}
