//! Telling whether a path still names the file that was opened there.

use std::fs::{File, Metadata};
use std::io;
use std::path::PathBuf;

/// A file that is kept open, so that no later one can take on its identity.
pub(crate) struct HeldFile {
    file: File,
    path: PathBuf,
    identity: Option<(u64, u64)>,
}

impl HeldFile {
    pub fn new(file: File, path: PathBuf) -> io::Result<Self> {
        let identity = identity(&file.metadata()?);
        Ok(Self {
            file,
            path,
            identity,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether its path still names it, where the system can tell.
    pub fn is_in_place(&self) -> Option<bool> {
        let own = self.identity?;
        let found = self.path.metadata();
        Some(found.is_ok_and(|metadata| identity(&metadata) == Some(own)))
    }
}

/// What no two files have in common at one time.
#[cfg(unix)]
pub(super) fn identity(metadata: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
pub(super) fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}
