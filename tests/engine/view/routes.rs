//! What the routes answer.

use std::collections::BTreeSet;

use irwi::shards::{ShardedWrite, shard_of};
use irwi::{Database, Settings, TransactionOptions};
use serde_json::{Value, json};

use super::server::{Server, items, sum};
use crate::support::{Desk, HEADER, json_lines, repository};

/// Each line's trajectory, label or step, and path.
fn lines(map: &Value) -> Value {
    let key = |line: &Value| &map["legend"][line["class"].as_u64().unwrap() as usize];
    items(&map["lines"])
        .iter()
        .map(|line| json!([line["trajectory"], key(line), line["path"]]))
        .collect()
}

fn city(flags: &[&str]) -> Desk {
    let desk = Desk::new();
    desk.ok(&[
        &[
            "load",
            "db",
            repository("datasets/city-trips.csv").to_str().unwrap(),
        ],
        flags,
    ]
    .concat());
    desk
}

const BERLIN: &str = "12,51.5,15,53.5";
const QUERY: &str = "walk in box(13.38, 52.5, 13.42, 52.53) then within 10min bus";

#[test]
fn answers_and_downloads_are_those_of_the_command() {
    let desk = city(&[]);
    let server = Server::start(&desk, &["db"]);
    for format in ["csv", "geojson"] {
        let download = server.get("answer", &[("q", QUERY), ("format", format)]);
        assert_eq!(
            download.body,
            desk.ok(&["query", "db", QUERY, "--format", format])
        );
        assert!(download.head.contains("content-disposition: attachment"));
    }
    let episodes = json_lines(&desk.ok(&["query", "db", QUERY, "--format", "jsonl"]));
    let trajectories: Vec<_> = episodes
        .chunk_by(|a, b| a["trajectory"] == b["trajectory"])
        .collect();
    let page = server.json("query", &[("q", QUERY), ("offset", "2"), ("limit", "3")]);
    assert_eq!(
        (&page["count"], &page["episodes"]),
        (&json!(trajectories.len()), &json!(episodes.len()))
    );
    assert_eq!(items(&page["matches"]).len(), 3);
    for (listed, own) in items(&page["matches"]).iter().zip(&trajectories[2..]) {
        assert_eq!(
            [&listed["trajectory"], &listed["start"]],
            [&own[0]["trajectory"], &own[0]["start"]]
        );
        let picked = server.json(
            "trajectory",
            &[("id", listed["trajectory"].as_str().unwrap()), ("q", QUERY)],
        );
        let ends = |episodes: &[Value]| {
            episodes
                .iter()
                .map(|episode| episode["end"].clone())
                .collect::<Vec<_>>()
        };
        assert_eq!(ends(items(&picked["episodes"])), ends(own));
    }
}

fn assert_units_are_counted_once(desk: &Desk, database: &str, server: &Server) {
    let units = desk.stat(database, "units");
    let overview = server.json("overview", &[]);
    assert_eq!(overview["label_count"], 6);
    assert_eq!(
        sum(items(&overview["labels"])
            .iter()
            .map(|label| &label["units"])),
        units
    );
    assert_eq!(
        sum(items(&overview["histogram"]).iter().flat_map(items)),
        units
    );
    // From postings alone, from runs, and from single units.
    for side in ["1", "30", "100"] {
        assert_eq!(
            sum(items(
                &server.map(BERLIN, side, &[("detail", "density")])["units"]
            )),
            units,
            "{side}"
        );
    }
    let drawn = server.map(BERLIN, "1", &[("detail", "density"), ("q", QUERY)]);
    assert_eq!(
        sum(items(&drawn["units"])),
        sum(items(&server.json("query", &[("q", QUERY)])["units"]))
    );
}

#[test]
fn every_live_unit_is_counted_once() {
    let desk = city(&[]);
    let server = Server::start(&desk, &["db"]);
    assert_units_are_counted_once(&desk, "db", &server);
    desk.ok(&["delete", "db", "trip-0007"]);
    assert_units_are_counted_once(&desk, "db", &server);
}

#[test]
fn shards_are_drawn_as_one_database() {
    let desk = city(&[]);
    let count = 3.try_into().unwrap();
    let whole = Database::open(desk.path("db")).unwrap().snapshot().unwrap();
    let write = ShardedWrite::begin(
        &desk.path("shards"),
        count,
        &Settings::default(),
        &TransactionOptions::new(),
    )
    .unwrap();
    let pins = [0, 1, 2].map(|shard| {
        let fork = write.plan().fork(shard).unwrap();
        let mut transaction = fork.begin().unwrap();
        for id in whole
            .trajectories()
            .map(Result::unwrap)
            .filter(|id| shard_of(id, count) == shard)
        {
            transaction
                .add_batch(whole.trajectory(id).unwrap().unwrap())
                .unwrap();
        }
        transaction.commit().unwrap();
        write.plan().pin(&fork).unwrap()
    });
    write.commit(&pins, false).unwrap();
    let [plain, sharded] = ["db", "shards"].map(|database| Server::start(&desk, &[database]));
    assert_units_are_counted_once(&desk, "shards", &sharded);
    for subject in [&[][..], &[("q", QUERY)], &[("trajectory", "trip-0007")]] {
        assert_eq!(
            lines(&sharded.map(BERLIN, "900", subject)),
            lines(&plain.map(BERLIN, "900", subject))
        );
    }
}

