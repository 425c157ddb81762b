//! Patterns through the command, on cases small enough to work out by hand.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Desk, HEADER, json_lines};

/// Each label lasts a minute, and each letter is one: walk, bus, subway, taxi.
fn desk_with_rides(rides: &[&str]) -> Desk {
    let mut fixes = HEADER.to_owned();
    for &letters in rides {
        let last = letters.chars().next_back();
        for (minute, letter) in letters.chars().chain(last).enumerate() {
            let labels = ["walk", "bus", "subway", "taxi"];
            let label = labels.iter().find(|own| own.starts_with(letter)).unwrap();
            writeln!(fixes, "{letters},{},{minute},0,{label}", 60 * minute).unwrap();
        }
    }
    desk_with(&fixes)
}

fn desk_with(fixes: &str) -> Desk {
    let desk = Desk::new();
    desk.ok(&["load", "db", desk.file("fixes.csv", fixes)]);
    desk
}

/// Some columns of each row.
fn rows(desk: &Desk, arguments: &[&str], columns: &[&str]) -> Value {
    let output = desk.ok(&[&["query", "db", "--format", "jsonl"], arguments].concat());
    let rows = json_lines(&output).into_iter();
    rows.map(|row| Value::from_iter(columns.iter().map(|&name| row.get(name).unwrap().clone())))
        .collect()
}

#[test]
fn choices_repeats_and_absence_name_the_right_trajectories() {
    let desk = desk_with_rides(&["wbwbw", "wsw", "wt", "w"]);
    for (query, expected) in [
        (
            "walk then directly (bus or subway) then directly walk",
            "wbwbw wsw",
        ),
        ("(walk then directly bus){2,}", "wbwbw"),
        (
            "starts walk then directly (not walk then directly walk)* then directly taxi",
            "wt",
        ),
        ("walk then never(bus|subway|taxi)", "w wbwbw wsw"),
        // The longest trace takes a bus after each walk but its last, whose deadline has not come.
        ("walk then never(bus) within 2min", "w wsw wt"),
        ("walk then bus then walk then bus overall 2min", "wbwbw"),
        ("walk then bus then walk then bus overall 119s", ""),
    ] {
        let found = rows(&desk, &[query], &["trajectory"]);
        let mut ids = Vec::from_iter(
            found
                .as_array()
                .unwrap()
                .iter()
                .map(|row| row[0].as_str().unwrap()),
        );
        ids.dedup();
        assert_eq!(ids.join(" "), expected, "{query}");
    }
}

#[test]
fn a_row_has_its_rounds_and_nulls_for_what_was_left_out() {
    let desk = desk_with_rides(&["wbwbwt", "wt"]);
    let query = "(walk then directly $ride from bus|subway)* then directly walk then directly taxi";
    let columns = [
        "trajectory",
        "ride",
        "rounds_2",
        "start_2",
        "end_2",
        "elapsed",
    ];
    let expected = json!([
        [
            "wbwbwt",
            "bus",
            2,
            "1970-01-01T00:01:00Z",
            "1970-01-01T00:04:00Z",
            360
        ],
        ["wbwbwt", null, 0, null, null, 120],
        ["wt", null, 0, null, null, 120],
    ]);
    assert_eq!(rows(&desk, &[query, "--matches"], &columns), expected);
}

