//! Copying one version to another directory.

use std::path::Path;
use std::sync::Arc;

use super::database::folder;
use super::folder::Folder;
use super::lock::WriteLock;
use super::{Snapshot, TransactionOptions};
use crate::runtime::{AtPath, Result};
use crate::segment::LiveSegment;

impl Snapshot {
    /// Writes this version to a new or empty directory, as a database of its own. Writers need not stop meanwhile.
    ///
    /// Every checksum is verified on the way, and the copy is durable when this returns.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::storage::location::refuse_in_database(path.as_ref())?;
        let target = folder(path.as_ref(), Arc::clone(&self.folder.disk))?;
        target.make()?;
        let options = TransactionOptions::default();
        let _lock = WriteLock::acquire(&target, options.patience, &options.control)?;
        target.make()?;
        target.abandon(0)?;
        self.copy_to(&target)
            .inspect_err(|_| drop(target.abandon(0)))?;
        target.settle()
    }

    fn copy_to(&self, target: &Folder) -> Result<()> {
        let mut copies = Vec::new();
        for segment in self.segments.iter() {
            let path = target.segment_path(segment.number);
            segment
                .file
                .copy_to(&mut target.disk.create(&path).at(&path)?, &path)?;
            copies.push(LiveSegment {
                synced: false,
                ..segment.clone()
            });
        }
        target.publish(&self.head, &mut copies, true)
    }
}
