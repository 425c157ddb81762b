//! Real GeoLife and the edge cases, against answers that were worked out apart from this code.

use std::path::PathBuf;

use irwi::formats::{ReadOptions, Source};
use irwi::{Database, Episode, Fix, FixBatch, Query, Settings, TransactionOptions};
use serde_json::{Value, json};

use crate::support::{Desk, json_lines, repository};

const JOIN_ALL: [&str; 4] = ["--max-gap", "none", "--max-speed", "none"];

fn shared(path: &str) -> PathBuf {
    repository("../shared").join(path)
}

fn shared_lines(path: &str) -> Vec<Value> {
    json_lines(&std::fs::read_to_string(shared(path)).unwrap())
}

/// `rules` is `default` or `joined`.
fn assert_workloads(desk: &Desk, rules: &str, flags: &[&str]) {
    let units = if rules == "joined" {
        5_339_870
    } else {
        5_339_109
    };
    assert_eq!(desk.stat("db", "trajectories"), 4476);
    assert_eq!(desk.stat("db", "units"), units);
    for workload in ["geolife", "geolife-gaps"] {
        let queries = shared(&format!("workloads/{workload}.jsonl"));
        let call = [
            &["query", "db", "--batch", queries.to_str().unwrap()],
            flags,
        ]
        .concat();
        let found = json_lines(&desk.ok(&call));
        let expected = shared_lines(&format!("answers/{rules}/{workload}.jsonl"));
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            for key in ["name", "trajectories", "units", "episodes"] {
                let name = &expected["name"];
                assert_eq!(found[key], expected[key], "{name} {rules} {flags:?}");
            }
        }
    }
}

fn read_batches(path: &str) -> Vec<FixBatch> {
    let mut batches = Vec::new();
    let source = Source::open(&[shared(path)], ReadOptions::default()).unwrap();
    let keep = |fixes| {
        batches.push(fixes);
        Ok(())
    };
    source.read(keep).unwrap();
    batches
}

fn in_order_of_time(batches: &[FixBatch]) -> Vec<Fix<'_>> {
    let mut fixes: Vec<_> = batches.iter().flat_map(FixBatch::iter).collect();
    fixes.sort_by_key(|fix| fix.time);
    fixes
}

