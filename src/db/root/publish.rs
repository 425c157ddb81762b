//! Replacing the root manifest on a file system, so that of two writers exactly one succeeds, even without a lock.
//!
//! A writer stages its manifest under a name of its own, removes what others have staged, checks that the root is still
//! at its base, and renames. Of two that stage at once, at least one sees the other. Its removal either comes before
//! the other's rename, which then fails, or after it, and then its own check fails.

use std::io::ErrorKind;
use std::time::Duration;

use super::attempt::random;
use super::history::Edition;
use super::manifest::RootManifest;
use crate::db::folder::{Folder, ROOT_MANIFEST};
use crate::runtime::{Error, Result};

const STAGED: &str = "shards.next";
/// Two writers may remove each other's manifests. Then each tries again after a random pause.
const MOST_TRIES: u64 = 50;

pub(super) fn is_staged(name: &str) -> bool {
    name.starts_with(STAGED)
}

/// Makes `next` the root's manifest if `base` still is. The root must be synced afterwards.
pub(crate) fn publish(root: &Folder, base: Edition, next: &RootManifest) -> Result<()> {
    let bytes = next.encode();
    root.write_file(&next.edition().name(), &bytes, true)?;
    let staged = format!("{STAGED}-{:016x}", next.write);
    let mut tries = 0;
    loop {
        let tried =
            stage(root, &staged, &bytes, base).and_then(|()| root.rename(&staged, ROOT_MANIFEST));
        let Err(error) = tried else {
            return Ok(());
        };
        // The next writer would remove it.
        let _ = root.remove(&staged);
        // A rename that reports failure on a network file system may still have happened.
        if RootManifest::latest(root)?.is_some_and(|latest| latest.follows(next.edition())) {
            return Ok(());
        }
        tries += 1;
        if !is_missing(&error) || tries == MOST_TRIES {
            return Err(error);
        }
        std::thread::sleep(Duration::from_millis(random() % (10 * tries)));
    }
}

/// After this, either a rename of `staged` builds on `base`, or it finds no file.
fn stage(root: &Folder, staged: &str, bytes: &[u8], base: Edition) -> Result<()> {
    root.write_file(staged, bytes, true)?;
    for name in root.names()? {
        if is_staged(&name) && name != staged {
            root.remove(&name)?;
        }
    }
    let latest = RootManifest::latest(root)?.map(|latest| latest.edition());
    if latest != (base.version > 0).then_some(base) {
        return Err(Error::Superseded {
            path: root.path.clone(),
        });
    }
    Ok(())
}

fn is_missing(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == ErrorKind::NotFound)
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU32;
    use std::sync::{Arc, Barrier};

    use super::*;
    use crate::model::Settings;
    use crate::storage::SystemDisk;

    fn successor(base: &RootManifest, write: u64) -> RootManifest {
        base.successor(write, std::time::SystemTime::now())
    }

    fn new_root() -> (tempfile::TempDir, Folder, RootManifest) {
        let directory = tempfile::tempdir().unwrap();
        let root = Folder::new(directory.path(), Arc::new(SystemDisk)).unwrap();
        let base = RootManifest::new(NonZeroU32::MIN, &Settings::default());
        (directory, root, base)
    }

    #[test]
    fn a_writer_that_stalls_after_its_check_cannot_overwrite_another() {
        let (_directory, root, base) = new_root();
        let [slow, quick] = [1, 2].map(|write| successor(&base, write));
        stage(&root, "shards.next-slow", &slow.encode(), base.edition()).unwrap();
        publish(&root, base.edition(), &quick).unwrap();
        assert!(root.rename("shards.next-slow", ROOT_MANIFEST).is_err());
        assert_eq!(RootManifest::latest(&root).unwrap(), Some(quick));
    }

    #[test]
    fn of_writers_at_one_instant_exactly_one_wins() {
        const WRITERS: u64 = 4;
        let (_directory, root, mut base) = new_root();
        for round in 0..25 {
            let start = Barrier::new(WRITERS as usize);
            let race = |writer| {
                let next = successor(&base, round * WRITERS + writer);
                start.wait();
                match publish(&root, base.edition(), &next) {
                    Ok(()) => Some(next),
                    Err(Error::Superseded { .. }) => None,
                    Err(error) => panic!("{error}"),
                }
            };
            let winners: Vec<_> = std::thread::scope(|scope| {
                let writers = (1..=WRITERS).map(|writer| scope.spawn(move || race(writer)));
                let writers = Vec::from_iter(writers).into_iter();
                writers.filter_map(|own| own.join().unwrap()).collect()
            });
            base = RootManifest::latest(&root).unwrap().unwrap();
            assert_eq!(winners, [base.clone()]);
        }
    }
}
