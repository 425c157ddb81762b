//! One writer at a time. The lock is the operating system's, so it ends with its process.
//!
//! Someone may remove the lock's file, and then a second writer can begin. So a writer changes the directory only
//! through [`WriteLock::folder`]. Once the lock is lost, that creates and publishes nothing, and removes only the very
//! files that it created.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::folder::Folder;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Control, Error, Result};
use crate::storage::{Disk, DiskFile, HeldFile};

/// How long a writer waits for another, unless it is told otherwise.
pub(super) const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct WriteLock {
    disk: Arc<LockedDisk>,
    folder: Folder,
}

impl WriteLock {
    pub fn acquire(folder: &Folder, patience: Duration, control: &Control) -> Result<Self> {
        Self::on_file(folder, folder.lock_path(), patience, control)
    }

    /// A lock of the same kind, on another file than the database's own.
    pub fn on_file(
        folder: &Folder,
        path: PathBuf,
        patience: Duration,
        control: &Control,
    ) -> Result<Self> {
        const POLL: Duration = Duration::from_millis(2);
        let start = Instant::now();
        loop {
            // Windows does not lock a file that is open only for appending.
            let file = (File::options().create(true).read(true).append(true)).open(&path);
            let file = HeldFile::new(file.at(&path)?, path.clone()).at(&path)?;
            match file.file().try_lock() {
                // The writer before may have removed the file along with a database that it failed to fill.
                Ok(()) if file.is_in_place() == Some(false) => {}
                Ok(()) => return Ok(Self::new(folder, file)),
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

    /// Locks a directory in which a database is to begin, and clears it.
    pub fn for_new(folder: &Folder) -> Result<Self> {
        folder.make()?;
        let lock = Self::acquire(folder, DEFAULT_PATIENCE, &Control::default())?;
        // Another process may have been quicker.
        folder.make()?;
        lock.folder.clear()?;
        Ok(lock)
    }

    fn new(folder: &Folder, lock_file: HeldFile) -> Self {
        let disk = Arc::new(LockedDisk {
            disk: Arc::clone(&folder.disk),
            lock_file,
            process: std::process::id(),
            created: Mutex::default(),
        });
        let folder = Folder {
            path: folder.path.clone(),
            disk: disk.clone(),
        };
        Self { disk, folder }
    }

    /// The directory, to be changed under this lock.
    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    /// False in a forked child, which must leave its parent's write alone.
    pub fn is_ours(&self) -> bool {
        self.disk.process == std::process::id()
    }

    /// Whether no other writer can have begun.
    pub fn is_held(&self) -> bool {
        self.disk.require_lock().is_ok()
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // Closing is not enough while a forked child has a copy of the descriptor.
        if self.is_ours() {
            let _ = self.disk.lock_file.file().unlock();
        }
    }
}

struct LockedDisk {
    disk: Arc<dyn Disk>,
    lock_file: HeldFile,
    process: u32,
    /// The files that this writer has created and not yet published.
    created: Mutex<HashMap<PathBuf, HeldFile>>,
}

impl LockedDisk {
    fn require_lock(&self) -> io::Result<()> {
        if self.process == std::process::id() && self.lock_file.is_in_place() != Some(false) {
            return Ok(());
        }
        Err(io::Error::other(
            "the database's lock was removed during this write, so the write was given up; run it again",
        ))
    }
}

impl Disk for LockedDisk {
    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>> {
        self.require_lock()?;
        let file = self.disk.create(path)?;
        let held = HeldFile::new(File::open(path)?, path.to_owned())?;
        self.require_lock()?;
        lock(&self.created).insert(path.to_owned(), held);
        Ok(file)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.require_lock()?;
        self.disk.rename(from, to)?;
        // A manifest may name them now.
        lock(&self.created).clear();
        Ok(())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let created = lock(&self.created).remove(path);
        if created.is_none_or(|file| file.is_in_place() != Some(true)) {
            self.require_lock()?;
        }
        self.disk.remove(path)
    }

    fn sync_file(&self, path: &Path) -> io::Result<()> {
        self.require_lock()?;
        self.disk.sync_file(path)
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        self.disk.sync_directory(path)
    }

    fn free_bytes(&self, directory: &Path) -> Option<u64> {
        self.disk.free_bytes(directory)
    }

    fn boot_id(&self) -> Option<String> {
        self.disk.boot_id()
    }
}
