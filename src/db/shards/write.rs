//! The coordinator's side of a write to a root on a file system.

use std::fs;
use std::io::ErrorKind;
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;

use super::plan::ShardPlan;
use super::revision::{Revision, Verdict, check_shard_count};
use crate::db::folder::Folder;
use crate::db::lock::WriteLock;
use crate::db::root::{RootManifest, ShardPin, clear, make_root, publish};
use crate::db::write::TransactionOptions;
use crate::model::Settings;
use crate::runtime::{AtPath, Result, parallel};
use crate::storage::SystemDisk;

/// A write under way. Dropping it removes all its attempts.
///
/// It holds the root's lock, so that another waits instead of working in vain. No version depends on that.
pub struct ShardedWrite {
    revision: Revision,
    options: TransactionOptions,
    is_published: bool,
    lock: WriteLock,
}

impl ShardedWrite {
    /// Begins a write. A new database gets `shards` shards and these `settings`; an old one must agree with `settings`.
    pub fn begin(
        path: &Path,
        shards: NonZeroU32,
        settings: &Settings,
        options: &TransactionOptions,
    ) -> Result<Self> {
        options.validate()?;
        check_shard_count(shards)?;
        let root = Folder::new(path, Arc::new(SystemDisk))?;
        make_root(&root)?;
        let lock = WriteLock::acquire(&root, options.patience, &options.control)?;
        // An ordinary writer may have been quicker.
        make_root(&root)?;
        let base =
            RootManifest::latest(&root)?.unwrap_or_else(|| RootManifest::new(shards, settings));
        let plan = ShardPlan::new(root.path, false, base);
        Ok(Self {
            revision: Revision::of(plan, settings, options)?,
            options: options.clone(),
            is_published: false,
            lock,
        })
    }

    /// What the tasks need.
    pub fn plan(&self) -> &ShardPlan {
        self.revision.plan()
    }

    /// What else the commit is to change.
    pub fn revision(&mut self) -> &mut Revision {
        &mut self.revision
    }

    /// Makes these shards visible at once, and returns the new version.
    ///
    /// Earlier versions stay for their time, for the jobs that still read them, unless `purge` is set.
    pub fn commit(mut self, pins: &[ShardPin], purge: bool) -> Result<u64> {
        let plan = self.revision.plan();
        let root = self.lock.folder();
        let mut pins = pins.to_vec();
        for shard in self.revision.left_behind(&pins) {
            let fork = plan.fork(shard)?;
            fork.begin_with(self.options.clone())?.commit()?;
            pins.push(plan.pin(&fork)?);
        }
        let next = self.revision.next(&pins, purge)?;
        let opened = parallel::map(parallel::thread_count(0), pins.iter(), |pin| {
            next.base.open(root, pin).map(drop)
        });
        // The winner of a race removes the loser's attempts.
        if !self.lock.is_held() || self.verdict()? != Verdict::Open {
            return Err(plan.superseded());
        }
        opened?;
        publish(root, plan.base.edition(), &next.base)?;
        self.is_published = true;
        root.sync_names()?;

        let cleared = clear_behind(root, &next);
        // Any other write stands even if something cannot be removed; the next one tries again.
        if purge {
            cleared?;
        }
        Ok(next.version())
    }

    fn verdict(&self) -> Result<Verdict> {
        let latest = ShardPlan::latest(&self.plan().root)?;
        Ok(self.revision.verdict(latest.as_ref()))
    }
}

fn clear_behind(root: &Folder, latest: &ShardPlan) -> Result<()> {
    let mut oldest = None;
    if let Some(name) = latest.oldest_copy_name() {
        let path = root.path.join(name);
        oldest = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.at(&path)?),
        };
    }
    let sweep = latest.sweep(oldest.as_deref())?;
    clear(root, |name| sweep.is_garbage(name))
}

impl Drop for ShardedWrite {
    fn drop(&mut self) {
        if self.is_published || !self.lock.is_ours() {
            return;
        }
        let root = self.lock.folder();
        // A commit that reported failure may still have happened.
        let Ok(verdict @ (Verdict::Open | Verdict::Lost)) = self.verdict() else {
            return;
        };
        let _ = clear(root, |name| self.revision.has_made(name));
        if verdict == Verdict::Open && self.plan().version() == 0 {
            let _ = root.disk.remove(&root.lock_path());
        }
    }
}
