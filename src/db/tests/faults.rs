//! Fails every write, sync, rename and removal in turn, and then cuts the power.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::changes::change;
use super::grid::Grid;
use super::model::Model;
use crate::db::folder::Folder;
use crate::db::manifest::Head;
use crate::storage::{Disk, DiskFile, SystemDisk};
use crate::{Database, Error};

#[derive(Clone, Default)]
struct Content {
    written: Vec<u8>,
    synced: usize,
}

/// Each name, and the number of its content.
type Listing = BTreeMap<PathBuf, usize>;

#[derive(Default)]
struct State {
    operations: usize,
    failing: std::ops::Range<usize>,
    contents: Vec<Content>,
    durable: Listing,
    /// Changes to names since the directory was synced. Each is atomic, but any of them may be lost.
    pending: Vec<Vec<(PathBuf, Option<usize>)>>,
}

impl State {
    fn operate(&mut self) -> io::Result<()> {
        self.operations += 1;
        if self.failing.contains(&(self.operations - 1)) {
            Err(ErrorKind::StorageFull.into())
        } else {
            Ok(())
        }
    }

    fn listing(&self, mut survives: impl FnMut() -> bool) -> Listing {
        let mut listing = self.durable.clone();
        for (name, content) in self.pending.iter().filter(|_| survives()).flatten() {
            listing.remove(name);
            listing.extend(content.map(|content| (name.clone(), content)));
        }
        listing
    }

    fn content_of(&self, path: &Path) -> usize {
        self.listing(|| true)[path]
    }

    /// Writes what a power cut might leave.
    fn cut_power(&self, random: &mut fastrand::Rng, odds: u8, into: &Path) {
        for (name, content) in self.listing(|| random.u8(..4) < odds) {
            let Content { written, synced } = &self.contents[content];
            let kept = if odds == 0 {
                *synced
            } else {
                random.usize(*synced..=written.len())
            };
            fs::write(into.join(name.file_name().unwrap()), &written[..kept]).unwrap();
        }
    }
}

/// Does the real thing, and keeps account of what has been synced.
#[derive(Clone, Default)]
struct FaultyDisk(Arc<Mutex<State>>);

struct FaultyFile(File, usize, FaultyDisk);

impl FaultyDisk {
    fn operate<T>(&self, effect: impl FnOnce(&mut State) -> io::Result<T>) -> io::Result<T> {
        let mut state = self.0.lock().unwrap();
        state.operate().and_then(|()| effect(&mut state))
    }
}

fn sync(state: &mut State, content: usize) -> io::Result<()> {
    state.contents[content].synced = state.contents[content].written.len();
    Ok(())
}

