//! Making a root's directory, and clearing attempts out of it.

use std::fs;

use super::attempt::Attempt;
use super::history::Edition;
use super::publish::is_staged;
use crate::db::folder::{BACKUP_MANIFEST, Folder, HARMLESS_NAMES, HOLDS_OTHER_FILES, MANIFEST};
use crate::db::lock::{DEFAULT_PATIENCE, WriteLock};
use crate::runtime::{AtPath, Control, Error, Result};

/// Makes the directory, or accepts one that is a root or holds only what a failed first write left.
pub(crate) fn make_root(root: &Folder) -> Result<()> {
    root.make_directory()?;
    let names = root.names()?;
    if root.is_root() {
        return Ok(());
    }
    accept_as_new(root, &names)
}

/// Fails unless a place with these names in it holds only what a failed first write left.
pub(crate) fn accept_as_new(root: &Folder, names: &[String]) -> Result<()> {
    if names.iter().any(|name| name == MANIFEST) {
        return Err(Error::SettingsDiffer {
            path: root.path.clone(),
            cause: "is not sharded; name a new folder".into(),
        });
    }
    let is_harmless = |name: &String| {
        HARMLESS_NAMES.contains(&name.as_str())
            || is_staged(name)
            // Later versions without a manifest are a damaged database, not leftovers.
            || Attempt::parse(name).is_some_and(|attempt| attempt.version == 1)
            || Edition::parse(name).is_some_and(|edition| edition.version == 1)
    };
    if !names.iter().all(is_harmless) {
        return Err(root.not_a_database(HOLDS_OTHER_FILES));
    }
    Ok(())
}

/// Locks the directory for a backup, and clears it of an unfinished one of either layout.
pub(crate) fn claim_for_backup(target: &Folder) -> Result<WriteLock> {
    let is_unfinished = || target.path.join(BACKUP_MANIFEST).exists();
    if is_unfinished() {
        let _lock = WriteLock::acquire(target, DEFAULT_PATIENCE, &Control::default())?;
        // It may have been under way, and have finished during the wait.
        if is_unfinished() {
            clear_attempts(target)?;
        }
    }
    WriteLock::for_new(target).map_err(|error| match error {
        Error::Sharded { path } => Error::AlreadyExists { path },
        other => other,
    })
}

/// Removes all attempts, as many as it can.
pub(crate) fn clear_attempts(root: &Folder) -> Result<()> {
    clear(root, |name| Attempt::parse(name).is_some())
}

/// Removes the chosen files and directories, as many as it can.
pub(crate) fn clear(root: &Folder, chosen: impl Fn(&str) -> bool) -> Result<()> {
    let mut outcome = Ok(());
    for name in root.names()?.into_iter().filter(|name| chosen(name)) {
        let path = root.path.join(name);
        let removed = if path.is_dir() {
            fs::remove_dir_all(&path)
        } else {
            fs::remove_file(&path)
        };
        outcome = outcome.and(removed.at(&path));
    }
    outcome
}
