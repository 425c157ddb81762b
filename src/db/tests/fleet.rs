//! A fleet's daily work, against the model: a stream with late fixes, merges beside it, and a rolling expiry.

use std::fs;
use std::path::Path;
use std::time::Duration;

use super::changes::change;
use super::faults::{ODDS, assert_next_writer_clears_up, content, failures};
use super::faulty_disk::FaultyDisk;
use super::grid::{Grid, LABELS};
use super::model::Model;
use crate::db::folder::Folder;
use crate::db::manifest::Head;
use crate::db::write::Intent;
use crate::{
    Database, Fix, FixBatch, LabelInterval, Selection, Settings, Timestamp, Transaction,
    TransactionOptions,
};

/// A few more fixes for some trajectories, near their last or their late place. Most go on as they were.
pub fn go_on(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let mut batch = FixBatch::new();
    for (id, fixes) in &model.trajectories {
        let is_late = grid.random.u8(..8) == 0;
        let age = if is_late { grid.random.usize(..12) } else { 0 };
        let mut next = fixes[fixes.len().saturating_sub(1 + age)].clone();
        next.joined = None;
        let mut values = grid.values();
        for _ in 0..grid.random.usize(..3) {
            next.time += grid.tick * grid.pause(2);
            grid.reach(next.time);
            if grid.random.u8(..3) == 0 {
                let elsewhere = &fixes[grid.random.usize(..fixes.len())];
                (next.x, next.y) = (elsewhere.x, elsewhere.y);
                values = grid.values();
            }
            if grid.random.u8(..5) == 0 {
                next.label = LABELS[grid.random.usize(..grid.labels)].into();
            }
            batch.push_with(next.as_fix(id), values.iter().cloned());
        }
    }
    model.add(&batch);
    write.take(batch, Intent::Stream)
}

/// Mostly a stream's next commit, and now and then an expiry or any other change.
pub fn work(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let first_time = model.trajectories.values().map(|fixes| fixes[0].time).min();
    match (grid.random.u8(..16), first_time) {
        (0, Some(first)) => {
            let before = Timestamp::from_micros(first + grid.tick * grid.random.i64(1..12));
            model.expire(before);
            write.expire(before)
        }
        (1, _) | (_, None) => change(grid, write, model),
        _ => go_on(grid, write, model),
    }
}

/// A database with some long trajectories, in short runs.
pub fn fleet(grid: &mut Grid, folder: Folder) -> (Database, Model) {
    let mut tree = grid.tree();
    tree.run_length = tree.run_length.min(9);
    let head = Head {
        settings: grid.settings.clone(),
        tree,
        ..Head::default()
    };
    let database = Database::create_in(folder, head).unwrap();
    let mut model = Model::new(grid.settings.clone());
    let mut fixes = FixBatch::new();
    for id in 0..5 {
        grid.walk(&format!("id-{id}"), 0, 60, &mut fixes);
    }
    model.add(&fixes);
    let mut write = database.begin().unwrap();
    write.take(fixes, Intent::Stream).unwrap();
    write.commit().unwrap();
    (database, model)
}

pub fn grid_for(seed: u64) -> Grid {
    let grid = match seed % 2 {
        0 => Grid::new(seed),
        _ => Grid::with_breaks(seed),
    };
    if seed % 3 == 2 {
        grid.with_columns()
    } else {
        grid
    }
}

fn claims_in(path: &Path) -> usize {
    let files = fs::read_dir(path).unwrap().map(|file| file.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|own| own == "claim"))
        .count()
}

/// Whether a segment was written to join a merged one to what has been committed since.
fn has_bridge(database: &Database) -> bool {
    let snapshot = database.snapshot().unwrap();
    let segments = &snapshot.shards()[0].segments;
    segments
        .windows(2)
        .any(|pair| !pair[0].is_front && pair[0].number == pair[1].number + 1)
}

#[test]
fn merges_beside_other_writers_change_nothing() {
    let mut bridges = 0;
    let mut merges = 0;
    for seed in 0..18 {
        let mut grid = grid_for(seed);
        let home = tempfile::tempdir().unwrap();
        let (stream, mut model) = fleet(&mut grid, FaultyDisk::default().folder(home.path()));
        let other = Database::open(&home).unwrap();
        for round in 0..50 {
            let case = format!("seed {seed}, round {round}");
            // Only the stream takes up its merges, so the other writer's commits fall in between.
            let is_stream = grid.random.bool();
            let writer = if is_stream { &stream } else { &other };
            let options = grid.resources().merge_in_background(true);
            let mut write = writer.begin_with(options).unwrap();
            if grid.random.u8(..4) > 0 {
                work(&mut grid, &mut write, &mut model).expect(&case);
            }
            write.commit().expect(&case);
            writer.await_merges();
            merges += claims_in(home.path());
            bridges += usize::from(has_bridge(writer));

            let snapshot = other.snapshot().unwrap();
            other.check().expect(&case);
            model.assert_same(&snapshot, &case);
            grid.assert_answers(&snapshot, &model, 1, &case);
        }
        drop(other);
        stream.finish_merges(grid.resources()).unwrap();
        assert_eq!(claims_in(home.path()), 0, "seed {seed}");
        model.assert_same(&stream.snapshot().unwrap(), "after the last merge");
    }
    assert!(
        merges > 50 && bridges > 10,
        "{merges} merges, {bridges} bridges"
    );
}