#[test]
fn much_data_comes_as_density_and_a_small_part_as_tracks() {
    let desk = Desk::new();
    let csv = desk.ok(&["generate", "city", "--units", "100000"]);
    let server = Server::start(&desk, &[desk.file("city.csv", csv)]);
    assert_eq!(server.map(BERLIN, "500", &[])["detail"], "density");
    assert!(!items(&server.map("13.40,52.51,13.41,52.52", "500", &[])["lines"]).is_empty());
}

#[test]
fn tracks_are_cut_where_episodes_end() {
    let desk = Desk::with_trips();
    let server = Server::start(&desk, &["trips.csv"]);
    let drawn = |more| lines(&server.map("-1,-1,21,6", "100", more));
    let anna = json!([
        ["anna", "bus", [10.0, 0.0, 20.0, 0.0]],
        ["anna", "walk", [0.0, 0.0, 10.0, 0.0]]
    ]);
    assert_eq!(drawn(&[("trajectory", "anna")]), anna);
    assert_eq!(items(&drawn(&[])).len(), 4);
    let episodes = json!([
        ["anna", 1, [4.0, 0.0, 10.0, 0.0]],
        ["anna", 2, [10.0, 0.0, 15.0, 0.0]]
    ]);
    assert_eq!(
        drawn(&[(
            "q",
            "walk in box(4, -1, 99, 9) then bus in box(0, -1, 15, 9)"
        )]),
        episodes
    );
}

#[test]
fn a_unit_across_the_antimeridian_takes_the_short_way() {
    let desk = Desk::new();
    let csv = desk.file(
        "ship.csv",
        "trajectory,time,lon,lat,label\nship,0,179,0,sail\nship,10000,-179,2,sail\n",
    );
    let server = Server::start(&desk, &[csv]);
    let halves = json!([
        ["ship", "sail", [179.0, 0.0, 180.0, 1.0]],
        ["ship", "sail", [-180.0, 1.0, -179.0, 2.0]]
    ]);
    assert_eq!(lines(&server.map("-180,-9,180,9", "100", &[])), halves);
    assert_eq!(
        server.map("-170,-9,170,9", "100", &[("detail", "density")])["units"],
        json!([])
    );
    let across = server.map("170,-9,190,9", "100", &[("detail", "density")]);
    let columns = items(&across["skips"]).iter().scan(0, |next, skip| {
        *next += skip.as_u64().unwrap() + 1;
        Some((*next - 1) % 100)
    });
    assert_eq!(columns.collect::<BTreeSet<_>>(), (45..55).collect());
}

#[test]
fn the_postings_on_a_path_add_up_to_the_runs_of_its_leaf() {
    let desk = city(&["--fanout", "4"]);
    let server = Server::start(&desk, &["db"]);
    let segment = server.json("overview", &[])["segments"][0]["segment"].to_string();
    let mut path = Vec::new();
    let mut posted = json!({ "units": 15_000 });
    loop {
        let node = server.json("node", &[("segment", &segment), ("path", &path.join("."))]);
        let entries = items(node.get("children").unwrap_or(&node["runs"]));
        assert_eq!(
            sum(entries.iter().map(|entry| &entry["units"])),
            posted["units"]
        );
        if node["level"] != 0 {
            posted = entries[0].clone();
            path.push("0");
            continue;
        }
        for posting in items(&posted["postings"]) {
            let runs: Vec<_> = entries
                .iter()
                .filter(|run| run["label"] == posting["label"])
                .collect();
            assert_eq!(sum(runs.iter().map(|run| &run["units"])), posting["units"]);
            let covers = |id: &Value, ends: &Value| {
                (ends[0].as_u64()..=ends[1].as_u64()).contains(&id.as_u64())
            };
            assert!(runs.iter().all(|run| {
                items(&posting["ids"]["intervals"])
                    .iter()
                    .any(|ends| covers(&run["id"], ends))
            }));
        }
        break;
    }
    assert!(path.len() > 1);
    assert_eq!(
        server
            .get(
                "node",
                &[
                    ("segment", &segment),
                    ("path", &format!("{}.0", path.join(".")))
                ]
            )
            .status,
        404
    );
}

