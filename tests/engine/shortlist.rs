//! The labels of a sequence first leave few trajectories, and never lose one that matches.

use std::fmt::Write;

use crate::support::Desk;

const HEADER: &str = "trajectory,time,x,y,label\n";
const LABELS: [&str; 3] = ["walk", "bus", "bike"];
const OUT_AND_BACK: &str = "walk then bus then walk";

/// A minute for each label, with a fix a second. It goes east by 60 a minute.
fn trip(name: &str, first_minute: usize, labels: &[&str]) -> String {
    let mut rows = String::new();
    for (minute, label) in (first_minute..).zip(labels) {
        for second in 0..60 {
            let x = 1000 + 60 * minute + second;
            let time = format!("2024-05-01T12:{minute:02}:{second:02}Z");
            writeln!(rows, "{name},{time},{x},500,{label}").unwrap();
        }
    }
    rows
}

/// Every order of three labels, named by it, among many trajectories that have only one of them.
fn with_orders() -> Desk {
    let desk = Desk::new();
    let mut rows = HEADER.to_owned();
    for number in 0..27 {
        let labels = [9, 3, 1].map(|place| LABELS[number / place % 3]);
        rows += &trip(&labels.join("-"), 0, &labels);
    }
    for number in 0..900 {
        let own = LABELS[number % 3];
        rows += &trip(
            &format!("only-{number}"),
            0,
            &[own, "wait", own, "wait", own],
        );
    }
    desk.ok(&["load", "db", desk.file("first.csv", rows), "--planar"]);
    desk
}

fn shortlisted(desk: &Desk, query: &str) -> usize {
    let plan = desk.ok(&["query", "db", query, "--explain"]);
    let row = plan.lines().rfind(|row| row.starts_with("shortlist"));
    let count = row.unwrap_or_else(|| panic!("{plan}")).split(',').nth(3);
    count.unwrap().parse().unwrap()
}

/// The matching trajectories, which must be those that the tree finds.
fn matching(desk: &Desk, query: &str) -> Vec<String> {
    let answer = desk.ok(&["query", "db", query]);
    let by_tree = desk.ok(&["query", "db", query, "--without", "directory"]);
    assert_eq!(answer, by_tree, "{query}");
    let rows = answer.lines().skip(1);
    let mut names: Vec<_> = rows.map(|row| row.split(',').next().unwrap()).collect();
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}

#[test]
fn only_trajectories_with_the_labels_in_order_are_gathered() {
    let desk = with_orders();
    assert_eq!(matching(&desk, OUT_AND_BACK), ["walk-bus-walk"]);
    assert_eq!(shortlisted(&desk, OUT_AND_BACK), 1);

    // One stretch can serve two steps.
    let query = "walk then walk|bus then bike";
    assert_eq!(matching(&desk, query).len(), 7);
    assert_eq!(shortlisted(&desk, query), 7);
}

#[test]
fn the_order_goes_on_through_later_commits() {
    let desk = with_orders();
    let later = trip("bike-walk-bus", 3, &["walk"]) + &trip("bus-bus-bus", 3, &["walk"]);
    desk.ok(&[
        "load",
        "db",
        desk.file("later.csv", HEADER.to_owned() + &later),
    ]);
    let corrected = HEADER.to_owned() + &trip("walk-bus-walk", 2, &["bike"]);
    desk.ok(&["load", "db", desk.file("new.csv", corrected), "--update"]);
    assert!(desk.stat("db", "segments") > 1);

    let query = "walk then bus then walk|car then walk";
    assert_eq!(matching(&desk, query), ["bike-walk-bus"]);
    assert!(shortlisted(&desk, query) <= 2);
}
