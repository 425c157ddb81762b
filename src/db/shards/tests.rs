use std::fs;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use super::*;
use crate::generate::{Dataset, Generator};
use crate::{
    Answer, Database, Error, ExportOptions, Fix, FixBatch, Kind, Query, QueryOptions, Settings,
    Timestamp,
};
use crate::{Result, TransactionOptions};

const SHARDS: NonZeroU32 = NonZeroU32::new(5).unwrap();

fn begin(root: &Path) -> Result<ShardedWrite> {
    ShardedWrite::begin(
        root,
        SHARDS,
        &Settings::default(),
        &TransactionOptions::new().wait(Duration::ZERO),
    )
}

/// One attempt at each shard that `fixes` touch.
fn attempts(plan: &ShardPlan, fixes: &FixBatch) -> Vec<ShardPin> {
    let attempt = |shard| {
        let share: FixBatch = fixes
            .iter()
            .filter(|fix| shard_of(fix.trajectory, SHARDS) == shard)
            .collect();
        (!share.is_empty()).then(|| add(plan, shard, share))
    };
    (0..SHARDS.get()).filter_map(attempt).collect()
}

fn add(plan: &ShardPlan, shard: u32, fixes: FixBatch) -> ShardPin {
    let fork = plan.fork(shard).unwrap();
    let mut transaction = fork.begin().unwrap();
    transaction.add_batch(fixes).unwrap();
    transaction.commit().unwrap();
    plan.pin(&fork).unwrap()
}

fn write(root: &Path, fixes: &FixBatch) -> u64 {
    let write = begin(root).unwrap();
    let pins = attempts(write.plan(), fixes);
    write.commit(&pins, false).unwrap()
}

fn walk(second: i64) -> FixBatch {
    ["anna", "ben", "cy", "dora"]
        .iter()
        .map(|id| Fix::new(id, Timestamp::from_secs(second), 1.0, 2.0, id))
        .collect()
}

fn fixes(root: &Path) -> u64 {
    Database::open(root)
        .unwrap()
        .snapshot()
        .unwrap()
        .stats()
        .unwrap()
        .fixes
}

fn folders(root: &Path) -> Vec<std::path::PathBuf> {
    fs::read_dir(root)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
        .collect()
}

fn spelt(batches: impl Iterator<Item = Result<FixBatch>>) -> Vec<String> {
    batches
        .flat_map(|fixes| {
            fixes
                .unwrap()
                .iter()
                .map(|fix| format!("{fix:?}"))
                .collect::<Vec<_>>()
        })
        .collect()
}

fn whole(answer: &Answer) -> impl PartialEq + std::fmt::Debug + use<> {
    let paths = spelt(answer.episodes().map(|episode| episode.path()));
    (
        format!("{answer:?}"),
        answer.units().to_vec(),
        answer.warnings().unwrap(),
        paths,
    )
}

#[test]
fn the_routing_hash_is_the_standard_crc_32() {
    assert_eq!(shard_of("123456789", NonZeroU32::MAX), 0xCBF4_3926);
    assert_eq!(shard_of("Straße", NonZeroU32::new(1000).unwrap()), 489);
}

