//! A file that has no name until it is whole, so that a process which is killed leaves nothing of it.

use std::fs::{File, Permissions};
use std::io::{self, Seek};
use std::path::Path;

use tempfile::{Builder, NamedTempFile};

use crate::storage::{Disk, SystemDisk};

pub struct Draft {
    pub file: File,
    /// Whether the file itself can be given a name. Otherwise it is copied to one.
    can_link: bool,
}

impl Draft {
    pub fn new(folder: &Path) -> io::Result<Self> {
        match system::linkable_file(folder) {
            Ok(file) => Ok(Self {
                file,
                can_link: true,
            }),
            Err(_) => Self::to_copy(folder),
        }
    }

    fn to_copy(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            file: tempfile::tempfile_in(folder)?,
            can_link: false,
        })
    }

    /// Puts the file in the place of `path`, which is in `folder`, and makes that survive a power cut.
    pub fn publish(mut self, folder: &Path, path: &Path) -> io::Result<()> {
        let permissions = path.metadata().ok().map(|old| old.permissions());
        if !(self.can_link && self.link(folder, path, permissions.clone())?) {
            self.copy(folder, permissions)?.persist(path)?;
        }
        match SystemDisk.sync_directory(folder) {
            // A folder may be writable and yet not readable.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            synced => synced,
        }
    }

    /// Returns false if the system makes no link after all.
    fn link(&self, folder: &Path, path: &Path, old: Option<Permissions>) -> io::Result<bool> {
        if let Some(permissions) = old {
            self.file.set_permissions(permissions)?;
        }
        self.file.sync_all()?;
        if system::link(&self.file, path).is_ok() {
            return Ok(true);
        }
        // A link replaces nothing, so the file has another name for the instant before the rename.
        let Ok(named) = passing_name().make_in(folder, |name| system::link(&self.file, name))
        else {
            return Ok(false);
        };
        named.persist(path)?;
        Ok(true)
    }

    fn copy(&mut self, folder: &Path, old: Option<Permissions>) -> io::Result<NamedTempFile> {
        let mut named = passing_name().make_in(folder, |name| File::create_new(name))?;
        if let Some(permissions) = old {
            named.as_file().set_permissions(permissions)?;
        }
        self.file.rewind()?;
        io::copy(&mut self.file, named.as_file_mut())?;
        named.as_file().sync_all()?;
        Ok(named)
    }
}

fn passing_name() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix("irwi-").suffix(".partial");
    builder
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// What `File::create` asks for, before the umask.
    const NEW_FILE_MODE: u32 = 0o666;

    pub fn linkable_file(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(rustix::fs::open(folder, flags, Mode::from(NEW_FILE_MODE))?.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let open = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(
            CWD,
            open,
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn linkable_file(_folder: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_has_no_name_until_it_takes_the_place_of_its_file() {
        for start in [Draft::new, Draft::to_copy] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("out.csv");
            let names = || fs::read_dir(folder.path()).unwrap().count();
            for (names_before, text) in ["first", "second"].into_iter().enumerate() {
                let mut draft = start(folder.path()).unwrap();
                draft.file.write_all(text.as_bytes()).unwrap();
                assert_eq!(names(), names_before);
                draft.publish(folder.path(), &path).unwrap();
                assert_eq!(fs::read_to_string(&path).unwrap(), text);
                assert_eq!(names(), 1);
            }
        }
    }
}
