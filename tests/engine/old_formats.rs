//! Databases of every format so far open whole, keep their rules, and are carried over by a write.

use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use irwi::shards::{ShardedWrite, shard_of};
use irwi::{Database, Fix, MaxGap, MaxSpeed, Settings, Timestamp, TransactionOptions};

use crate::support::{Desk, repository};

const ORDINARY: [&str; 3] = ["format-1", "format-1-gap", "format-1-no-gap"];
const SHARDED: &str = "format-1-sharded";
const OF_FORMAT_2: [&str; 2] = ["format-2", "format-2-sharded"];

/// The bytes of all files below a folder but the locks, by their paths in it.
fn files_below(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            let inner = files_below(&entry.path()).into_iter();
            files.extend(inner.map(|(path, bytes)| (name.join(path), bytes)));
        } else if entry.file_name() != "lock" {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// A desk with a copy of a fixture as `db`, and the fixes that the release exported from it.
pub fn with_fixture(name: &str) -> (Desk, String) {
    let desk = Desk::new();
    let fixture = repository("tests/fixtures").join(name);
    for (path, bytes) in files_below(&fixture.join("db")) {
        let copy = desk.path("db").join(path);
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, bytes).unwrap();
    }
    (desk, fs::read_to_string(fixture.join("fixes.csv")).unwrap())
}

fn segment_formats(desk: &Desk) -> Vec<u8> {
    let mut files = files_below(&desk.path("db"));
    files.retain(|path, _| path.extension().is_some_and(|ending| ending == "seg"));
    let mut formats: Vec<u8> = files.values().map(|bytes| bytes[8]).collect();
    formats.dedup();
    formats
}

fn settings(desk: &Desk) -> Settings {
    let database = Database::open(desk.path("db")).unwrap();
    database.snapshot().unwrap().settings().clone()
}

/// Requires `db` to answer as a new database with its fixes and its rules does.
fn assert_as_if_loaded_today(desk: &Desk) {
    desk.ok(&["check", "db"]);
    let _ = fs::remove_dir_all(desk.path("fresh"));
    let fresh = Database::create(desk.path("fresh"), settings(desk)).unwrap();
    let carried = Database::open(desk.path("db")).unwrap().snapshot().unwrap();
    let mut write = fresh.begin().unwrap();
    for batch in carried.export() {
        for fix in batch.unwrap().iter() {
            write.add(fix).unwrap();
        }
    }
    write.commit().unwrap();
    assert_eq!(desk.stat("db", "units"), desk.stat("fresh", "units"));
    for query in ["any", "parked", "walk then within 10min not walk"] {
        let [old, fresh] = ["db", "fresh"].map(|db| desk.ok(&["query", db, query]));
        assert_eq!(old, fresh, "{query}");
    }
}

#[test]
fn reading_gives_what_the_release_gave_and_changes_nothing() {
    let gap = |seconds| MaxGap::from(Duration::from_secs(seconds));
    for (name, max_gap, units, episodes) in [
        ("format-1", gap(3600), 880, 63),
        ("format-1-gap", gap(20), 133, 60),
        ("format-1-no-gap", MaxGap::None, 176, 52),
        (SHARDED, MaxGap::None, 176, 52),
    ] {
        let (desk, fixes) = with_fixture(name);
        let before = files_below(&desk.path("db"));
        assert_eq!(desk.ok(&["export", "db"]), fixes, "{name}");
        assert_eq!(desk.stat("db", "units"), units, "{name}");
        let answer = desk.ok(&["query", "db", "any"]);
        assert_eq!(answer.lines().skip(1).count(), episodes, "{name}");
        assert_eq!(settings(&desk).max_gap, max_gap, "{name}");
        assert_eq!(settings(&desk).max_speed, MaxSpeed::NONE, "{name}");
        desk.ok(&["check", "db"]);

        desk.ok(&["backup", "db", "copy"]);
        assert_eq!(desk.ok(&["export", "copy"]), fixes, "{name}");
        assert_eq!(desk.ok(&["query", "copy", "any"]), answer, "{name}");
        assert!(files_below(&desk.path("db")) == before, "{name}");
        assert!(!desk.path("db/lock").exists(), "{name}");
    }
}

#[test]
fn compaction_carries_a_database_over_with_its_rules() {
    for name in ORDINARY {
        let (desk, fixes) = with_fixture(name);
        let rules = settings(&desk);
        desk.ok(&["compact", "db"]);
        assert_eq!(segment_formats(&desk), [2], "{name}");
        assert_eq!(desk.ok(&["export", "db"]), fixes, "{name}");
        assert_eq!(settings(&desk), rules, "{name}");
        assert_as_if_loaded_today(&desk);
    }
}

