//! Refuses an output that would destroy something.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::runtime::{Error, Result};
use crate::storage::location::{entries, refuse_in_database};

/// Refuses `output` if it lies in any database, or is one of `inputs` or a file in a folder among them.
///
/// Links and other spellings of a path are seen through. An input that does not exist is passed over.
pub fn check_output(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let refuse = |cause: String| {
        let message = format!("{} {cause}; write elsewhere", output.display());
        Err(Error::InvalidOption(message))
    };
    refuse_in_database(output)?;
    // Only a regular file has content to lose.
    let Some(existing) = identity(output).filter(|_| output.is_file()) else {
        return Ok(());
    };
    match inputs.iter().find(|input| holds(input, &existing)) {
        Some(folder) if folder.is_dir() => {
            refuse(format!("is an input, in the folder {}", folder.display()))
        }
        Some(_) => refuse("is an input".into()),
        None => Ok(()),
    }
}

/// Whether `input` is the file, or leads to it through folders and links.
fn holds(input: &Path, file: &Identity) -> bool {
    let mut seen = HashSet::new();
    let mut unseen = vec![input.to_owned()];
    while let Some(path) = unseen.pop() {
        let Some(found) = identity(&path) else {
            continue;
        };
        if found == *file {
            return true;
        }
        if path.is_dir() && seen.insert(found) {
            unseen.extend(entries(&path));
        }
    }
    false
}

/// What all names of one file have in common.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    let metadata = path.metadata().ok()?;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.canonicalize().ok()
}
