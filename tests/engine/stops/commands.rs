//! The commands on a commuter's week, whose answers can be told by hand, and the flags that all rows share.

use std::fmt::Write;

use crate::support::{Desk, json_lines};

const ZONES: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "west"}, "geometry": {"type": "Polygon",
 "coordinates": [[[116.2, 39.9], [116.32, 39.9], [116.32, 40.1], [116.2, 40.1], [116.2, 39.9]]]}},
{"type": "Feature", "properties": {"name": "east"}, "geometry": {"type": "Polygon",
 "coordinates": [[[116.33, 39.9], [116.4, 39.9], [116.4, 40.1], [116.33, 40.1], [116.33, 39.9]]]}}]}"#;

/// From Monday to Wednesday, two people in Beijing leave home at 08:00 and work from 09:00 to 18:00.
fn commuters() -> Desk {
    let mut csv = String::from("trajectory,time,lon,lat,label\n");
    for id in ["an", "bo"] {
        for day in 6..=8 {
            for (clock, lon, label) in [
                ("00:00", 116.30, ""),
                ("08:00", 116.30, "walk"),
                ("08:10", 116.31, "bus"),
                ("08:50", 116.34, "walk"),
                ("09:00", 116.35, ""),
                ("18:00", 116.35, "taxi"),
                ("18:30", 116.30, ""),
            ] {
                writeln!(csv, "{id},2024-05-0{day}T{clock}:00+08:00,{lon},40,{label}").unwrap();
            }
        }
    }
    let desk = Desk::new();
    desk.ok(&[
        "load",
        "db",
        desk.file("week.csv", csv),
        "--max-gap",
        "none",
    ]);
    desk.file("zones.geojson", ZONES);
    desk
}

/// Some columns of what a command prints, each row as one line.
fn columns(desk: &Desk, call: &str, names: &str) -> Vec<String> {
    let mut arguments: Vec<_> = call.split(' ').collect();
    arguments.extend(["--format", "jsonl"]);
    let line = |row: serde_json::Value| {
        let values: Vec<_> = names.split(' ').map(|name| row[name].to_string()).collect();
        values.join(" ").replace('"', "")
    };
    json_lines(&desk.ok(&arguments))
        .into_iter()
        .map(line)
        .collect()
}

#[test]
fn an_origin_destination_matrix_by_hour() {
    let call =
        "trips db --zones zones.geojson --by origin,destination,hour --timezone Asia/Shanghai";
    assert_eq!(
        columns(
            &commuters(),
            call,
            "origin destination hour count trajectories median_duration"
        ),
        ["east west 18 4 2 1800", "west east 8 6 2 3600"]
    );
}

#[test]
fn a_trip_has_its_labels_in_order() {
    assert_eq!(
        columns(
            &commuters(),
            "trips db --limit 2",
            "start labels origin origin_lon"
        ),
        [
            "2024-05-06T00:00:00Z walk > bus > walk null 116.3",
            "2024-05-06T10:00:00Z taxi null 116.35"
        ]
    );
}

#[test]
fn places_show_home_and_work_with_no_time_zone_given_and_are_a_file_of_zones() {
    let desk = commuters();
    let names = "name role stops hours night_hours working_hours";
    assert_eq!(
        columns(&desk, "places db --limit 2", names),
        ["an/1 home 3 35 22 0", "an/2 work 3 27 0 24"]
    );
    let in_utc = columns(&desk, "places db --limit 1 --timezone UTC", names);
    assert_eq!(in_utc, ["an/1 work 3 35 6 13"]);
    for (flags, expected) in [
        ("", ["null 2", "null 2"]),
        (" --id-prefix b", ["home 1", "work 1"]),
    ] {
        let call = format!("places db --across{flags}");
        assert_eq!(columns(&desk, &call, "role trajectories"), expected);
    }
    desk.ok(&["places", "db", "--across", "-o", "places.geojson"]);
    assert_eq!(
        columns(
            &desk,
            "stops db --zones places.geojson --by zone",
            "zone count trajectories"
        ),
        ["1 6 2", "2 6 2"]
    );
}

#[test]
fn a_long_stop_counts_in_each_of_its_days() {
    let call =
        "stops db --zones zones.geojson --cut day --by zone,weekday --timezone Asia/Shanghai";
    assert_eq!(
        columns(&commuters(), call, "zone weekday count duration")[3..],
        ["west mon 4 97200", "west tue 4 97200", "west wed 2 57600"]
    );
}

const ROW_COMMANDS: [(&str, &str); 10] = [
    ("query db bus", "LineString"),
    ("query db stop() --matches", "LineString"),
    ("nearest db 116.3 40", "Point"),
    ("meet db --distance 10m", "LineString"),
    ("visits db zones.geojson", "LineString"),
    ("stops db", "Point"),
    ("trips db", "LineString"),
    ("at db 2024-05-06T00:30Z", "Point"),
    ("places db", "Polygon"),
    ("places db --across", "Polygon"),
];