#[test]
fn last_labels_count_once_a_database_is_carried_over() {
    let (desk, _) = with_fixture("format-1-no-gap");
    let parked = || desk.ok(&["query", "db", "parked", "--format", "ids"]);
    assert_eq!(parked(), "");
    desk.ok(&["compact", "db"]);
    assert_eq!(parked().lines().count(), 6);
}

#[test]
fn a_write_carries_a_database_over_only_if_it_commits() {
    let newcomer = Fix::new("zz", Timestamp::from_secs(0), 1.0, 2.0, "swim");
    for name in ORDINARY {
        let (desk, fixes) = with_fixture(name);
        let before = files_below(&desk.path("db"));
        let database = Database::open(desk.path("db")).unwrap();
        let begin = || {
            let mut write = database.begin().unwrap();
            write.add(newcomer).unwrap();
            write
        };
        drop(begin());
        assert!(files_below(&desk.path("db")) == before, "{name}");

        begin().commit().unwrap();
        assert_eq!(segment_formats(&desk), [2], "{name}");
        let added = "zz,1970-01-01T00:00:00Z,";
        let exported = desk.ok(&["export", "db"]);
        let old_rows = exported.lines().filter(|row| !row.starts_with(added));
        assert!(old_rows.eq(fixes.lines()) && exported.contains(added));
        assert_as_if_loaded_today(&desk);
    }
}

#[test]
fn a_write_to_one_shard_carries_all_over() {
    let (desk, fixes) = with_fixture(SHARDED);
    let rules = settings(&desk);
    let shards = NonZeroU32::new(4).unwrap();
    let options = TransactionOptions::new();
    let write = ShardedWrite::begin(&desk.path("db"), shards, &rules, &options).unwrap();
    let fork = write.plan().fork(shard_of("zz", shards)).unwrap();
    let mut transaction = fork.begin().unwrap();
    let newcomer = Fix::new("zz", Timestamp::from_secs(0), 1.0, 2.0, "swim");
    transaction.add(newcomer).unwrap();
    transaction.commit().unwrap();
    let pin = write.plan().pin(&fork).unwrap();
    write.commit(&[pin], true).unwrap();

    assert_eq!(segment_formats(&desk), [2]);
    assert!(desk.ok(&["export", "db"]).starts_with(&fixes));
    assert_eq!(settings(&desk), rules);
    assert_as_if_loaded_today(&desk);
}

#[test]
fn format_2_gives_the_fixes_and_the_answers_that_its_release_gave() {
    for name in OF_FORMAT_2 {
        let (desk, fixes) = with_fixture(name);
        let before = files_below(&desk.path("db"));
        desk.ok(&["check", "db"]);
        assert_eq!(desk.ok(&["export", "db"]), fixes, "{name}");
        desk.ok(&["load", "fresh", desk.file("fixes.csv", &fixes)]);
        assert_eq!(desk.stat("db", "units"), desk.stat("fresh", "units"));
        for query in [
            "any",
            "bus|bike in box(13.33, 52.41, 13.40, 52.48) then walk where(accuracy < 10)",
            "parked then bus then walk",
            "any during 2026-05-01T06:40..2026-05-01T06:41",
        ] {
            let [old, fresh] = ["db", "fresh"].map(|db| desk.ok(&["query", db, query]));
            assert!(old.lines().count() > 2 && old == fresh, "{name}: {query}");
        }
        assert!(files_below(&desk.path("db")) == before, "{name}");
    }
}

#[test]
fn format_2_takes_a_late_fix_and_a_compaction() {
    let (desk, fixes) = with_fixture("format-2");
    let header = fixes.lines().next().unwrap();
    let late = "t1,2026-05-01T06:30:00.5Z,13.35,52.45,bus,,,,,";
    desk.ok(&[
        "load",
        "db",
        desk.file("late.csv", format!("{header}\n{late}\n")),
    ]);
    for command in ["check", "compact", "check"] {
        desk.ok(&[command, "db"]);
        let exported = desk.ok(&["export", "db"]);
        let (added, old): (Vec<_>, Vec<_>) =
            exported.lines().partition(|row| row.contains("06:30:00.5"));
        assert!(added.len() == 1 && old.into_iter().eq(fixes.lines()));
    }
}