#[test]
fn no_failure_or_power_cut_in_a_merge_loses_anything() {
    let mut random = fastrand::Rng::with_seed(0);
    let mut run = |failing: std::ops::Range<usize>| {
        let case = format!("operations {failing:?}");
        let disk = FaultyDisk::default();
        let home = tempfile::tempdir().unwrap();
        let stream = line_of_fixes(disk.folder(home.path()), 1500);
        let other = Database::open_in(disk.folder(home.path())).unwrap();
        let mut options = TransactionOptions::new().merge_in_background(true);
        options.limits.large_merge_in_stream = 0;
        options.limits.rolling_share = 0;
        let mut model = Model::exported(&stream.snapshot().unwrap()).unwrap();
        let start = disk.operations();
        disk.fail(start + failing.start..failing.end.saturating_add(start));

        // The expiry leaves under half, so a merge is due. A late fix then falls into what that has merged.
        let mut has_bridged = false;
        for (writer, late) in [(&stream, None), (&other, Some(2700)), (&stream, Some(2990))] {
            let mut next = model.clone();
            let outcome = writer.begin_with(options.clone()).and_then(|mut write| {
                let late = late.map(|second| FixBatch::from_iter([fix_at("a", second + 1)]));
                match late {
                    Some(late) => {
                        next.add(&late);
                        write.add_batch(late)?;
                    }
                    None => {
                        next.expire(Timestamp::from_secs(1601));
                        write.expire(Timestamp::from_secs(1601))?;
                    }
                }
                write.commit()
            });
            writer.await_merges();
            let allowed = [Some(next), outcome.is_err().then_some(model)];
            let cuts = ODDS.map(|odds| disk.after_power_cut(&mut random, odds));
            for left in &cuts {
                let found = content(left.path(), &case);
                assert!(found.is_some() && allowed.contains(&found), "{case}");
                assert_next_writer_clears_up(left.path(), &case);
            }
            model = content(home.path(), &case).unwrap();
            has_bridged |= has_bridge(writer);
            if outcome.is_err() {
                break;
            }
        }
        (disk.operations() - start, has_bridged)
    };
    let (operations, has_bridged) = run(0..0);
    assert!(has_bridged);
    for failing in failures(operations) {
        run(failing);
    }
}

fn fix_at(id: &str, second: i64) -> Fix<'_> {
    let x = second as f64 * 1e-5;
    Fix::new(id, Timestamp::from_secs(second), x, 0.0, "bus")
}

/// Two trajectories with so many fixes each, at the even seconds.
fn line_of_fixes(folder: Folder, count: i64) -> Database {
    let database = Database::create_in(folder, Head::default()).unwrap();
    let mut write = database.begin().unwrap();
    let fixes = (0..count).flat_map(|index| ["a", "b"].map(|id| fix_at(id, 2 * index)));
    write.add_batch(fixes.collect()).unwrap();
    write.commit().unwrap();
    database
}

#[test]
fn a_change_writes_what_lies_after_it_and_an_expiry_next_to_nothing() {
    const FIXES: i64 = 50_000;
    let late = 2 * FIXES - 200;
    let changes: [&dyn Fn(&mut Transaction) -> crate::Result<()>; 5] = [
        &|write| write.add(fix_at("a", late + 1)),
        &|write| {
            let relabelled = Fix {
                label: "walk",
                ..fix_at("a", late)
            };
            write.update(FixBatch::from_iter([relabelled]))
        },
        &|write| {
            let [start, end] = [late, late + 9].map(Timestamp::from_secs);
            write.label(&[LabelInterval::new(Some("a"), start, end, "walk")])
        },
        &|write| {
            let [start, end] = [late, late + 9].map(Timestamp::from_secs);
            write.delete_selection(&Selection::ids(["a"]).during(start..end))
        },
        &|write| write.expire(Timestamp::from_secs(FIXES / 2)),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        let home = tempfile::tempdir().unwrap();
        let database = line_of_fixes(FaultyDisk::default().folder(home.path()), FIXES);
        let mut write = database.begin().unwrap();
        change(&mut write).unwrap();
        write.commit().unwrap();
        let snapshot = database.snapshot().unwrap();
        let new = snapshot.segments().filter(|segment| segment.number > 0);
        let written: u64 = new.map(|segment| segment.counts().fixes).sum();
        assert!(
            (1..200).contains(&written),
            "change {number} wrote {written}"
        );
        database.check().unwrap();
    }
}

