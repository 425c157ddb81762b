//! Copying one version to another directory.
//!
//! The copy's manifest is written first, under another name, and renamed last. So a copy is either a whole database,
//! or marked as unfinished, and then the next try clears it away.

use std::fs;
use std::path::{Path, PathBuf};

use super::folder::{BACKUP_MANIFEST, Folder, ROOT_MANIFEST};
use super::manifest::{ChangeLog, Head, Manifest};
use super::root::{self, Root};
use super::shard::Shard;
use super::snapshot::{Layout, Snapshot};
use crate::runtime::{AtPath, Result};
use crate::segment::LiveSegment;
use crate::storage::location::refuse_in_database;

impl Snapshot {
    /// Writes this version to a new or empty directory, as a database of its own. Writers need not stop meanwhile.
    ///
    /// Every checksum is verified on the way, and the copy is durable when this returns. If it is interrupted, run it
    /// again with the same directory.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        refuse_in_database(path.as_ref())?;
        match &self.0 {
            Layout::Ordinary(shard) => shard.backup(&shard.folder.at(path.as_ref())?),
            Layout::Sharded(root) => root.backup(&root.folder.at(path.as_ref())?),
        }
    }
}

impl Shard {
    fn backup(&self, target: &Folder) -> Result<()> {
        let lock = root::claim_for_backup(target)?;
        let target = lock.folder();
        if let Err(error) = self.copy_to(target) {
            // What cannot be removed now, the next try clears.
            let _ = target.clear();
            return Err(error);
        }
        target.sync_names()
    }

    fn copy_to(&self, target: &Folder) -> Result<()> {
        let mut manifest = Manifest::new(&self.head, &self.segments);
        manifest.head.unsynced = false;
        // The copy may go its own way, and later take the place of the original.
        manifest.head.change_log = ChangeLog::default();
        for listed in &mut manifest.segments {
            listed.synced = true;
        }
        target.write_file(BACKUP_MANIFEST, &manifest.encode(), true)?;
        for segment in self.segments.iter() {
            copy_segment(segment, target)?;
            target.sync_segment(segment.number)?;
        }
        target.sync_names()?;
        target.rename_to_manifest(BACKUP_MANIFEST)
    }

    /// Makes this version a database of its own in a new directory. Segments never change, so they are linked.
    pub(super) fn fork(&self, target: &Folder, path_of: impl Fn(u64) -> PathBuf) -> Result<()> {
        target.make()?;
        let mut segments = self.segments.to_vec();
        for segment in &mut segments {
            let original = path_of(segment.number);
            if fs::hard_link(original, target.segment_path(segment.number)).is_err() {
                copy_segment(segment, target)?;
                segment.synced = false;
            }
        }
        target.publish(&mut Head::clone(&self.head), &mut segments, true)?;
        target.sync_names()
    }
}

impl Root {
    fn backup(&self, target: &Folder) -> Result<()> {
        let lock = root::claim_for_backup(target)?;
        let target = lock.folder();
        if let Err(error) = self.copy_to(target) {
            // What cannot be removed now, the next try clears.
            let _ = root::clear_attempts(target).and_then(|()| target.clear());
            return Err(error);
        }
        target.sync_names()
    }

    fn copy_to(&self, target: &Folder) -> Result<()> {
        let manifest = self.manifest.standing_alone();
        target.write_file(BACKUP_MANIFEST, &manifest.encode(), true)?;
        for (shard, pin) in self.shards.iter().zip(self.manifest.pins()) {
            let copy = target.at(&pin.folder.path(&target.path))?;
            copy.make()?;
            shard.copy_to(&copy)?;
            copy.pin()?;
        }
        target.rename(BACKUP_MANIFEST, ROOT_MANIFEST)
    }
}

fn copy_segment(segment: &LiveSegment, target: &Folder) -> Result<()> {
    let path = target.segment_path(segment.number);
    let mut file = target.disk.create(&path).at(&path)?;
    segment.copy_to(&mut file, &path)
}
