//! A disk on which any operation can be made to fail, and that knows what a power cut could take.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::db::folder::Folder;
use crate::storage::{Disk, DiskFile, SystemDisk};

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
            let mut bytes = written[..kept].to_vec();
            // A file's length can reach the disk without some of its bytes.
            if odds > 0 && random.bool() {
                let hole = kept..written.len().min(kept + 100);
                bytes = written.clone();
                bytes[hole].fill(0);
            }
            fs::write(into.join(name.file_name().unwrap()), bytes).unwrap();
        }
    }
}

/// Does the real thing, and keeps account of what has been synced.
#[derive(Clone, Default)]
pub struct FaultyDisk(Arc<Mutex<State>>);

struct FaultyFile(File, usize, FaultyDisk);

impl FaultyDisk {
    pub fn folder(&self, path: &Path) -> Folder {
        Folder::new(path, Arc::new(self.clone())).unwrap()
    }

    /// How many operations there have been.
    pub fn operations(&self) -> usize {
        self.0.lock().unwrap().operations
    }

    /// Makes the operations with these numbers fail.
    pub fn fail(&self, numbers: std::ops::Range<usize>) {
        self.0.lock().unwrap().failing = numbers;
    }

    /// A directory with what a power cut might leave. Each unsynced change to a name survives with `odds` in four.
    pub fn after_power_cut(&self, random: &mut fastrand::Rng, odds: u8) -> tempfile::TempDir {
        let after = tempfile::tempdir().unwrap();
        self.0.lock().unwrap().cut_power(random, odds, after.path());
        after
    }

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
    fn free_bytes(&self, _: &Path) -> Option<u64> {
        None
    }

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
