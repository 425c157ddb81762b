//! Real GeoLife and the edge cases, against answers that were worked out apart from this code.

use std::path::PathBuf;

use irwi::formats::{ReadOptions, Source};
use irwi::{Database, FixBatch, Query, Settings, Timestamp, TransactionOptions};
use serde_json::{Value, json};

use crate::support::{Desk, json_lines, repository};

fn shared(path: &str) -> PathBuf {
    repository("../shared").join(path)
}

fn shared_lines(path: &str) -> Vec<Value> {
    json_lines(&std::fs::read_to_string(shared(path)).unwrap())
}

fn assert_workloads(desk: &Desk, flags: &[&str]) {
    assert_eq!(
        (desk.stat("db", "trajectories"), desk.stat("db", "units")),
        (4476, 5_339_860)
    );
    for workload in ["geolife", "geolife-gaps"] {
        let queries = shared(&format!("workloads/{workload}.jsonl"));
        let found = json_lines(
            &desk.ok(&[
                &["query", "db", "--batch", queries.to_str().unwrap()],
                flags,
            ]
            .concat()),
        );
        let expected = shared_lines(&format!("workloads/{workload}.answers.jsonl"));
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            for key in ["name", "trajectories", "units", "episodes"] {
                assert_eq!(found[key], expected[key], "{} {flags:?}", expected["name"]);
            }
        }
    }
}

fn geolife_batches() -> Vec<FixBatch> {
    let mut batches = Vec::new();
    let source = Source::open(&[shared("data/geolife/labelled")], ReadOptions::default()).unwrap();
    let keep = |fixes| {
        batches.push(fixes);
        Ok(())
    };
    source.read(keep).unwrap();
    batches
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_gives_its_answers_with_any_number_of_threads() {
    let labelled = shared("data/geolife/labelled");
    for flags in [
        ["--threads", "1", "--loader", "str-label-first"],
        ["--threads", "5", "--loader", "quickload"],
    ] {
        let desk = Desk::new();
        desk.ok(&[&["load", "db", labelled.to_str().unwrap()], &flags[..]].concat());
        desk.ok(&["check", "db"]);
        for flags in [
            &["--threads", "1"][..],
            &["--threads", "4"],
            &["--without", "directory,vector-code"],
        ] {
            assert_workloads(&desk, flags);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_in_200_slices_of_time_gives_its_answers_and_its_fixes() {
    let (desk, batches) = (Desk::new(), geolife_batches());
    let mut fixes: Vec<_> = batches.iter().flat_map(FixBatch::iter).collect();
    fixes.sort_by_key(|fix| fix.time);
    let database = Database::create(desk.path("db"), Settings::default()).unwrap();
    for slice in fixes.chunks(fixes.len().div_ceil(200)) {
        let mut write = database
            .begin_with(TransactionOptions::new().sync(false))
            .unwrap();
        write
            .add_batch(slice.iter().copied().collect())
            .and_then(|()| write.commit())
            .unwrap();
    }
    assert!((2..=6).contains(&desk.stat("db", "segments")));
    database.check().unwrap();
    assert_workloads(&desk, &[]);
    database.compact().unwrap();
    assert_workloads(&desk, &[]);

    fixes.sort_by_key(|fix| fix.trajectory);
    let moments = fixes.chunk_by(|a, b| (a.trajectory, a.time) == (b.trajectory, b.time));
    let mut kept = moments.flat_map(|same| {
        (0..same.len())
            .filter(|&i| !same[..i].contains(&same[i]))
            .map(|i| same[i])
    });
    for batch in database.snapshot().unwrap().export() {
        for (fix, expected) in batch.unwrap().iter().map(|fix| (fix, kept.next().unwrap())) {
            assert_eq!(
                (fix, fix.x.to_bits(), fix.y.to_bits()),
                (expected, expected.x.to_bits(), expected.y.to_bits())
            );
        }
    }
    assert_eq!(kept.next(), None);
}

#[test]
#[ignore = "needs ../shared"]
fn raw_geolife_loads_as_published() {
    let desk = Desk::new();
    desk.ok(&["load", "db", shared("data/geolife/raw").to_str().unwrap()]);
    assert_eq!(
        ["fixes", "trajectories", "units"].map(|name| desk.stat("db", name)),
        [31_411, 223, 31_188]
    );
    let database = Database::open(desk.path("db")).unwrap();
    for (query, trajectories, units) in [
        ("walk", 64, &[5326][..]),
        ("walk then bus", 18, &[417, 460]),
    ] {
        let answer = database.query(&query.parse().unwrap()).unwrap();
        assert_eq!(
            (answer.trajectories().len(), answer.units()),
            (trajectories, units)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_edge_case_gives_its_episodes() {
    let desk = Desk::new();
    desk.ok(&["load", "db", shared("cases/fixes.csv").to_str().unwrap()]);
    let database = Database::open(desk.path("db")).unwrap();
    let (queries, answers) = (
        shared_lines("cases/cases.jsonl"),
        shared_lines("cases/cases.answers.jsonl"),
    );
    assert!(!queries.is_empty() && queries.len() == answers.len());
    for (query, mut expected) in queries.iter().zip(answers) {
        let answer = database
            .query(&Query::from_json(&query.to_string()).unwrap())
            .unwrap();
        let micros = |time: Timestamp| time.as_micros();
        let row = |e: irwi::Episode<'_>| {
            json!([
                e.trajectory,
                e.step,
                e.label,
                e.first_unit,
                e.last_unit,
                micros(e.start),
                micros(e.end)
            ])
        };
        for time in expected["episodes"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .flat_map(|row| &mut row.as_array_mut().unwrap()[5..])
        {
            *time = json!((time.as_f64().unwrap() * 1e6).round() as i64);
        }
        let (ids, rows): (Vec<_>, Vec<_>) = (
            answer.trajectories().collect(),
            answer.episodes().map(row).collect(),
        );
        assert_eq!(
            json!({"name": query["name"], "trajectories": ids, "units": answer.units(), "episodes": rows}),
            expected
        );
    }
}
