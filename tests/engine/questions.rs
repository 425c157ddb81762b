//! Regions, schedules and operators on cases small enough to work out by hand.

use std::fmt::Write;

use irwi::Query;

use crate::support::{Desk, HEADER, json_lines};

const GLOBE: &str = "trajectory,time,lon,lat,label\n";

/// The ships here cross oceans in seconds.
fn desk_with(fixes: &str) -> Desk {
    let desk = Desk::new();
    desk.ok(&[
        "load",
        "db",
        desk.file("fixes.csv", fixes),
        "--max-speed",
        "none",
    ]);
    desk
}

/// The start and end of each episode, in whole seconds after the start of 1970.
fn times(desk: &Desk, query: &str) -> Vec<(i64, i64)> {
    let second = |time: &serde_json::Value| {
        (time
            .as_str()
            .unwrap()
            .parse::<irwi::Timestamp>()
            .unwrap()
            .as_micros() as f64
            / 1e6)
            .round() as i64
    };
    let rows = json_lines(&desk.ok(&["query", "db", query, "--format", "jsonl"]));
    rows.iter()
        .map(|row| (second(&row["start"]), second(&row["end"])))
        .collect()
}

#[test]
fn every_spelling_of_a_region_over_the_antimeridian_is_one_region() {
    let desk = desk_with(&format!("{GLOBE}a,0,170,0,sail\na,20,-170,0,sail\n"));
    for region in [
        "box(175, -1, -175, 1)",
        "POLYGON((175 -1, -175 -1, -175 1, 175 1))",
        "POLYGON((175 -1, 185 -1, 185 1, 175 1))",
        "MULTIPOLYGON(((175 -1, 180 -1, 180 1, 175 1)), ((-180 -1, -175 -1, -175 1, -180 1)))",
        "circle(180, 0, 556.6km)",
    ] {
        assert_eq!(
            times(&desk, &format!("any in {region}")),
            [(5, 15)],
            "{region}"
        );
        assert_eq!(
            times(&desk, &format!("any outside {region}")),
            [(0, 5), (15, 20)],
            "{region}"
        );
        assert_eq!(
            times(&desk, &format!("any entering {region}")),
            [(5, 5)],
            "{region}"
        );
        assert_eq!(
            times(&desk, &format!("any leaving {region}")),
            [(15, 15)],
            "{region}"
        );
    }
    assert_eq!(
        times(&desk, "any in POLYGON((-180 -1, 180 -1, 180 1, -180 1))"),
        [(0, 20)]
    );
    assert_eq!(
        times(&desk, "any crossing LINESTRING(179 -1, -179 1)"),
        [(10, 10)]
    );
}

#[test]
fn a_long_edge_stands_unless_both_its_ends_are_near_the_antimeridian() {
    let desk = desk_with(&format!(
        "{GLOBE}a,0,-10,0,sail\na,20,10,0,sail\nb,30,170,0,sail\nb,50,-170,0,sail\n"
    ));
    for (west, east, expected) in [
        (-120, 120, (0, 20)),
        (-149, 160, (0, 20)),
        (-150, 160, (30, 50)),
    ] {
        let query = format!("any in POLYGON(({west} -1, {east} -1, {east} 1, {west} 1))");
        assert_eq!(times(&desk, &query), [expected], "{query}");
    }
}

#[test]
fn a_ring_around_the_globe_holds_the_nearer_pole() {
    for sign in ["", "-"] {
        let desk = desk_with(&format!(
            "{GLOBE}a,0,30,{sign}70,ski\na,15,30,{sign}85,ski\na,25,-160,{sign}85,ski\n"
        ));
        let [east, west] = [[0, 160, -160], [-160, 160, 0]]
            .map(|xs| xs.map(|x| format!("{x} {sign}80")).join(", "));
        for region in [
            format!("POLYGON(({east}))"),
            format!("POLYGON(({west}))"),
            format!("circle(0, {sign}90, 1117km)"),
        ] {
            assert_eq!(
                times(&desk, &format!("any in {region}")),
                [(10, 25)],
                "{region}"
            );
            assert_eq!(
                times(&desk, &format!("any outside {region}")),
                [(0, 10)],
                "{region}"
            );
        }
    }
}

