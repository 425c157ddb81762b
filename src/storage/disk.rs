//! Every change to a database's directory goes through [`Disk`], so that tests can fail or lose any of them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// A file being written.
pub(crate) trait DiskFile: Write + Send {
    /// Makes the bytes written so far survive a power cut. The file's name is its directory's business.
    fn sync(&mut self) -> io::Result<()>;
}

pub(crate) trait Disk: Send + Sync {
    /// Creates a file that must not exist: readers may have any existing one mapped.
    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Makes the bytes of a file that was closed without a sync survive a power cut.
    fn sync_file(&self, path: &Path) -> io::Result<()>;
    /// Makes the directory's names survive a power cut.
    fn sync_directory(&self, path: &Path) -> io::Result<()>;
}

/// The operating system's files.
pub(crate) struct SystemDisk;

impl DiskFile for File {
    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

impl Disk for SystemDisk {
    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(File::create_new(path)?))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn sync_file(&self, path: &Path) -> io::Result<()> {
        File::options().append(true).open(path)?.sync_data()
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        // Windows cannot open a directory as a file.
        if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
    }
}