#[test]
fn variables_make_a_matrix_of_flows() {
    let mut fixes = HEADER.to_owned();
    for (id, places) in [("a", [0, 10, 20]), ("b", [0, 10, 0])] {
        for (index, x) in places.into_iter().enumerate() {
            writeln!(fixes, "{id},{},{x},0,van", 100 * index).unwrap();
        }
    }
    let desk = desk_with(&fixes);
    let square = |name: &str, x: i32| {
        let ring = [
            [x - 1, -1],
            [x + 1, -1],
            [x + 1, 1],
            [x - 1, 1],
            [x - 1, -1],
        ];
        json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features = [square("depot", 0), square("shop", 10), square("farm", 20)];
    desk.file(
        "zones.geojson",
        json!({"type": "FeatureCollection", "features": features}).to_string(),
    );
    let flows = "any leaving $from from file(\"zones.geojson\") then within 90s \
                 any entering $to from file(\"zones.geojson\") given $from != $to";
    assert_eq!(
        rows(
            &desk,
            &[flows, "--matches", "--by", "from,to"],
            &["from", "to", "count"]
        ),
        json!([
            ["depot", "shop", 2],
            ["shop", "depot", 1],
            ["shop", "farm", 1]
        ])
    );
    let tours = "any leaving $home from file(\"zones.geojson\") then any entering $home";
    assert_eq!(
        rows(
            &desk,
            &[tours, "--matches"],
            &["trajectory", "home", "between"]
        ),
        json!([["b", "depot", 180]])
    );
}

#[test]
fn a_stay_is_with_one_partner() {
    let desk = desk_with(&format!(
        "{HEADER}reefer,0,0,0,cargo\nreefer,600,0,0,cargo\n\
         one,0,3,0,fishing\none,400,3,0,fishing\ntwo,300,0,4,fishing\ntwo,600,0,4,fishing\n"
    ));
    let columns = ["partner_1", "elapsed"];
    let partners = |query: &str| rows(&desk, &[query, "--matches"], &columns);
    assert_eq!(
        partners("cargo near(fishing, 5)"),
        json!([["one", 400], ["two", 300]])
    );
    assert_eq!(
        partners("cargo near(fishing, 5) for 350s"),
        json!([["one", 400]])
    );
    assert_eq!(partners("cargo near(fishing, 5) for 500s"), json!([]));
    assert_eq!(partners("cargo near(cargo, 5)"), json!([]));
}

#[test]
fn a_funnel_counts_each_step() {
    let desk = desk_with_rides(&["wbwbw", "wbt", "wsw", "t"]);
    let query = "walk then directly bus then walk|taxi then never(bus|walk)";
    assert_eq!(
        rows(
            &desk,
            &[query, "--funnel"],
            &["step", "text", "trajectories"]
        ),
        json!([
            [1, "walk", 3],
            [2, "directly bus", 2],
            [3, "walk|taxi", 2],
            [4, "never(bus|walk)", 2]
        ])
    );
    desk.fails(2, &["query", "db", "(walk)+", "--funnel"], &["no group"]);
}

#[test]
fn an_explanation_numbers_steps_as_they_are_written() {
    let desk = desk_with_rides(&["wbwbw", "wsw"]);
    let plan = rows(
        &desk,
        &["(taxi)? then walk then (bus or subway)+", "--explain"],
        &["step"],
    );
    let steps = plan
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|row| row[0].as_u64());
    assert_eq!(std::collections::BTreeSet::from_iter(steps), [2, 3].into());
}

#[test]
fn a_repeat_without_brackets_gets_a_hint() {
    let desk = desk_with_rides(&["wbw"]);
    let (_, warning) = desk.expect(0, &["query", "db", "walk then bus+"]);
    assert!(warning.contains("write (bus)+"), "{warning}");
}

#[test]
fn a_limit_on_a_gap_narrows_the_neighbours_window() {
    let mut fixes = HEADER.to_owned();
    for minute in 0..40_000 {
        let label = ["walk", "bus"][minute / 20 % 2];
        writeln!(fixes, "a,{},{},0,{label}", 60 * minute, minute % 7).unwrap();
    }
    let desk = desk_with(&fixes);
    let day = "walk during 1970-01-10..1970-01-10";
    let ride = "bus in box(2, -1, 4, 1)";
    for query in [
        format!("{day} then within 10min {ride}"),
        format!("{ride} then within 10min {day}"),
    ] {
        let plan = rows(&desk, &[&query, "--explain"], &["phase", "candidates"]);
        let join = plan.as_array().unwrap().iter().find(|row| row[0] == "join");
        // A day has 36 walks and 36 rides, and all days have 1,000 of each.
        assert!(join.unwrap()[1].as_u64().unwrap() < 200, "{query}: {plan}");
        let untrimmed = desk.ok(&["query", "db", &query, "--without", "window-trimming"]);
        assert_eq!(desk.ok(&["query", "db", &query]), untrimmed);
    }
}
