//! One writer at a time. The lock is the operating system's, so it ends with its process.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::{Duration, Instant};

use super::folder::Folder;
use crate::runtime::Control;
use crate::runtime::{AtPath, Error, Result};

pub(super) struct WriteLock {
    file: File,
    process: u32,
}

impl WriteLock {
    pub fn acquire(folder: &Folder, patience: Duration, control: &Control) -> Result<Self> {
        const POLL: Duration = Duration::from_millis(2);
        let (path, start) = (folder.lock_path(), Instant::now());
        loop {
            let file = File::options()
                .create(true)
                .append(true)
                .open(&path)
                .at(&path)?;
            match file.try_lock() {
                // The writer before may have removed the file along with a database that it failed to fill.
                Ok(()) if is_file_at(&file, &path) == Some(false) => {}
                Ok(()) => {
                    return Ok(Self {
                        file,
                        process: std::process::id(),
                    });
                }
                Err(TryLockError::Error(error)) => return Err(error).at(&path),
                Err(TryLockError::WouldBlock) if start.elapsed() >= patience => {
                    return Err(Error::Locked {
                        path: folder.path.clone(),
                    });
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(POLL),
            }
            control.check()?;
        }
    }

    /// False in a forked child, which must leave its parent's write alone.
    pub fn is_ours(&self) -> bool {
        self.process == std::process::id()
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // Closing is not enough while a forked child has a copy of the descriptor.
        if self.is_ours() {
            let _ = self.file.unlock();
        }
    }
}

/// Whether the open file is the one that `path` now names, where the system can tell.
#[cfg(unix)]
pub(super) fn is_file_at(file: &File, path: &Path) -> Option<bool> {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    Some(path.metadata().ok().map(identity) == Some(identity(file.metadata().ok()?)))
}

#[cfg(not(unix))]
pub(super) fn is_file_at(_: &File, _: &Path) -> Option<bool> {
    None
}
