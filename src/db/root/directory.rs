//! Making a root's directory, and clearing attempts out of it.

use std::fs;

use super::attempt::Attempt;
use super::manifest::NEXT_ROOT_MANIFEST;
use crate::db::folder::{BACKUP_MANIFEST, Folder, HARMLESS_NAMES, HOLDS_OTHER_FILES};
use crate::db::lock::{DEFAULT_PATIENCE, WriteLock};
use crate::runtime::{AtPath, Control, Error, Result};

/// Makes the directory, or accepts one that is a root or holds only what a failed first write left.
pub(crate) fn make_root(root: &Folder) -> Result<()> {
    root.make_directory()?;
    let names = root.names()?;
    if root.is_root() {
        return Ok(());
    }
    if root.manifest_path().exists() {
        return Err(Error::SettingsDiffer {
            path: root.path.clone(),
            cause: "is not sharded; name a new folder".into(),
        });
    }
    let is_harmless = |name: &String| {
        HARMLESS_NAMES.contains(&name.as_str())
            || name == NEXT_ROOT_MANIFEST
            // Later versions without a manifest are a damaged database, not leftovers.
            || Attempt::parse(name).is_some_and(|attempt| attempt.version == 1)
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
            clear_attempts(target, |_| true)?;
        }
    }
    WriteLock::for_new(target).map_err(|error| match error {
        Error::Sharded { path } => Error::AlreadyExists { path },
        other => other,
    })
}

/// Removes the chosen attempts, as many as it can.
pub(crate) fn clear_attempts(root: &Folder, chosen: impl Fn(Attempt) -> bool) -> Result<()> {
    let mut outcome = Ok(());
    for name in root.names()? {
        if Attempt::parse(&name).is_some_and(&chosen) {
            let path = root.path.join(name);
            outcome = outcome.and(fs::remove_dir_all(&path).at(&path));
        }
    }
    outcome
}
