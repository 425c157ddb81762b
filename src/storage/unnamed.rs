//! A disk for a database that must not outlive its process, even one that is killed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::disk::{Disk, DiskFile, SystemDisk};
use crate::runtime::parallel::lock;

/// Keeps each file's bytes in a file that has no name. The path is only a link to this process's descriptor of it.
pub(crate) struct UnnamedDisk {
    descriptors: PathBuf,
    /// A link works for as long as its descriptor is open.
    open: Mutex<Vec<File>>,
}

impl UnnamedDisk {
    /// None if the system does not show a process its descriptors.
    pub fn new() -> Option<Self> {
        // With `self` in it, a link that is left behind would lead each other process to a file of its own.
        let descriptors = Path::new("/proc/self/fd").canonicalize().ok()?;
        Some(Self {
            descriptors,
            open: Mutex::default(),
        })
    }
}

struct UnnamedFile(File);

impl Write for UnnamedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl DiskFile for UnnamedFile {
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Disk for UnnamedDisk {
    fn free_bytes(&self, _: &Path) -> Option<u64> {
        None
    }

    fn boot_id(&self) -> Option<String> {
        SystemDisk.boot_id()
    }

    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>> {
        let file = tempfile::tempfile_in(path.parent().unwrap_or(path))?;
        let kept = file.try_clone()?;
        let descriptor = self.descriptors.join(kept.as_raw_fd().to_string());
        std::os::unix::fs::symlink(descriptor, path)?;
        lock(&self.open).push(kept);
        Ok(Box::new(UnnamedFile(file)))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn sync_file(&self, _path: &Path) -> io::Result<()> {
        Ok(())
    }

    fn sync_directory(&self, _path: &Path) -> io::Result<()> {
        Ok(())
    }
}
