//! What the server keeps for a page: a version, a file of zones, and a watch.

use serde_json::json;

use super::server::Server;
use crate::support::{Desk, HEADER, repository};

#[test]
fn a_held_version_outlasts_commits_and_compaction() {
    let desk = Desk::with_trips();
    let server = Server::start(&desk, &["db"]);
    let overview = server.json("overview", &[("hold", "true")]);
    let held = ("snapshot", overview["snapshot"].as_str().unwrap());
    assert_eq!(server.json("news", &[held])["is_newer"], false);
    desk.ok(&["delete", "db", "anna"]);
    desk.ok(&["compact", "db"]);
    assert_eq!(server.json("news", &[held])["is_newer"], true);
    assert_eq!(server.json("query", &[("q", "any"), held])["count"], 2);
    assert_eq!(server.json("query", &[("q", "any")])["count"], 1);
    let segment = overview["segments"][0]["segment"].to_string();
    let status = |more| server.get("node", &[("segment", &segment), more]).status;
    assert_eq!(status(held), 200);
    assert_eq!(status(("snapshot", "unknown")), 410);
}

#[test]
fn a_watch_tells_what_later_commits_add_and_take_back() {
    let desk = Desk::with_trips();
    let server = Server::start(&desk, &["db"]);
    let begun = server.json("watch", &[("q", "walk")]);
    let alerts = || {
        let reply = server.json("alerts", &[("watch", begun["watch"].as_str().unwrap())]);
        let all = reply["alerts"].as_array().unwrap().iter();
        json!(Vec::from_iter(
            all.map(|alert| [&alert["kind"], &alert["trajectory"]])
        ))
    };
    assert_eq!(alerts(), json!([]));
    let rows = format!("{HEADER}carl,0,1,1,walk\ndora,0,1,1,bus\n");
    desk.ok(&["load", "db", desk.file("more.csv", rows)]);
    assert_eq!(alerts(), json!([["match", "carl"]]));
    desk.ok(&["delete", "db", "carl"]);
    assert_eq!(alerts(), json!([["retract", "carl"], ["match", "carl"]]));
    assert_eq!(server.get("alerts", &[("watch", "unknown")]).status, 404);
}

#[test]
fn dropped_zones_are_the_only_file_that_a_query_can_name() {
    let desk = Desk::new();
    let [ships, ports] =
        ["ships.csv", "ports.geojson"].map(|name| repository("datasets").join(name));
    let [ships, ports] = [&ships, &ports].map(|path| path.to_str().unwrap());
    let server = Server::start(&desk, &[ships]);
    let dropped = server.upload("../p.geojson", &std::fs::read_to_string(ports).unwrap());
    let dropped: serde_json::Value = serde_json::from_str(&dropped.body).unwrap();
    let zones = ("zones", dropped["id"].as_str().unwrap());
    for site in ["", "$port from "] {
        let query = |file: &str| format!("stop(500m, 1h) in {site}file({file:?})");
        let download =
            |file| server.get("answer", &[("q", &query(file)), ("format", "csv"), zones]);
        assert_eq!(
            download("../p.geojson").body,
            desk.ok(&["query", ships, &query(ports)])
        );
        assert!(download(ports).body.contains("there is no file"));
    }
}

#[test]
fn a_bad_file_of_zones_is_refused_by_its_own_name() {
    let desk = Desk::new();
    let csv = desk.file("a.csv", "trajectory,time,lon,lat\na,0,1,1\n");
    let server = Server::start(&desk, &[csv]);
    for (name, content, phrase) in [
        ("z.geojson", "", "it is not GeoJSON"),
        ("z.kml", "<kml/>", "it is KML"),
        ("z.SHP", "x", "in a .zip"),
        ("z.gpkg", "SQLite format 3\0", ""),
        ("z.wkt", "POINT(500000 4000000)", "longitude and latitude"),
    ] {
        let response = server.upload(name, content);
        let error = &response.body;
        let is_named = error.contains(&format!("\"error\":\"{name}"));
        assert!(
            response.status == 400 && is_named && error.contains(phrase),
            "{error}"
        );
    }
    let too_long = "Host: localhost\r\nContent-Length: 33554433\r\n";
    assert_eq!(server.send("POST /api/zones?name=z", too_long).status, 413);
    let stranger = server.send_bare(
        "POST /api/zones?name=z",
        "Host: localhost\r\nContent-Length: 0\r\n",
    );
    assert_eq!(stranger.status, 403);
}