#[test]
fn rounding_does_not_split_a_way_along_a_slanted_edge() {
    let mut fixes = HEADER.to_owned();
    for i in 0..=100 {
        writeln!(
            fixes,
            "a,{i},{:.2},{:.2},walk",
            0.01 * f64::from(i),
            0.03 * f64::from(i)
        )
        .unwrap();
    }
    let desk = desk_with(&fixes);
    for step in [
        "in POLYGON((0 0, 1 3, 0 3))",
        "in POLYGON((0 0, 1 3, 1 0))",
        "outside POLYGON((0 0, 1 3, 1 0))",
        "crossing LINESTRING(0 0, 0.1 0.3, 0.7 2.1, 1 3)",
        "in halfplane(3, -1, 0)",
        "in MULTIPOLYGON(((-1 -1, 1.3 0.1, -0.2 1.6)), ((1.1 0.3, 2 4, -1 4, 0.1 1.3)))",
    ] {
        assert_eq!(times(&desk, &format!("any {step}")), [(0, 100)], "{step}");
    }
}

#[test]
fn daily_windows_follow_the_clocks_when_they_change() {
    let desk = desk_with(&format!(
        "{HEADER}a,2024-01-01T00:00:00Z,0,0,rest\na,2025-01-01T00:00:00Z,0,0,rest\n"
    ));
    let hours = |schedule: &str, day: &str| -> Vec<f64> {
        let query = format!("any {schedule} during {day}..{day}");
        let rows = json_lines(&desk.ok(&[
            "query",
            "db",
            &query,
            "--timezone",
            "Europe/Berlin",
            "--format",
            "jsonl",
        ]));
        rows.iter()
            .map(|row| (row["duration"].as_f64().unwrap() / 36.0).round() / 100.0)
            .collect()
    };
    assert_eq!(hours("daily 01:00..04:00", "2024-03-30"), [3.0]);
    assert_eq!(hours("daily 01:00..04:00", "2024-03-31"), [2.0]);
    assert_eq!(hours("daily 02:00..02:30", "2024-03-31"), [0.0; 0]);
    assert_eq!(hours("daily 02:00..02:30", "2024-10-27"), [0.5, 0.5]);
    assert_eq!(hours("on sun", "2024-10-27"), [25.0]);
    assert_eq!(hours("on sat", "2024-10-27"), [0.0; 0]);
    assert_eq!(hours("daily 22:00..06:00 on fri", "2024-06-01"), [6.0]);
    assert_eq!(times(&desk, "any on mon..fri for 4d").len(), 52);
}

#[test]
fn a_file_is_read_in_its_own_system_or_refused() {
    let desk = desk_with(&format!(
        "{GLOBE}a,0,14.9,0.001,walk\na,2000,15.1,0.001,walk\n"
    ));
    let ask = |crs: &str, [west, east]: [f64; 2]| {
        let ring = [[west, 0.0], [east, 0.0], [east, 1000.0], [west, 1000.0]];
        let crs = (!crs.is_empty())
            .then(|| serde_json::json!({"type": "name", "properties": {"name": crs}}));
        let polygon = serde_json::json!({"type": "Polygon", "coordinates": [ring], "crs": crs});
        format!(
            "any in file(\"{}\")",
            desk.file("region.geojson", format!("\u{feff}{polygon}"))
        )
    };
    assert_eq!(
        times(
            &desk,
            &ask("urn:ogc:def:crs:EPSG::32633", [500_000.0, 501_112.7])
        ),
        [(1000, 1100)]
    );
    assert_eq!(
        times(&desk, &ask("EPSG:3857", [1_669_792.4, 1_670_905.6])),
        [(1000, 1100)]
    );
    desk.fails(
        2,
        &["query", "db", &ask("EPSG:26718", [0.0, 1.0])],
        &["EPSG:26718", "needs a grid", "database's EPSG:4326"],
    );
    desk.fails(
        2,
        &["query", "db", &ask("", [500_000.0, 501_000.0])],
        &["state its system"],
    );
    desk.file("region.geojson", "{\n\"type\": ");
    desk.fails(
        1,
        &["query", "db", "any in file(\"region.geojson\")"],
        &["region.geojson, line 2", "not GeoJSON"],
    );
    let refusal = format!("any in file({:?})", desk.path("region.geojson"))
        .parse::<Query>()
        .unwrap_err();
    assert!(
        refusal.to_string().contains("may not read files"),
        "{refusal}"
    );
}

