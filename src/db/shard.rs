//! What an ordinary database needs to serve as a shard of a larger one.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::database::folder;
use super::folder::Folder;
use super::lock::WriteLock;
use super::{Database, Snapshot, TransactionOptions};
use crate::runtime::{AtPath, Error, Result};
use crate::storage::SystemDisk;

/// The file that makes a directory the root of a sharded database.
pub(crate) const ROOT_MANIFEST: &str = "shards";
/// The file that marks a database as a shard whose version a root relies on.
const PINNED: &str = "pinned";

/// The writer's lock of a directory that is no ordinary database.
pub(crate) struct RootLock(WriteLock);

impl RootLock {
    pub fn acquire(path: &Path, options: &TransactionOptions) -> Result<Self> {
        WriteLock::acquire(
            &folder(path, Arc::new(SystemDisk))?,
            options.patience,
            &options.control,
        )
        .map(Self)
    }

    /// False in a forked child.
    pub fn is_ours(&self) -> bool {
        self.0.is_ours()
    }
}

impl Folder {
    pub(super) fn refuse_root(&self) -> Result<()> {
        if self.path.join(ROOT_MANIFEST).is_file() {
            Err(Error::Sharded {
                path: self.path.clone(),
            })
        } else {
            Ok(())
        }
    }

    pub(super) fn refuse_pinned(&self) -> Result<()> {
        if self.path.join(PINNED).exists() {
            Err(Error::Pinned {
                path: self.path.clone(),
            })
        } else {
            Ok(())
        }
    }
}

impl Snapshot {
    /// Makes this version a database of its own in a new directory. Segments never change, so they are linked.
    pub(crate) fn fork(&self, path: &Path) -> Result<Database> {
        let target = folder(path, Arc::clone(&self.folder.disk))?;
        target.make()?;
        let mut segments = self.segments.to_vec();
        for segment in &mut segments {
            let link = target.segment_path(segment.number);
            if fs::hard_link(segment.file.path(), &link).is_err() {
                segment
                    .file
                    .copy_to(&mut target.disk.create(&link).at(&link)?, &link)?;
                segment.synced = false;
            }
        }
        target.publish(&self.head, &mut segments, true)?;
        target.settle()?;
        Database::open_in(target)
    }

    /// Durably closes the directory to writers.
    pub(crate) fn pin(&self) -> Result<()> {
        let path = self.folder.path.join(PINNED);
        self.folder.disk.create(&path).at(&path)?;
        self.folder.settle()
    }

    /// The directory that this version was read from.
    pub(crate) fn path(&self) -> &Path {
        &self.folder.path
    }
}