#[test]
fn a_pattern_is_answered_and_replayed() {
    let desk = city(&[]);
    let server = Server::start(&desk, &["db"]);
    let q = "(taxi)? then $m from bus|subway then directly (walk or wait)+ then $m overall 2h";
    let answer = desk.ok(&["query", "db", q]);
    assert_eq!(
        server.get("answer", &[("q", q), ("format", "csv")]).body,
        answer
    );
    let page = server.json("query", &[("q", q)]);
    assert_eq!(page["episodes"], answer.lines().count() - 1);
    assert!(page["count"].as_u64() > Some(0) && items(&page["units"]).len() == 5);
    let replay = server.json("replay", &[("q", q)]);
    let steps = items(&replay["rows"])
        .iter()
        .filter_map(|row| row["step"].as_u64());
    assert_eq!(BTreeSet::from_iter(steps), [2, 3, 5].into());
}

#[test]
fn a_replay_tells_what_each_node_fell_to() {
    let desk = city(&["--fanout", "4", "--leaf-size", "4"]);
    let server = Server::start(&desk, &["db"]);
    let q = "taxi in box(13.38, 52.5, 13.40, 52.52) then walk during ..2026-05-06";
    let replay = server.json("replay", &[("q", q)]);
    let mut fates = BTreeSet::new();
    for row in items(&replay["rows"])
        .iter()
        .filter(|row| row["phase"] == "descend")
    {
        assert_eq!(
            sum(row["fates"].as_object().unwrap().values()),
            items(&row["nodes"]).len() as u64
        );
        for node in items(&row["nodes"])
            .iter()
            .filter(|node| node["path"] != "")
        {
            let path = node["path"].as_str().unwrap();
            let segment = node["segment"].to_string();
            let (above, child) = path.rsplit_once('.').unwrap_or(("", path));
            let parent = server.json("node", &[("segment", &segment), ("path", above), ("q", q)]);
            let child = &parent["children"][child.parse::<usize>().unwrap()];
            let fate = &child["fates"][row["step"].as_u64().unwrap() as usize - 1];
            assert_eq!((&child["extent"], fate), (&node["extent"], &node["fate"]));
            fates.insert(fate.as_str().unwrap().to_owned());
        }
    }
    assert!(
        ["kept", "box", "label", "window"]
            .iter()
            .all(|fate| fates.contains(*fate)),
        "{fates:?}"
    );
}

#[test]
fn an_empty_database_is_served_and_followed() {
    let desk = Desk::new();
    Database::open_or_create(desk.path("db")).unwrap();
    let server = Server::start(&desk, &["db"]);
    assert_eq!(server.json("overview", &[])["extent"], Value::Null);
    assert_eq!(server.json("query", &[("q", "any")])["count"], 0);
    desk.ok(&[
        "load",
        "db",
        desk.file("a.csv", format!("{HEADER}a,0,1,1,Walk\nb,0,1,1,bus\n")),
    ]);
    assert_eq!(server.json("query", &[("q", "any")])["count"], 2);
    assert_eq!(
        server.json("labels", &[("prefix", "wA")])["labels"],
        json!([{ "label": "Walk", "text": "Walk", "units": 1 }])
    );
    // Made anew, it has the same number of commits.
    std::fs::remove_dir_all(desk.path("db")).unwrap();
    desk.ok(&[
        "load",
        "db",
        desk.file("b.csv", format!("{HEADER}c,0,1,1,sail\n")),
    ]);
    assert_eq!(server.json("query", &[("q", "any")])["count"], 1);
    assert_eq!(
        server.json("overview", &[])["labels"],
        json!([{ "label": "sail", "text": "sail", "units": 1 }])
    );
}

#[test]
fn no_line_is_drawn_through_a_break() {
    let desk = Desk::new();
    let rows = "a,0,0,0,walk\na,1,1,0,walk\na,1000,8,0,walk\na,1001,9,0,walk\n";
    desk.ok(&[
        "load",
        "db",
        desk.file("a.csv", format!("{HEADER}{rows}")),
        "--max-gap",
        "1min",
    ]);
    let server = Server::start(&desk, &["db"]);
    for subject in [&[][..], &[("trajectory", "a")], &[("q", "walk")]] {
        let drawn = server.map("-1,-1,10,1", "100", subject);
        let paths: Value = items(&drawn["lines"])
            .iter()
            .map(|line| line["path"].clone())
            .collect();
        assert_eq!(paths, json!([[0.0, 0.0, 1.0, 0.0], [8.0, 0.0, 9.0, 0.0]]));
        let between = server.map(
            "2,-1,7,1",
            "100",
            &[subject, &[("detail", "density")]].concat(),
        );
        assert_eq!(between["units"], json!([]));
    }
}

#[test]
#[cfg(unix)]
fn a_segment_cut_under_the_server_is_an_error_until_it_is_restored() {
    let desk = Desk::with_trips();
    let server = Server::start(&desk, &["db"]);
    let (segment, sound) = desk.files("db").remove(0);
    let overview = server.json("overview", &[]);
    std::fs::write(&segment, "").unwrap();
    for _ in 0..2 {
        let response = server.get("overview", &[]);
        assert_eq!(response.status, 500);
        assert!(response.body.contains(".seg"), "{}", response.body);
    }
    std::fs::write(&segment, sound).unwrap();
    assert_eq!(server.json("overview", &[]), overview);
}
