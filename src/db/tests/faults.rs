//! Fails every write, sync, rename and removal in turn, and then cuts the power.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::changes::change;
use super::faulty_disk::FaultyDisk;
use super::grid::Grid;
use super::model::Model;
use crate::db::manifest::Head;
use crate::{Database, Error};

/// The odds, in four, with which an unsynced change to a name survives a power cut.
pub const ODDS: [u8; 3] = [0, 2, 3];

/// What the database holds if the failed write is absent, and if it is whole. `None` is no database.
type Allowed = [Option<Model>; 2];

pub fn content(path: &Path, case: &str) -> Option<Model> {
    let database = match Database::open(path) {
        Err(Error::NotADatabase { .. }) => return None,
        opened => opened.expect(case),
    };
    database.check().expect(case);
    Some(Model::exported(&database.snapshot().unwrap()).unwrap())
}

/// Runs a history, and shows `failed` each write that fails. It goes on from whatever that write left.
fn run_history(
    seed: u64,
    path: &Path,
    disk: &FaultyDisk,
    mut failed: impl FnMut(Allowed) -> bool,
) -> Option<Model> {
    let mut grid = Grid::new(seed);
    let mut model = Model::new(grid.settings.clone());
    let head = Head {
        settings: grid.settings.clone(),
        tree: grid.tree(),
        ..Head::default()
    };
    let Ok(database) = Database::create_in(disk.folder(path), head) else {
        failed([None, Some(model)]);
        return None;
    };
    for round in 0..7 {
        let mut next = model.clone();
        let options = grid.resources().sync(true);
        let outcome = match round {
            4 => database.compact_with(options),
            _ => database.begin_with(options).and_then(|mut write| {
                for _ in 0..2 {
                    change(&mut grid, &mut write, &mut next)?;
                }
                write.commit().map(drop)
            }),
        };
        if let Err(error) = outcome {
            assert!(
                matches!(&error, Error::Io { source, .. } if source.kind() == ErrorKind::StorageFull),
                "{error}"
            );
            if !failed([Some(model), Some(next)]) {
                return None;
            }
            next = Model::exported(&database.snapshot().unwrap()).unwrap();
        }
        model = next;
    }
    Some(model)
}

/// Each way for one of so many operations to fail: alone, or with all after it, as on a disk that stays full.
pub fn failures(operations: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..=operations).flat_map(|first| [first..first + 1, first..usize::MAX])
}

/// Requires that a writer can begin, and that it leaves only what the latest version needs.
pub fn assert_next_writer_clears_up(path: &Path, case: &str) {
    let folder = FaultyDisk::default().folder(path);
    let database = Database::open_in(folder.clone())
        .or_else(|_| Database::create_in(folder, Head::default()))
        .expect(case);
    drop(database.begin().expect(case));
    let segments = database.snapshot().unwrap().segments().count();
    let manifest_and_lock = 2;
    let files = fs::read_dir(path).unwrap().count();
    assert_eq!(files, segments + manifest_and_lock, "{case}");
}

fn create(disk: &FaultyDisk, path: &Path, grid: &Grid) -> Database {
    let head = Head {
        settings: grid.settings.clone(),
        ..Head::default()
    };
    Database::create_in(disk.folder(path), head).unwrap()
}

#[test]
fn no_failure_or_power_cut_loses_or_splits_a_commit() {
    let mut random = fastrand::Rng::with_seed(0);
    for seed in 0..2 {
        let sound = FaultyDisk::default();
        let home = tempfile::tempdir().unwrap();
        run_history(seed, home.path(), &sound, |_| panic!("nothing fails")).unwrap();
        assert!(sound.operations() > 50);
        for failing in failures(sound.operations()) {
            let case = format!("seed {seed}, operations {failing:?}");
            let disk = FaultyDisk::default();
            let home = tempfile::tempdir().unwrap();
            disk.fail(failing.clone());
            let mut assert_one_of = |allowed: Allowed| {
                assert!(allowed.contains(&content(home.path(), &case)), "{case}");
                for odds in ODDS {
                    let after = disk.after_power_cut(&mut random, odds);
                    let left = content(after.path(), &case);
                    assert!(allowed.contains(&left), "{case}, after a power cut");
                    assert_next_writer_clears_up(after.path(), &case);
                }
                failing.len() == 1
            };
            if let Some(model) = run_history(seed, home.path(), &disk, &mut assert_one_of) {
                // The last write may be the one that failed, and then it need not be durable.
                disk.fail(0..0);
                let database = Database::open_in(disk.folder(home.path())).unwrap();
                database.begin().unwrap().commit().unwrap();
                assert_one_of([Some(model.clone()), Some(model)]);
            }
        }
    }
}