#[test]
fn shards_answer_as_one_database_would() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("root");
    let generator = Generator::new(Dataset::City).with_units(6000);
    let batches: Vec<_> = generator.batches().collect();
    let plain = Database::create(folder.path().join("plain"), Settings::default()).unwrap();
    // Every trajectory grows in the second write, with fixes both earlier and later than it has.
    for half in 0..2 {
        let all = batches.iter().flat_map(FixBatch::iter).enumerate();
        let share: FixBatch = all
            .filter(|(index, _)| index / 7 % 2 == half)
            .map(|(_, fix)| fix)
            .collect();
        assert_eq!(write(&root, &share), half as u64 + 1);
        let mut transaction = plain.begin().unwrap();
        transaction.add_batch(share).unwrap();
        transaction.commit().unwrap();
    }
    let database = Database::open(&root).unwrap();
    database.check().unwrap();
    let sharded = database.snapshot().unwrap();
    let plain = plain.snapshot().unwrap();
    assert_eq!(sharded.shards().len(), 5);
    let mut matches = 0;
    for text in [
        "any",
        "walk then bus",
        "walk then within 10min any then walk",
        "wlak|bike",
        "tram_",
    ] {
        let query: Query = text.parse().unwrap();
        for (limit, threads) in [(usize::MAX, 1), (usize::MAX, 3), (3, 2), (0, 1)] {
            let mut options = QueryOptions::new().limit(limit).threads(threads);
            options.grain = 1;
            let answer = sharded.query_with(&query, &options).unwrap();
            assert_eq!(
                whole(&answer),
                whole(&plain.query_with(&query, &options).unwrap()),
                "{text}"
            );
            matches += answer.trajectories().len();
        }
    }
    assert!(matches > 50);
    macro_rules! assert_same_rows {
        ($($call:tt)*) => {
            let found = sharded.$($call)*.unwrap();
            let expected = plain.$($call)*.unwrap();
            assert!(!expected.rows.is_empty());
            assert_eq!((found.rows, found.warnings), (expected.rows, expected.warnings));
        };
    }
    let step: crate::Step = "wlak|walk|bus|bike".parse().unwrap();
    let options = QueryOptions::new();
    assert_same_rows!(matches(
        &"walk then bus of trip-0002|trip-001*|nobody"
            .parse()
            .unwrap(),
        &options
    ));
    assert_same_rows!(nearest([13.4, 52.52], 7, &step, &options));
    assert_same_rows!(meet(5000.0, &step, &options));
    assert_same_rows!(visits(
        &[crate::Zone::new(
            "",
            crate::Region::circle(13.4, 52.52, 2000.0)
        )],
        &step,
        &options
    ));
    assert_same_rows!(labels(&crate::Labels::any()));
    assert_same_rows!(transitions(&crate::Labels::any()));
    assert_eq!(
        spelt(sharded.export_with(&ExportOptions::new())),
        spelt(plain.export())
    );
    assert!(
        sharded
            .trajectories()
            .map(Result::unwrap)
            .eq(plain.trajectories().map(Result::unwrap))
    );
    assert!(
        plain
            .trajectories()
            .all(|id| sharded.contains(id.unwrap()).unwrap())
    );
    let stats = plain.stats().unwrap();
    assert_eq!(
        crate::Stats {
            segments: stats.segments,
            bytes: stats.bytes,
            ..sharded.stats().unwrap()
        },
        stats
    );

    sharded.backup(folder.path().join("copy")).unwrap();
    assert!(matches!(
        sharded.backup(folder.path().join("copy")),
        Err(Error::AlreadyExists { .. })
    ));
    fs::remove_dir_all(&root).unwrap();
    Database::open(folder.path().join("copy"))
        .unwrap()
        .check()
        .unwrap();
    assert_eq!(fixes(&folder.path().join("copy")), stats.fixes);
}

#[test]
fn a_label_of_one_shard_is_not_unknown() {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), &walk(0));
    let snapshot = Database::open(&root).unwrap().snapshot().unwrap();
    assert!(snapshot.shards().len() > 1);
    let warnings = snapshot
        .query(&"anna|ben|dorra".parse().unwrap())
        .unwrap()
        .warnings()
        .unwrap();
    let [warning] = &warnings[..] else {
        panic!("{warnings:?}")
    };
    assert!(
        warning
            .to_string()
            .contains(r#"no label "dorra"; the nearest it has: "dora""#),
        "{warning}"
    );
}

