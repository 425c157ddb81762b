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
    /// How much more a directory can take. `None` if unknown.
    fn free_bytes(&self, directory: &Path) -> Option<u64>;
    /// What stays the same until the machine restarts, and so while unsynced bytes are safe. `None` if unknown.
    fn boot_id(&self) -> Option<String>;
}

/// The operating system's files.
pub(crate) struct SystemDisk;

struct SystemFile {
    file: File,
    /// The bytes that the system has not yet been asked to write out.
    held_back: usize,
}

impl Write for SystemFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const MOST_HELD_BACK: usize = 4 << 20;
        let written = self.file.write(bytes)?;
        self.held_back += written;
        if self.held_back >= MOST_HELD_BACK {
            self.held_back = 0;
            start_writing_out(&self.file);
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl DiskFile for SystemFile {
    fn sync(&mut self) -> io::Result<()> {
        self.file.sync_data()
    }
}

/// Lets the disk work while the rest of the file is computed. This promises nothing: it neither waits nor consumes an
/// error, so the later sync still reports any.
#[cfg(target_os = "linux")]
fn start_writing_out(file: &File) {
    use std::os::fd::AsRawFd;
    // SAFETY: the call takes no pointer, and the descriptor stays open while `file` is borrowed.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writing_out(_: &File) {}

impl Disk for SystemDisk {
    #[cfg(unix)]
    fn free_bytes(&self, directory: &Path) -> Option<u64> {
        let found = rustix::fs::statvfs(directory).ok()?;
        // Some network file systems tell no sizes.
        (found.f_blocks > 0).then(|| found.f_bavail.saturating_mul(found.f_frsize))
    }

    #[cfg(not(unix))]
    fn free_bytes(&self, _: &Path) -> Option<u64> {
        None
    }

    fn boot_id(&self) -> Option<String> {
        let id = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
        Some(id.trim().to_owned())
    }

    fn create(&self, path: &Path) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(SystemFile {
            file: File::create_new(path)?,
            held_back: 0,
        }))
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
        if cfg!(unix) {
            File::open(path)?.sync_all()
        } else {
            Ok(())
        }
    }
}