#[test]
fn swapped_axes_are_named() {
    let desk = desk_with(&format!(
        "{GLOBE}a,0,116.3,39.9,walk\na,9,116.4,40,walk\nb,0,-70,-30,walk\nc,0,100,60,walk\n"
    ));
    let warning = |query: &str| desk.expect(0, &["query", "db", query]).1;
    for region in [
        "box(39, 116, 41, 117)",
        "circle(39.9, 116.3, 1km)",
        "POLYGON((-31 -71, -29 -71, -30 -69))",
    ] {
        assert!(
            warning(&format!("walk in {region}")).contains("x and y swapped"),
            "{region}"
        );
    }
    assert_eq!(
        warning("walk in box(0, 0, 1, 1)") + &warning("walk in box(116, 39, 117, 41) for 1h"),
        ""
    );
    desk.fails(2, &["nearest", "db", "39.9", "116.3"], &["swapped"]);
    let zones = desk.file(
        "zones.json",
        r#"{"type": "Polygon", "coordinates": [[[39, 116], [41, 116], [40, 117]]]}"#,
    );
    assert!(
        desk.expect(0, &["visits", "db", zones])
            .1
            .contains("x and y swapped")
    );
}

#[test]
fn what_is_past_a_limit_is_refused() {
    for (text, cause) in [
        (vec!["any"; 65].join(" then "), "at most 64 steps"),
        (
            format!("any in LINESTRING({}0 0)", "0 0,".repeat(1_000_000)),
            "at most 1000000 vertices",
        ),
        (vec!["a*"; 257].join("|"), "at most 256"),
        (format!("/{}/", "a".repeat(1025)), "at most 1024 bytes"),
        (r"/\w{900}{900}/".into(), "cannot be used"),
        (format!("{}~1", "a".repeat(101)), "at most 100 characters"),
        ("a~3".into(), "at most 2 edits"),
        (
            format!("any in {}", "GEOMETRYCOLLECTION(".repeat(100_000)),
            "nested too deeply",
        ),
    ] {
        let message = text.parse::<Query>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn awkward_text_prints_back() {
    for text in [
        r#""then"|""|"a b"|"/x"|"{"|007|of|in*|""*|/a\/b\\/|"x y"~1 of "any"|a/*|"é\n" as "a name""#,
        "not any during 0000-01-01T00:00:00Z..9999-12-31T23:59:59.999999Z of not any",
        "any in SRID=3857;GEOMETRYCOLLECTION(MULTIPOINT(1e-300 -0, (1e100 0.1)), LINESTRING Z(0 0 9, 1 1 9), POLYGON EMPTY)",
        r#"any in SRID="+proj=utm +zone=3 +ellps=GRS80";POLYGON((0 0 7, 1 0 7, 1 1 7)) then any in SRID=0;POINT(1 2)"#,
        "starts ends any on sat..mon, wed daily 0:00..23:59:59.5 zone -03:30 then after 1.5us any daily 00:00..24:00",
    ] {
        let query: Query = text.parse().unwrap();
        assert_eq!(
            query.to_string().parse::<Query>().unwrap(),
            query,
            "{query}"
        );
        assert_eq!(
            Query::from_json(&query.to_json()).unwrap(),
            query,
            "{}",
            query.to_json()
        );
    }
}

#[test]
fn the_operators_print_their_rows() {
    let desk = Desk::with_trips();
    let zones = r#"{"type": "Feature", "properties": {"Name": "=gate"},
        "geometry": {"type": "Polygon", "coordinates": [[[5, -1], [15, -1], [15, 1], [5, 1]]]}}"#;
    for (arguments, expected) in [
        (
            &["nearest", "3", "-4", "-k", "1"][..],
            "trajectory,distance,time,x,y,label anna,4,03,3,0,walk",
        ),
        (
            &[
                "nearest",
                "3",
                "-4",
                "--where",
                "bus during ..1970-01-01T00:00:05Z",
            ],
            "trajectory,distance,time,x,y,label ben,9,03,3,5,bus",
        ),
        (
            &["meet", "--distance", "5"],
            "trajectory,other,start,end,duration,distance,time,x,y anna,ben,00,20,20,5,00,0,0",
        ),
        (
            &["meet", "--distance", "4.9m"],
            "trajectory,other,start,end,duration,distance,time,x,y",
        ),
        (&["meet", "--distance", "0", "--with", "db", "--count"], "2"),
        (
            &["visits", desk.file("zones.json", zones)],
            "trajectory,zone,entry,exit,duration anna,'=gate,05,15,10",
        ),
        (
            &["labels"],
            "label,units,trajectories,duration,length bus,2,2,20,20 walk,2,2,20,20",
        ),
        (
            &["labels", "w*", "--transitions"],
            "from,to,count,trajectories bus,walk,1,1 walk,bus,1,1",
        ),
        (
            &["query", "walk then bus", "--matches"],
            "trajectory,start_1,end_1,start_2,end_2,elapsed,between anna,00,10,10,20,20,0",
        ),
        (
            &["query", "walk", "--id-prefix", "b", "--format", "ids"],
            "ben",
        ),
    ] {
        let (out, err) = desk.expect(0, &[&[arguments[0], "db"], &arguments[1..]].concat());
        let short = out
            .replace("1970-01-01T00:00:", "")
            .replace('Z', "")
            .replace(".0,", ",")
            .replace(".0\n", "\n");
        assert_eq!(
            (short.trim().replace('\n', " ").as_str(), err.as_str()),
            (expected, ""),
            "{arguments:?}"
        );
    }
    let plan = desk.ok(&["query", "db", "walk then bus", "--explain"]);
    assert!(
        plan.starts_with("phase,level,step,candidates,since,until,ids,seconds\ndescend,1,1,1,"),
        "{plan}"
    );
    assert!(
        plan.lines().last().unwrap().starts_with("solve,,,2,,,1,"),
        "{plan}"
    );
    assert!(desk.ok(&["completions", "bash"]).contains("--transitions"));
    let snapshot = irwi::Database::open(desk.path("db"))
        .unwrap()
        .snapshot()
        .unwrap();
    assert_eq!(
        [("", 1), ("wa", 5)].map(|(start, most)| snapshot.complete_label(start, most).unwrap()),
        [["bus"], ["walk"]]
    );
}

#[test]
fn a_crossing_has_a_side_also_at_corners_and_at_fixes_on_the_line() {
    // The line goes north to (0, 10), and then turns left.
    let line = "LINESTRING(0 0, 0 10, -10 10)";
    let reversed = "LINESTRING(-10 10, 0 10, 0 0)";
    for (way, from_left, from_right) in [
        ("-5 5, 5 5, -5 5", vec![5], vec![15]),
        ("-5 5, 0 5, 5 5", vec![10], vec![]),
        ("5 5, 0 5, 0 5, 5 5", vec![], vec![10]),
        ("-5 5, 5 15", vec![5], vec![]),
        ("-5 15, 5 5", vec![], vec![5]),
        ("5 5, -5 15", vec![], vec![5]),
        ("0 20, 0 0", vec![], vec![5]),
        ("0 5, 5 5", vec![], vec![]),
        ("0 -10, 0 5", vec![], vec![]),
    ] {
        let mut fixes = HEADER.to_owned();
        for (index, point) in way.split(", ").enumerate() {
            writeln!(fixes, "a,{},{},sail", 10 * index, point.replace(' ', ",")).unwrap();
        }
        let desk = desk_with(&fixes);
        for (line, side, expected) in [
            (line, "left", &from_left),
            (line, "right", &from_right),
            (reversed, "right", &from_left),
            (reversed, "left", &from_right),
        ] {
            let query = format!("any crossing {line} from {side}");
            let instants: Vec<_> = expected.iter().map(|&time| (time, time)).collect();
            assert_eq!(times(&desk, &query), instants, "{way}: {query}");
        }
    }

    let desk = desk_with(&format!("{GLOBE}a,0,179,0,sail\na,2000,-179,0,sail\n"));
    let dateline = "any crossing LINESTRING(180 -1, 180 1) from";
    assert_eq!(times(&desk, &format!("{dateline} left")), [(1000, 1000)]);
    assert_eq!(times(&desk, &format!("{dateline} right")), []);
}

#[test]
fn a_meeting_has_a_filter_for_each_side_and_its_closest_point() {
    let fixes = "zulu,0,0,0,tug\nzulu,20,20,0,tug\nalfa,0,20,3,cargo\nalfa,20,0,3,cargo\n\
                 bravo,0,0,1,tug\nbravo,4,4,1,tug\n";
    let desk = desk_with(&format!("{HEADER}{fixes}"));
    let rows = desk.ok(&[
        "meet",
        "db",
        "--distance",
        "5",
        "--where",
        "tug",
        "--where-other",
        "cargo",
    ]);
    assert_eq!(
        rows.replace("1970-01-01T00:00:", ""),
        "trajectory,other,start,end,duration,distance,time,x,y\nzulu,alfa,08Z,12Z,4,3,10Z,10,0\n"
    );
}
