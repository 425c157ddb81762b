//! Where the map looks, how it is coloured, and the stops on it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::server::{Server, items, sum};
use crate::support::{Desk, json_lines, repository};

const WORLD: &str = "-180,-90,180,90";

fn serve_fixes(desk: &Desk, rows: &str) -> Server {
    let csv = desk.file("fixes.csv", format!("trajectory,time,lon,lat\n{rows}"));
    Server::start(desk, &[csv])
}

#[test]
fn the_box_to_look_at_lies_across_the_antimeridian() {
    let desk = Desk::new();
    let server = serve_fixes(&desk, "a,0,179,1\na,9000,-179,2\nb,0,-178,1\n");
    let around = |route, parameters| server.json(route, parameters)["around"].clone();
    assert_eq!(around("overview", &[]), json!([179.0, 1.0, 182.0, 2.0]));
    assert_eq!(around("query", &[("q", "any")]), around("overview", &[]));
    assert_eq!(
        around("trajectory", &[("id", "a")]),
        json!([179.0, 1.0, 181.0, 2.0])
    );
}

#[test]
fn the_poles_are_on_the_map() {
    let desk = Desk::new();
    let server = serve_fixes(&desk, "north,0,1,90\nsouth,0,1,-90\nfloe,0,1,87\n");
    assert_eq!(items(&server.map(WORLD, "100", &[])["lines"]).len(), 3);
    assert_eq!(
        sum(items(
            &server.map(WORLD, "100", &[("detail", "density")])["units"]
        )),
        3
    );
}

#[test]
fn each_unit_has_the_colour_of_the_condition_that_it_meets() {
    let desk = Desk::new();
    let csv = desk.file(
        "ships.csv",
        desk.ok(&["generate", "ships", "--units", "3000"]),
    );
    desk.ok(&["load", "db", csv]);
    let server = Server::start(&desk, &["db"]);
    for (colour, term, unit) in [("speed", "speed()", "km/h"), ("column:sog", "sog", "")] {
        let scale = server.json("scale", &[("colour", colour)]);
        let breaks = items(&scale["breaks"]);
        assert!(breaks.len() > 2, "{scale}");
        for (ends, class) in breaks.windows(2).zip(2..) {
            let q = format!(
                "any where({term} >= {}{unit} and {term} < {}{unit})",
                ends[0], ends[1]
            );
            for detail in ["auto", "density"] {
                let drawn = server.map(
                    WORLD,
                    "50",
                    &[("q", &q), ("colour", colour), ("detail", detail)],
                );
                assert_eq!(drawn["legend"], json!([class]), "{q}");
            }
        }
        let all = server.map(WORLD, "1", &[("colour", colour), ("detail", "density")]);
        assert_eq!(sum(items(&all["units"])), desk.stat("db", "units"));
    }
    let unknown = server.get("scale", &[("colour", "column:sgo")]);
    assert!(unknown.status == 400 && unknown.body.contains("sog"));
}

#[test]
fn stops_are_those_of_the_command() {
    let desk = Desk::new();
    let ships = repository("datasets/ships.csv");
    let ships = ships.to_str().unwrap();
    let server = Server::start(&desk, &[ships]);
    let by_start = |rows: &[Value], point: fn(&Value) -> Value| -> BTreeMap<_, _> {
        let key = |row: &Value| json!([row["trajectory"], row["start"], row["end"]]).to_string();
        rows.iter().map(|row| (key(row), point(row))).collect()
    };
    let written = desk.ok(&[
        "stops", ships, "--radius", "500m", "--for", "1h", "--format", "jsonl",
    ]);
    let expected = by_start(&json_lines(&written), |row| json!([row["lon"], row["lat"]]));
    assert!(expected.len() > 10);
    for asked in [
        &[("radius", "500m"), ("for", "1h")][..],
        &[("q", "stop(500m, 1h)")],
    ] {
        let reply = server.json("stops", &[&[("box", WORLD)], asked].concat());
        assert_eq!(
            by_start(items(&reply["marks"]), |mark| mark["point"].clone()),
            expected
        );
    }
}

#[test]
fn a_profile_begins_at_the_first_fix_that_has_not_expired() {
    let desk = Desk::new();
    let rows =
        "trajectory,time,x,y,load\na,0,0,0,1\na,10,10,0,2\na,20,30,0,\na,30,60,0,4\na,999,99,0,5\n";
    desk.ok(&["load", "db", desk.file("a.csv", rows), "--max-gap", "1min"]);
    desk.ok(&["expire", "db", "--before", "1970-01-01T00:00:05Z"]);
    let server = Server::start(&desk, &["db"]);
    let profile = server.json("profile", &[("id", "a")]);
    let values = |series: usize| -> Value {
        let readings = items(&profile["series"][series]["readings"]).iter();
        readings.map(|reading| reading[2].clone()).collect()
    };
    assert_eq!(
        [values(0), values(1)],
        [json!([2.0, 3.0]), json!([2, 4, 5])]
    );
    assert_eq!(profile["silences"][0]["start"], "1970-01-01T00:00:30Z");
    let coloured = server.map("0,-1,100,1", "100", &[("colour", "column:load")]);
    assert_eq!(coloured["legend"], json!([1, 0, 2]));
}

#[test]
fn an_outline_counts_as_a_browser_does_and_has_regions_in_the_data_s_system() {
    let desk = Desk::new();
    let server = serve_fixes(&desk, "a,0,1,1\n");
    let q = "😀é then without(b in POINT(1 2)) c in SRID=3857;POINT(0 0)";
    let outline = server.json("outline", &[("q", q)]);
    assert_eq!(outline["keywords"][0], json!([4, 8]));
    let regions = json!([
        { "step": null, "shapes": [{ "point": [1.0, 2.0] }] },
        { "step": 2, "shapes": [{ "point": [0.0, 0.0] }] },
    ]);
    assert_eq!(outline["regions"], regions);
}
