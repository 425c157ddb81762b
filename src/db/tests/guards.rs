//! Other programs, and people, meddle with a database's files while it is in use.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::{Database, Error, Fix, FixBatch, Kind, Query, Settings, Snapshot, Timestamp};

const FIXES: i64 = 20_000;

fn track(id: &str, fixes: i64) -> FixBatch {
    let mut random = fastrand::Rng::with_seed(1);
    let fix = |second| Fix::new(id, Timestamp::from_secs(second), random.f64(), 0.0, "walk");
    (0..fixes).map(fix).collect()
}

fn add(database: &Database, fixes: FixBatch) {
    let mut write = database.begin().unwrap();
    write.add_batch(fixes).unwrap();
    write.commit().unwrap();
}

/// A database of one segment of many pages, and that segment's path.
fn loaded(folder: &Path) -> (Database, PathBuf) {
    let database = Database::create(folder, Settings::new(Kind::Planar)).unwrap();
    add(&database, track("anna", FIXES));
    let snapshot = database.snapshot().unwrap();
    let number = snapshot.segments().next().unwrap().number;
    let segment = database.folder().segment_path(number);
    (database, segment)
}

fn ids(folder: &Path) -> Vec<String> {
    let database = Database::open(folder).unwrap();
    database.check().unwrap();
    let snapshot = database.snapshot().unwrap();
    let ids = snapshot.trajectories();
    ids.map(|id| id.unwrap().to_owned()).collect()
}

#[test]
#[cfg(unix)]
fn a_writer_whose_lock_is_removed_harms_no_later_one() {
    for commits in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let (database, _) = loaded(folder.path());
        let mut first = database.begin().unwrap();
        first.add_batch(track("first", 10)).unwrap();
        // This writes a segment under the number that the second writer will use too.
        first.delete("first").unwrap();
        first.add_batch(track("again", 10)).unwrap();

        fs::remove_file(folder.path().join("lock")).unwrap();
        add(&Database::open(&folder).unwrap(), track("second", 10));
        if commits {
            let error = first.commit().unwrap_err().to_string();
            assert!(error.contains("lock was removed"), "{error}");
        } else {
            drop(first);
        }
        assert_eq!(ids(folder.path()), ["anna", "second"]);
    }
}

#[test]
#[cfg(unix)]
fn a_writer_whose_lock_is_removed_takes_its_own_files_away() {
    let folder = tempfile::tempdir().unwrap();
    let (database, _) = loaded(folder.path());
    let mut write = database.begin().unwrap();
    write.add_batch(track("ben", 10)).unwrap();
    write.expire(Timestamp::from_secs(-1)).unwrap();
    fs::remove_file(folder.path().join("lock")).unwrap();
    assert!(fs::read_dir(&folder).unwrap().count() > 2);
    write.commit().unwrap_err();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    assert_eq!(ids(folder.path()), ["anna"]);
}

fn assert_names<T>(outcome: crate::Result<T>, file: &Path) {
    match outcome {
        Err(Error::Damaged { path, .. }) => assert_eq!(path, file),
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("the change went unnoticed"),
    }
}

fn cut(file: &Path, length: u64) {
    let file = File::options().write(true).open(file).unwrap();
    file.set_len(length).unwrap();
}

/// Changes one byte in place. A file's time is coarse, so the change is dated a second on.
#[cfg(unix)]
fn overwrite_a_byte(path: &Path) {
    use std::os::unix::fs::FileExt;
    const OFFSET: usize = 5000;
    let byte = fs::read(path).unwrap()[OFFSET];
    let file = File::options().write(true).open(path).unwrap();
    file.write_all_at(&[!byte], OFFSET as u64).unwrap();
    file.set_modified(SystemTime::now() + Duration::from_secs(1))
        .unwrap();
}