impl Write for FaultyFile {
    /// Takes long writes in parts, so that a failure can fall in the middle of one.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = &bytes[..if bytes.len() > 4096 {
            bytes.len() * 3 / 4
        } else {
            bytes.len()
        }];
        self.2.operate(|state| {
            state.contents[self.1].written.extend(part);
            self.0.write_all(part).map(|()| part.len())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl DiskFile for FaultyFile {
    fn sync(&mut self) -> io::Result<()> {
        self.2.operate(|state| sync(state, self.1))
    }
}

impl Disk for FaultyDisk {
    fn boot_id(&self) -> Option<String> {
        Some(format!("{:p}", self.0))
    }

    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>> {
        self.operate(|state| {
            let file = FaultyFile(File::create_new(path)?, state.contents.len(), self.clone());
            state.contents.push(Content::default());
            state.pending.push(vec![(path.into(), Some(file.1))]);
            Ok(Box::new(file) as _)
        })
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.operate(|state| {
            state.pending.push(vec![
                (from.into(), None),
                (to.into(), Some(state.content_of(from))),
            ]);
            SystemDisk.rename(from, to)
        })
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.operate(|state| {
            SystemDisk
                .remove(path)
                .map(|()| state.pending.push(vec![(path.into(), None)]))
        })
    }

    fn sync_file(&self, path: &Path) -> io::Result<()> {
        self.operate(|state| sync(state, state.content_of(path)))
    }

    fn sync_directory(&self, _: &Path) -> io::Result<()> {
        self.operate(|state| {
            (state.durable, state.pending) = (state.listing(|| true), Vec::new());
            Ok(())
        })
    }
}

/// What the database holds if the failed write is absent, and if it is whole. `None` is no database.
type Allowed = [Option<Model>; 2];

fn content(path: &Path, case: &str) -> Option<Model> {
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
    let Ok(database) =
        Database::create_in(Folder::new(path, Arc::new(disk.clone())).unwrap(), head)
    else {
        failed([None, Some(model)]);
        return None;
    };
    for round in 0..7 {
        let (mut next, options) = (model.clone(), grid.resources().sync(true));
        let outcome = match round {
            4 => database.compact_with(options),
            _ => database.begin_with(options).and_then(|mut write| {
                (0..2).try_for_each(|_| change(&mut grid, &mut write, &mut next))?;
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

#[test]
fn no_failure_or_power_cut_loses_or_splits_a_commit() {
    let mut random = fastrand::Rng::with_seed(0);
    for seed in 0..2 {
        let (sound, first) = (FaultyDisk::default(), tempfile::tempdir().unwrap());
        run_history(seed, first.path(), &sound, |_| panic!("nothing fails")).unwrap();
        let operations = sound.0.lock().unwrap().operations;
        assert!(operations > 50);
        for (failing, stays_full) in
            (0..=operations).flat_map(|failing| [(failing, false), (failing, true)])
        {
            let case = format!("seed {seed}, operation {failing}, disk stays full: {stays_full}");
            let (disk, home) = (FaultyDisk::default(), tempfile::tempdir().unwrap());
            disk.0.lock().unwrap().failing =
                failing..if stays_full { usize::MAX } else { failing + 1 };
            let mut assert_one_of = |allowed: Allowed| {
                assert!(allowed.contains(&content(home.path(), &case)), "{case}");
                for odds in [0, 2, 3] {
                    let after = tempfile::tempdir().unwrap();
                    disk.0
                        .lock()
                        .unwrap()
                        .cut_power(&mut random, odds, after.path());
                    assert!(
                        allowed.contains(&content(after.path(), &case)),
                        "{case}, after a power cut"
                    );
                    let place = Folder::new(after.path(), Arc::new(FaultyDisk::default())).unwrap();
                    let opened = Database::open_in(place.clone());
                    let next_writer = opened
                        .or_else(|_| Database::create_in(place, Head::default()))
                        .expect(&case);
                    drop(next_writer.begin().expect(&case));
                    let files = next_writer.snapshot().unwrap().segments().count() + 2;
                    assert_eq!(fs::read_dir(&after).unwrap().count(), files, "{case}");
                }
                !stays_full
            };
            if let Some(model) = run_history(seed, home.path(), &disk, &mut assert_one_of) {
                let mut state = disk.0.lock().unwrap();
                // The last write may be the one that failed, and then it need not be durable.
                state.failing = 0..0;
                drop(state);
                let database =
                    Database::open_in(Folder::new(home.path(), Arc::new(disk.clone())).unwrap())
                        .unwrap();
                database.begin().unwrap().commit().unwrap();
                assert_one_of([Some(model.clone()), Some(model)]);
            }
        }
    }
}

#[test]
fn a_durable_commit_also_saves_the_unsynced_ones_before_it() {
    let (disk, home, mut grid) = (
        FaultyDisk::default(),
        tempfile::tempdir().unwrap(),
        Grid::new(3),
    );
    let head = Head {
        settings: grid.settings.clone(),
        ..Head::default()
    };
    let database = Database::create_in(
        Folder::new(home.path(), Arc::new(disk.clone())).unwrap(),
        head,
    )
    .unwrap();
    let mut model = Model::new(grid.settings.clone());
    for (sync, fixes) in [
        (false, grid.walks(30, 0..=9, 40)),
        (true, grid.walks(1, 900..=900, 1)),
    ] {
        model.add(&fixes);
        let mut write = database.begin_with(grid.resources().sync(sync)).unwrap();
        write
            .add_batch(fixes)
            .and_then(|()| write.commit())
            .unwrap();
    }
    assert_eq!(database.snapshot().unwrap().segments().count(), 2);
    let after = tempfile::tempdir().unwrap();
    disk.0
        .lock()
        .unwrap()
        .cut_power(&mut grid.random, 0, after.path());
    assert_eq!(content(after.path(), "power cut"), Some(model));
}