#[test]
fn repeated_and_abandoned_attempts_leave_no_trace() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path();
    write(root, &walk(0));
    let used = folders(root).len();
    let reader = Database::open(root).unwrap();
    let before = reader.snapshot().unwrap();
    let job = ShardPlan::latest(root).unwrap().unwrap();

    let abandoned = begin(root).unwrap();
    let stale = attempts(abandoned.plan(), &walk(5));
    drop(abandoned);
    assert_eq!((fixes(root), folders(root).len()), (4, used));
    assert!(begin(root).unwrap().commit(&stale, false).is_err());

    let second = begin(root).unwrap();
    let plan = second.plan().clone();
    let _lost = attempts(second.plan(), &walk(1));
    let pins = attempts(&plan, &walk(1));
    assert_eq!(fixes(root), 4);
    second.commit(&pins, false).unwrap();
    assert_eq!((fixes(root), folders(root).len()), (8, 2 * used));
    assert_eq!(reader.snapshot().unwrap().version(), 2);
    // A speculative attempt that outlives its write, and a job that began before it.
    attempts(&plan, &walk(1));
    let shard = job.shards().next().unwrap();
    write(root, &walk(0));
    write(root, &walk(0));
    let all = Vec::from_iter(job.shards());
    assert_eq!(job.open(&all).unwrap().stats().unwrap().fixes, 4);

    begin(root).unwrap().commit(&[], true).unwrap();
    assert_eq!((fixes(root), folders(root).len()), (8, used));
    assert!(matches!(job.open(&[shard]), Err(Error::Superseded { .. })));
    assert_eq!(spelt(before.export_with(&ExportOptions::new())).len(), 4);
}

#[test]
fn versions_go_when_their_time_is_up() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path();
    write(root, &walk(0));
    let used = folders(root).len();
    write(root, &walk(1));
    let job = ShardPlan::latest(root).unwrap().unwrap();
    let mut impatient = begin(root).unwrap();
    impatient.revision().keep_versions(Duration::ZERO);
    impatient.commit(&[], false).unwrap();
    assert_eq!(folders(root).len(), used);
    write(root, &walk(2));
    // Beside the shards are the lock, the manifest and its copy.
    assert_eq!(fs::read_dir(root).unwrap().count(), used + 3);
    let all = Vec::from_iter(job.shards());
    assert!(matches!(job.open(&all), Err(Error::Superseded { .. })));
}

#[test]
fn the_root_rules_out_the_shards_that_cannot_match() {
    let root = tempfile::tempdir().unwrap();
    let fix = |id, second, x, label| Fix::new(id, Timestamp::from_secs(second), x, 2.0, label);
    let fixes = [
        fix("anna", 0, 1.0, "walk"),
        fix("dora", 86_400, 50.0, "bus"),
    ];
    write(root.path(), &fixes.into_iter().collect());
    let plan = ShardPlan::latest(root.path()).unwrap().unwrap();
    let [anna, dora] = ["anna", "dora"].map(|id| plan.shard_of(id));
    assert_ne!(anna, dora);
    let both = Vec::from_iter(plan.shards());
    for (text, shards) in [
        ("walk", &[anna][..]),
        ("not walk", &[dora]),
        ("/b.s/", &[dora]),
        ("any in circle(50, 2, 1km)", &[dora]),
        ("any outside circle(50, 2, 1km)", &both),
        ("any during 1970-01-02..", &[dora]),
        ("any of anna", &[anna]),
        ("walk then bus", &[]),
        ("walk then (bus)?", &[anna]),
        ("(walk or bus)", &both),
        ("any then never(bus)", &both),
    ] {
        assert_eq!(
            plan.shards_for(&text.parse().unwrap()).unwrap(),
            shards,
            "{text}"
        );
    }
    let mistaken: Query = "wlak|tram* in box(1.5, 49, 2.5, 51)".parse().unwrap();
    let warnings = Database::open(&root)
        .unwrap()
        .query(&mistaken)
        .unwrap()
        .warnings();
    assert_eq!(plan.doubts(&mistaken).unwrap(), warnings.unwrap());
    assert_eq!(plan.doubts(&mistaken).unwrap().len(), 3);
}