#[test]
fn commits_without_syncs_risk_only_themselves() {
    let mut fell_back = 0;
    for seed in 0..6 {
        let disk = FaultyDisk::default();
        let home = tempfile::tempdir().unwrap();
        let mut grid = Grid::new(seed);
        let database = create(&disk, home.path(), &grid);
        let mut model = Model::new(grid.settings.clone());
        // The last durable version, and all since.
        let mut allowed = vec![model.clone()];
        for round in 0..12 {
            let case = format!("seed {seed}, round {round}");
            let sync = round % 4 == 1;
            let mut write = database.begin_with(grid.resources().sync(sync)).unwrap();
            change(&mut grid, &mut write, &mut model).unwrap();
            write.commit().unwrap();
            if sync {
                allowed.clear();
                assert!(!home.path().join("manifest.durable").exists(), "{case}");
            }
            allowed.push(model.clone());
            assert_eq!(content(home.path(), &case).as_ref(), Some(&model));

            for odds in [0, 2, 3, 4] {
                let after = disk.after_power_cut(&mut grid.random, odds);
                let left = content(after.path(), &case).expect(&case);
                assert!(allowed.contains(&left), "{case}");
                fell_back += usize::from(odds == 4 && left != model);
                let restarted = Database::open(&after).unwrap();
                restarted.begin().unwrap().commit().unwrap();
                assert_eq!(content(after.path(), &case), Some(left), "{case}");
                assert_next_writer_clears_up(after.path(), &case);
            }
        }
    }
    assert!(fell_back > 10, "{fell_back}");
}

#[test]
fn damage_with_no_restart_is_not_taken_for_a_power_cut() {
    let disk = FaultyDisk::default();
    let home = tempfile::tempdir().unwrap();
    let mut grid = Grid::new(3);
    let database = create(&disk, home.path(), &grid);
    let mut write = database.begin_with(grid.resources().sync(false)).unwrap();
    write.add_batch(grid.walks(30, 0..=9, 40)).unwrap();
    write.commit().unwrap();
    fs::write(home.path().join("manifest"), "").unwrap();
    let opened = Database::open_in(disk.folder(home.path()));
    assert!(matches!(opened, Err(Error::Damaged { .. })));
}

#[test]
fn a_failed_or_cut_off_backup_never_blocks_its_retry() {
    let home = tempfile::tempdir().unwrap();
    let mut grid = Grid::new(3);
    let database = create(&FaultyDisk::default(), home.path(), &grid);
    for fixes in [grid.walks(30, 0..=9, 40), grid.walks(1, 900..=900, 1)] {
        let mut write = database.begin().unwrap();
        write.add_batch(fixes).unwrap();
        write.commit().unwrap();
    }
    let model = content(home.path(), "the original");
    let mut back_up = |failing| {
        let case = format!("operations {failing:?}");
        let disk = FaultyDisk::default();
        let target = tempfile::tempdir().unwrap();
        let original = Database::open_in(disk.folder(home.path())).unwrap();
        disk.fail(failing);
        let outcome = original.snapshot().unwrap().backup(&target);
        let cuts = ODDS.map(|odds| disk.after_power_cut(&mut grid.random, odds));
        for left in cuts.iter().chain([&target]) {
            if content(left.path(), &case).is_none() {
                assert!(outcome.is_err(), "{case}");
                let original = Database::open(&home).unwrap();
                original.snapshot().unwrap().backup(left).expect(&case);
            }
            assert_eq!(content(left.path(), &case), model, "{case}");
        }
        disk.operations()
    };
    for failing in failures(back_up(0..0)) {
        back_up(failing);
    }
}

#[test]
fn format_1_is_carried_over_whole_or_not_at_all() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1-gap/db");
    let model = content(&fixture, "the fixture");
    let mut random = fastrand::Rng::with_seed(0);
    let mut carry_over = |failing: std::ops::Range<usize>| {
        let case = format!("operations {failing:?}");
        let disk = FaultyDisk::default();
        let home = tempfile::tempdir().unwrap();
        let folder = disk.folder(home.path());
        for file in fs::read_dir(&fixture).unwrap().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            let bytes = fs::read(file.path()).unwrap();
            folder.write_file(&name, &bytes, true).unwrap();
        }
        let start = disk.operations();
        disk.fail(start + failing.start..failing.end.saturating_add(start));
        let database = Database::open_in(folder).unwrap();
        let outcome = database.begin().and_then(|write| write.commit());
        let cuts = ODDS.map(|odds| disk.after_power_cut(&mut random, odds));
        for left in cuts.iter().chain([&home]) {
            assert_eq!(content(left.path(), &case), model, "{case}");
            let snapshot = Database::open(left).unwrap().snapshot().unwrap();
            let outdated = snapshot.segments().filter(|segment| segment.is_outdated());
            let is_as_before = outdated.count() == 2 && snapshot.version() == 2;
            let is_carried = snapshot.segments().all(|segment| !segment.is_outdated());
            assert!(is_carried || is_as_before && outcome.is_err(), "{case}");
            // A write that is not committed leaves nothing, though it has packed everything anew.
            assert_next_writer_clears_up(left.path(), &case);
        }
        disk.operations() - start
    };
    for failing in failures(carry_over(0..0)) {
        carry_over(failing);
    }
}