#[test]
fn an_expiry_relinks_a_distant_stay_whose_label_now_begins_elsewhere() {
    // A ship is moored at 0 m, drifts out to 1,000 m and back, and then falls silent there for five hours.
    let drift = (0..=1000).chain((0..1000).rev());
    let silence = [(2000 + 5 * 3600, 0), (2001 + 5 * 3600, 0)];
    let fixes = (0..).zip(drift).chain(silence).map(|(second, metres)| {
        let x = f64::from(metres) / 111_320.0;
        Fix::new("ship", Timestamp::from_secs(second), x, 0.0, "moored")
    });
    let fixes: FixBatch = fixes.collect();
    let home = tempfile::tempdir().unwrap();
    let database = Database::create(&home, Settings::default()).unwrap();
    let mut model = Model::new(Settings::default());
    model.add(&fixes);
    let mut write = database.begin().unwrap();
    write.add_batch(fixes).unwrap();
    write.commit().unwrap();
    for (second, is_long_rest) in [(50, true), (500, false), (1950, true)] {
        let mut write = database.begin().unwrap();
        write.expire(Timestamp::from_secs(second)).unwrap();
        write.commit().unwrap();
        model.expire(Timestamp::from_secs(second));
        model.assert_same(&database.snapshot().unwrap(), &format!("from {second} s"));
        let rests = database.query(&"moored for 4h".parse().unwrap()).unwrap();
        assert_eq!(!rests.is_empty(), is_long_rest, "from {second} s");
    }
}

#[test]
fn compact_ends_a_merge_that_holds_what_was_deleted() {
    let home = tempfile::tempdir().unwrap();
    let stream = line_of_fixes(FaultyDisk::default().folder(home.path()), 50_000);
    let mut in_background = TransactionOptions::new().merge_in_background(true);
    in_background.limits.rolling_share = 0;
    let mut write = stream.begin_with(in_background.clone()).unwrap();
    write.expire(Timestamp::from_secs(52_000)).unwrap();
    write.commit().unwrap();
    stream.await_merges();
    assert_eq!(claims_in(home.path()), 1);

    let other = Database::open(&home).unwrap();
    let mut write = other.begin().unwrap();
    write.delete("a").unwrap();
    write.commit().unwrap();
    other.compact().unwrap();
    let segment_manifest_and_lock = 3;
    assert_eq!(
        fs::read_dir(&home).unwrap().count(),
        segment_manifest_and_lock
    );
    stream.finish_merges(in_background).unwrap();
    assert_eq!(stream.snapshot().unwrap().stats().unwrap().fixes, 24_000);
}

#[test]
fn a_standing_expiry_keeps_the_last_fixes_in_bounded_space() {
    let home = tempfile::tempdir().unwrap();
    let database = Database::create(&home, Settings::default()).unwrap();
    let mut options = TransactionOptions::new().sync(false);
    options.limits.rolling_share = 0;
    let mut model = Model::new(Settings::default());
    let mut most_stored = 0;
    for round in 0..150 {
        let mut write = database.begin_with(options.clone()).unwrap();
        write.keep(Some(Duration::from_secs(2000))).unwrap();
        let seconds = 50 * round..50 * round + 50;
        let mut fixes: FixBatch = seconds
            .flat_map(|second| ["a", "b"].map(|id| fix_at(id, second)))
            .collect();
        fixes.push(fix_at("long ago", 0));
        model.add(&fixes);
        // The newest fix is 49 s into the round, and fixes go in steps of 10 s.
        model.expire(Timestamp::from_secs(50 * round + 40 - 2000));
        write.add_batch(fixes).unwrap();
        write.commit().unwrap();
        let snapshot = database.snapshot().unwrap();
        let stored = snapshot.segments().map(|segment| segment.counts().fixes);
        most_stored = most_stored.max(stored.sum());
        assert!(snapshot.segments().count() < 30, "round {round}");
        if round % 10 == 9 {
            model.assert_same(&snapshot, &format!("round {round}"));
        }
    }
    assert!((4000..4800).contains(&most_stored), "{most_stored}");
}

#[test]
fn a_fix_from_the_future_does_not_expire_the_present() {
    let home = tempfile::tempdir().unwrap();
    let database = Database::create(&home, Settings::default()).unwrap();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64;
    let mut write = database.begin().unwrap();
    write.keep(Some(Duration::from_secs(86_400))).unwrap();
    for (id, days) in [("old", -2), ("today", 0), ("wrong clock", 7000)] {
        let time = Timestamp::from_secs(now + days * 86_400);
        write.add(Fix::new(id, time, 0.0, 0.0, "")).unwrap();
    }
    write.commit().unwrap();
    let snapshot = database.snapshot().unwrap();
    let left: Vec<_> = snapshot.trajectories().map(Result::unwrap).collect();
    assert_eq!(left, ["today", "wrong clock"]);
}
