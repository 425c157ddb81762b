//! A database for one command.

use std::sync::Arc;

use tempfile::TempDir;

use super::database::Database;
use super::folder::Folder;
use super::manifest::Head;
use crate::model::Settings;
use crate::runtime::{AtPath, Result};
use crate::storage::{Disk, SystemDisk};

impl Database {
    /// A new database, and its folder, which is removed when that is dropped. Snapshots outlive the folder.
    ///
    /// On Linux no file with a name ever holds a fix of it, so a process that is killed leaves none behind.
    pub(crate) fn temporary(settings: Settings) -> Result<(Self, TempDir)> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let directory = builder
            .prefix("irwi-")
            .tempdir()
            .at(&std::env::temp_dir())?;
        let head = Head {
            settings,
            ..Head::default()
        };
        let database = Self::create_in(Folder::new(directory.path(), disk())?, head)?;
        Ok((database, directory))
    }
}

fn disk() -> Arc<dyn Disk> {
    #[cfg(target_os = "linux")]
    if let Some(unnamed) = crate::storage::UnnamedDisk::new() {
        return Arc::new(unnamed);
    }
    Arc::new(SystemDisk)
}
