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
        ("city", 13.7, 1260),
        ("routes", 9.4, 465),
        ("random-walk", 36.9, 2340),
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
#[ignore = "needs ../shared"]
fn geolife_stays_within_its_bounds() {
    let [fixes, queries] = ["data/geolife/labelled", "workloads/geolife.jsonl"]
        .map(|path| repository("../shared").join(path));
    assert_within(&Desk::new(), &fixes, &queries, 5.1, 5400);
}