#[test]
fn every_command_has_every_format() {
    let desk = commuters();
    let summaries = ["labels db", "labels db --transitions", "chains db"];
    for (call, shape) in ROW_COMMANDS
        .into_iter()
        .chain(summaries.map(|call| (call, "")))
    {
        let run = |flags: &str| desk.ok(&Vec::from_iter(call.split(' ').chain(flags.split(' '))));
        let rows = json_lines(&run("--format jsonl --with-geometry"));
        assert_eq!(
            run("--format csv").lines().count(),
            rows.len() + 1,
            "{call}"
        );
        assert_eq!(
            run("--format table").lines().count(),
            rows.len() + 1,
            "{call}"
        );
        assert_eq!(
            rows[0]["geometry"]["type"].as_str().unwrap_or(""),
            shape,
            "{call}"
        );
        let features = |format: &str| {
            let collection: serde_json::Value = serde_json::from_str(&run(format)).unwrap();
            collection["features"].as_array().unwrap().clone()
        };
        let plain = features("--format geojson");
        assert_eq!(plain.len(), rows.len(), "{call}");
        assert_eq!(plain[0]["geometry"], rows[0]["geometry"], "{call}");
        run("-o rows.parquet");
        let file = std::fs::File::open(desk.path("rows.parquet")).unwrap();
        let metadata =
            parquet::file::metadata::ParquetMetaDataReader::new().parse_and_finish(&file);
        assert_eq!(
            metadata.unwrap().file_metadata().num_rows() as usize,
            rows.len(),
            "{call}"
        );
        if !shape.is_empty() {
            assert_eq!(features("--format mfjson").len(), rows.len(), "{call}");
            assert_eq!(
                run("--format gpx").matches("<trk>").count(),
                rows.len(),
                "{call}"
            );
            assert_eq!(
                run("--format html").matches("\"path\":[1").count(),
                rows.len(),
                "{call}"
            );
        }
    }
}

#[test]
fn cutting_and_grouping_keep_every_command_s_totals() {
    let desk = commuters();
    for (call, shape) in ROW_COMMANDS
        .into_iter()
        .filter(|&(_, shape)| shape != "Polygon")
    {
        let total = |flags: &str, name: &str| -> f64 {
            let values = columns(&desk, &format!("{call} {flags}"), name);
            values
                .iter()
                .map(|value| value.parse::<f64>().unwrap())
                .sum()
        };
        let rows = columns(&desk, call, "trajectory").len() as f64;
        assert_eq!(total("--by trajectory,hour", "count"), rows, "{call}");
        assert!(total("--cut hour --by hour", "count") >= rows, "{call}");
        if shape == "LineString" {
            for name in ["duration", "length"] {
                let whole = total("--by year", name);
                let cut = total("--cut hour --by hour", name);
                assert!(
                    (whole - cut).abs() < 1e-3,
                    "{call}: {name} {whole} and {cut}"
                );
            }
        }
    }
}

#[test]
fn a_silence_is_where_it_began() {
    let desk = Desk::new();
    let fixes = "trajectory,time,x,y\na,0,0,0\na,10,5,0\na,9000,70,0\na,9010,75,0\n";
    let rows = columns(
        &desk,
        &format!(
            "query {} silence(1h) --with-geometry",
            desk.file("a.csv", fixes)
        ),
        "duration geometry",
    );
    assert_eq!(rows, ["8990 {coordinates:[5,0],type:Point}"]);
}

#[test]
fn groups_sum_the_rows_own_amounts() {
    let desk = commuters();
    assert_eq!(
        columns(&desk, "places db --by role", "role count hours"),
        ["home 2 70", "work 2 54"]
    );
    let fixes = "trajectory,time,x,y,label,length\na,0,0,0,,30\na,10,5,0,,30\n";
    desk.file("ship.csv", fixes);
    desk.file(
        "sea.geojson",
        r#"{"type": "Polygon", "coordinates": [[[-1, -1], [9, -1], [9, 1], [-1, 1], [-1, -1]]]}"#,
    );
    let call = "visits ship.csv sea.geojson --select length --by";
    assert_eq!(
        columns(&desk, &format!("{call} trajectory"), "length"),
        ["5"]
    );
    assert_eq!(
        columns(&desk, &format!("{call} length"), "length sum_length"),
        ["30 5"]
    );
}

#[test]
fn wrong_calls_say_what_is_wrong() {
    let desk = commuters();
    for (call, phrase) in [
        ("stops db --radius 0", "radius"),
        ("stops db --where bus", "only clauses"),
        ("places db --distance 0", "above 0"),
        ("places db --cut day", "cannot be cut"),
        ("chains db --length 0", "from 1 to 32"),
        ("chains db --by hour", "label_1, label_2, label_3"),
        ("chains db --format gpx", "no tracks"),
        ("at db noon", "noon"),
    ] {
        desk.fails(2, &Vec::from_iter(call.split(' ')), &[phrase]);
    }
}