#[test]
fn two_writes_cannot_both_build_on_one_version() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path();
    write(root, &walk(0));
    let slow = begin(root).unwrap();
    let pins = attempts(slow.plan(), &walk(1));
    assert!(matches!(begin(root), Err(Error::Locked { .. })));
    // As on a file system whose locks do not reach other machines.
    fs::remove_file(root.join("lock")).unwrap();
    write(root, &walk(2));
    assert!(matches!(
        slow.commit(&pins, false),
        Err(Error::Superseded { .. })
    ));
    assert_eq!(fixes(root), 8);

    let twice = begin(root).unwrap();
    let pins = [
        attempts(twice.plan(), &walk(3)),
        attempts(twice.plan(), &walk(3)),
    ]
    .concat();
    assert!(
        twice
            .commit(&pins, false)
            .unwrap_err()
            .to_string()
            .contains("written twice")
    );
    assert_eq!(fixes(root), 8);
}

#[test]
fn each_layout_refuses_the_other_s_writers() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("root");
    let plain = folder.path().join("plain");
    write(&root, &walk(0));
    assert!(matches!(
        Database::open_or_create(&root).unwrap().begin(),
        Err(Error::Sharded { .. })
    ));
    assert!(matches!(
        Database::create(&root, Settings::default()),
        Err(Error::Sharded { .. })
    ));
    assert!(matches!(
        Database::open(&folders(&root)[0]).unwrap().begin(),
        Err(Error::Pinned { .. })
    ));
    let planar = ShardedWrite::begin(
        &root,
        SHARDS,
        &Settings::new(Kind::Planar),
        &TransactionOptions::new(),
    );
    assert!(matches!(planar, Err(Error::SettingsDiffer { .. })));
    Database::create(&plain, Settings::default()).unwrap();
    assert!(matches!(begin(&plain), Err(Error::SettingsDiffer { .. })));
    assert!(matches!(
        begin(folder.path()),
        Err(Error::NotADatabase { .. })
    ));
}

#[test]
fn damage_is_named() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path();
    write(root, &walk(0));
    let path = root.join("shards");
    let sound = fs::read(root.join("shards")).unwrap();
    for at in 0..sound.len() {
        let mut bytes = sound.clone();
        bytes[at] ^= 4;
        for bytes in [&bytes[..], &sound[..at]] {
            fs::write(&path, bytes).unwrap();
            assert!(matches!(
                Database::open(root),
                Err(Error::Damaged { .. } | Error::FormatTooNew { .. })
            ));
        }
    }
    fs::write(&path, sound).unwrap();

    let astray = begin(root).unwrap();
    let pin = add(astray.plan(), 0, walk(1));
    astray.commit(&[pin], true).unwrap();
    assert!(
        Database::open(root)
            .unwrap()
            .check()
            .unwrap_err()
            .to_string()
            .contains("another shard's")
    );
    fs::remove_dir_all(&folders(root)[0]).unwrap();
    assert!(
        Database::open(root)
            .unwrap_err()
            .to_string()
            .contains("this shard is missing")
    );
}

#[test]
fn an_unfinished_backup_does_not_block_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("root");
    let copy = folder.path().join("copy");
    write(&root, &walk(0));
    write(&root, &walk(1));
    let snapshot = Database::open(&root).unwrap().snapshot().unwrap();
    snapshot.backup(&copy).unwrap();
    // As a kill in the middle of a shard leaves it.
    fs::rename(copy.join("shards"), copy.join("manifest.backup")).unwrap();
    fs::remove_file(folders(&copy)[0].join("manifest")).unwrap();
    let error = Database::open(&copy).unwrap_err().to_string();
    assert!(error.contains("did not finish"), "{error}");
    snapshot.backup(&copy).unwrap();
    assert_eq!(fixes(&copy), 8);
}
