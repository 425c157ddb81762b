//! Where a path really leads, and whether that is in a database.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::runtime::{Error, Result};

/// As many as Linux follows in one path.
const MOST_LINKS: usize = 40;
/// What each file of a database begins with, in every format.
const DATABASE_MARK: [u8; 5] = *b"IRWI.";

/// Refuses a new file or folder that would lie in any database, however deep.
pub(crate) fn refuse_in_database(path: &Path) -> Result<()> {
    let real = real_path(path);
    let mut folders = real.ancestors().skip(1);
    match folders.find(|folder| is_database(folder)) {
        Some(database) => Err(Error::InvalidOption(format!(
            "{} is in the database {}; write elsewhere",
            path.display(),
            database.display()
        ))),
        None => Ok(()),
    }
}

/// Where a file that is created at `path` will be, even if that is a link to nothing or its folder is yet to be made.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { break };
        path.pop();
        path.push(target);
    }
    let resolved = path.ancestors().find_map(|existing| {
        let mut real = existing.canonicalize().ok()?;
        real.extend(path.strip_prefix(existing).ok()?);
        Some(real)
    });
    resolved.unwrap_or(path)
}

/// A damaged database counts too, since what is left of it may yet be saved.
fn is_database(folder: &Path) -> bool {
    let has_any = |names: &[&str]| names.iter().any(|name| folder.join(name).exists());
    // Most folders are told apart by these names, without being listed.
    if !has_any(&["manifest", "shards", "lock"]) {
        return false;
    }
    let is_own = |path: &Path| {
        let has_own_name = path.ends_with("manifest")
            || path.ends_with("shards")
            || path.extension().is_some_and(|extension| extension == "seg");
        has_own_name && has_database_mark(path)
    };
    entries(folder).any(|path| is_own(&path))
}

fn has_database_mark(path: &Path) -> bool {
    let mut start = [0; DATABASE_MARK.len()];
    let mut read = || File::open(path)?.read_exact(&mut start);
    // Opening a pipe would wait for its writer.
    path.is_file() && read().is_ok() && start == DATABASE_MARK
}

/// What a folder holds, as far as that can be read.
pub(crate) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let listed = fs::read_dir(folder).into_iter().flatten();
    listed.flatten().map(|entry| entry.path())
}