#[test]
#[cfg(unix)]
fn any_read_after_a_change_names_the_file_and_a_restored_one_reads_again() {
    let changes: [fn(&Path); 4] = [
        |file| cut(file, 0),
        |file| cut(file, file.metadata().unwrap().len() - 8),
        |file| fs::write(file, vec![7; file.metadata().unwrap().len() as usize]).unwrap(),
        overwrite_a_byte,
    ];
    let reads: [fn(&Snapshot) -> crate::Result<()>; 6] = [
        |snapshot| {
            snapshot
                .query(&"any in box(0, -1, 0.5, 1)".parse()?)
                .map(drop)
        },
        |snapshot| snapshot.export().next().unwrap().map(drop),
        |snapshot| snapshot.trajectories().next().unwrap().map(drop),
        |snapshot| snapshot.trajectory("anna").map(drop),
        |snapshot| snapshot.contains("anna").map(drop),
        |snapshot| snapshot.stats().map(drop),
    ];
    let folder = tempfile::tempdir().unwrap();
    let (database, segment) = loaded(folder.path());
    let sound = fs::read(&segment).unwrap();
    for change in changes {
        for read in reads {
            let snapshot = database.snapshot().unwrap();
            // Now every page has passed its checksum.
            assert!(snapshot.export().all(|batch| batch.is_ok()));
            read(&snapshot).unwrap();
            change(&segment);
            assert_names(read(&snapshot), &segment);
            fs::write(&segment, &sound).unwrap();
        }
    }
}

#[test]
#[cfg(unix)]
fn a_cut_in_the_middle_of_a_read_voids_it() {
    let folder = tempfile::tempdir().unwrap();
    let (database, segment) = loaded(folder.path());
    let sound = fs::read(&segment).unwrap();

    let snapshot = database.snapshot().unwrap();
    let first_unit = snapshot.reading(|| {
        let open = snapshot.segments().next().unwrap();
        let stretches = open.stretches(open.part(0)?)?;
        cut(&segment, 0);
        Ok(std::hint::black_box(stretches)[0].first_unit)
    });
    assert_names(first_unit, &segment);

    fs::write(&segment, &sound).unwrap();
    let snapshot = database.snapshot().unwrap();
    let mut batches = snapshot.export();
    batches.next().unwrap().unwrap();
    cut(&segment, 0);
    assert_names(batches.next().unwrap(), &segment);
    assert!(batches.next().is_none());
}

#[test]
#[cfg(unix)]
fn a_write_does_not_build_on_a_file_that_changed_under_it() {
    let folder = tempfile::tempdir().unwrap();
    let (database, segment) = loaded(folder.path());
    let mut write = database.begin().unwrap();
    write.add_batch(track("ben", FIXES)).unwrap();
    assert!(database.snapshot().unwrap().export().all(|b| b.is_ok()));
    overwrite_a_byte(&segment);
    assert_names(write.commit(), &segment);
}

#[test]
fn a_file_that_is_only_touched_reads_on() {
    let folder = tempfile::tempdir().unwrap();
    let (database, segment) = loaded(folder.path());
    let snapshot = database.snapshot().unwrap();
    let file = File::options().write(true).open(segment).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    let query: Query = "walk".parse().unwrap();
    assert_eq!(snapshot.query(&query).unwrap().trajectories().len(), 1);
}

#[test]
#[cfg(unix)]
fn an_open_database_reads_a_backup_that_is_moved_into_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let [path, backup, aside] = ["db", "backup", "aside"].map(|name| folder.path().join(name));
    let (database, segment) = loaded(&path);
    database.snapshot().unwrap().backup(&backup).unwrap();
    overwrite_a_byte(&segment);
    let reader = Database::open(&path).unwrap();
    let read = || reader.snapshot()?.trajectory("anna");
    assert_names(read(), &segment);

    fs::rename(&path, aside).unwrap();
    fs::rename(backup, &path).unwrap();
    assert_eq!(read().unwrap().unwrap().len() as i64, FIXES);
}