fn load_in_slices(desk: &Desk, settings: Settings, fixes: &[Fix<'_>], slices: usize) -> Database {
    let database = Database::create(desk.path("db"), settings).unwrap();
    for slice in fixes.chunks(fixes.len().div_ceil(slices)) {
        let options = TransactionOptions::new().sync(false);
        let mut write = database.begin_with(options).unwrap();
        write.add_batch(slice.iter().copied().collect()).unwrap();
        write.commit().unwrap();
    }
    database.check().unwrap();
    database
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_gives_its_answers_with_any_number_of_threads() {
    let labelled = shared("data/geolife/labelled");
    let load = ["load", "db", labelled.to_str().unwrap()];
    let default = ["--threads", "1", "--loader", "str-label-first"];
    let joined = [["--threads", "5", "--loader", "quickload"], JOIN_ALL].concat();
    for (rules, flags) in [("default", &default[..]), ("joined", &joined)] {
        let desk = Desk::new();
        desk.ok(&[&load, flags].concat());
        desk.ok(&["check", "db"]);
        for flags in [
            ["--threads", "1"],
            ["--threads", "4"],
            ["--without", "directory,vector-code"],
        ] {
            assert_workloads(&desk, rules, &flags);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_in_200_slices_of_time_gives_its_answers_and_its_fixes() {
    let desk = Desk::new();
    let batches = read_batches("data/geolife/labelled");
    let mut fixes = in_order_of_time(&batches);
    let database = load_in_slices(&desk, Settings::default(), &fixes, 200);
    assert!((2..=6).contains(&desk.stat("db", "segments")));
    assert_workloads(&desk, "default", &[]);
    database.compact().unwrap();
    assert_workloads(&desk, "default", &[]);

    fixes.sort_by_key(|fix| fix.trajectory);
    let moments = fixes.chunk_by(|a, b| a.trajectory == b.trajectory && a.time == b.time);
    let mut kept = moments.flat_map(|same| {
        let firsts = (0..same.len()).filter(|&i| !same[..i].contains(&same[i]));
        firsts.map(|i| same[i])
    });
    for batch in database.snapshot().unwrap().export() {
        for fix in batch.unwrap().iter() {
            let expected = kept.next().unwrap();
            assert_eq!(fix, expected);
            assert_eq!(
                [fix.x, fix.y].map(f64::to_bits),
                [expected.x, expected.y].map(f64::to_bits)
            );
        }
    }
    assert_eq!(kept.next(), None);
}

#[test]
#[ignore = "needs ../shared"]
fn geolife_all_joined_in_200_slices_gives_its_answers_until_the_rules_are_set() {
    let desk = Desk::new();
    let batches = read_batches("data/geolife/labelled");
    let settings = Settings::default()
        .with_max_gap(irwi::MaxGap::None)
        .with_max_speed(irwi::MaxSpeed::NONE);
    load_in_slices(&desk, settings, &in_order_of_time(&batches), 200);
    assert_workloads(&desk, "joined", &[]);
    desk.ok(&["set", "db", "--max-gap", "auto", "--max-speed", "500"]);
    assert_workloads(&desk, "default", &[]);
}

#[test]
#[ignore = "needs ../shared"]
fn raw_geolife_loads_as_published() {
    let desk = Desk::new();
    desk.ok(&["load", "db", shared("data/geolife/raw").to_str().unwrap()]);
    assert_eq!(
        ["fixes", "trajectories", "units"].map(|name| desk.stat("db", name)),
        [31_411, 223, 31_119]
    );
    let database = Database::open(desk.path("db")).unwrap();
    for (query, trajectories, units) in [
        ("walk", 64, &[5301][..]),
        ("walk then bus", 18, &[406, 455]),
    ] {
        let answer = database.query(&query.parse().unwrap()).unwrap();
        assert_eq!(answer.trajectories().len(), trajectories);
        assert_eq!(answer.units(), units);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_edge_case_gives_its_episodes_at_once_and_fix_by_fix() {
    for (file, cases) in [("fixes", "cases"), ("silences", "silences")] {
        let batches = read_batches(&format!("cases/{file}.csv"));
        let fixes = in_order_of_time(&batches);
        let source = Source::open(
            &[shared(&format!("cases/{file}.csv"))],
            ReadOptions::default(),
        );
        let settings = source.unwrap().settings();
        for slices in [1, fixes.len()] {
            let desk = Desk::new();
            assert_episodes(
                &load_in_slices(&desk, settings.clone(), &fixes, slices),
                cases,
            );
        }
    }
}

fn assert_episodes(database: &Database, cases: &str) {
    let queries = shared_lines(&format!("cases/{cases}.jsonl"));
    let answers = shared_lines(&format!("answers/default/{cases}.jsonl"));
    assert!(!queries.is_empty() && queries.len() == answers.len());
    let row = |e: Episode<'_>| {
        let [start, end] = [e.start, e.end].map(|time| time.as_micros());
        json!([
            e.trajectory,
            e.step,
            e.label,
            e.first_unit,
            e.last_unit,
            start,
            end
        ])
    };
    for (query, mut expected) in queries.iter().zip(answers) {
        for episode in expected["episodes"].as_array_mut().unwrap() {
            for time in &mut episode.as_array_mut().unwrap()[5..] {
                *time = json!((time.as_f64().unwrap() * 1e6).round() as i64);
            }
        }
        let parsed = Query::from_json(&query.to_string()).unwrap();
        let answer = database.query(&parsed).unwrap();
        let found = json!({
            "name": query["name"],
            "trajectories": Vec::from_iter(answer.trajectories()),
            "units": answer.units(),
            "episodes": Vec::from_iter(answer.episodes().map(row)),
        });
        assert_eq!(found, expected);
    }
}
