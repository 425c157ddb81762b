//! The coordinator's side of a write that many processes share.

use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::plan::{ShardPlan, random};
use crate::db::folder::Folder;
use crate::db::lock::WriteLock;
use crate::db::root::{
    Attempt, MOST_SHARDS, RootManifest, ShardPin, clear_attempts, make_root, shard_of,
};
use crate::db::write::{TransactionOptions, check_column_count};
use crate::model::{Columns, Rules, Settings, TripRules};
use crate::runtime::{Error, Result, parallel};
use crate::storage::SystemDisk;

/// A write under way. It holds the root's lock. Dropping it removes all its attempts.
pub struct ShardedWrite {
    plan: ShardPlan,
    options: TransactionOptions,
    /// The settings that the next version is to have instead.
    new_settings: Option<Settings>,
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
        if shards.get() > MOST_SHARDS {
            return Err(Error::InvalidOption(format!(
                "{shards} shards are too many; the most is {MOST_SHARDS}"
            )));
        }
        let root = Folder::new(path, Arc::new(SystemDisk))?;
        make_root(&root)?;
        let lock = WriteLock::acquire(&root, options.patience, &options.control)?;
        // An ordinary writer may have been quicker.
        make_root(&root)?;
        let mut base =
            RootManifest::latest(&root)?.unwrap_or_else(|| RootManifest::new(shards, settings));
        if let Some(cause) = base.settings().conflict(settings) {
            return Err(Error::SettingsDiffer {
                path: root.path,
                cause,
            });
        }
        base.tree = options.tree.clone().unwrap_or(base.tree);
        let plan = ShardPlan {
            root: root.path,
            base,
            write: random(),
        };
        Ok(Self {
            plan,
            options: options.clone(),
            new_settings: None,
            is_published: false,
            lock,
        })
    }

    /// What the tasks need.
    pub fn plan(&self) -> &ShardPlan {
        &self.plan
    }

    /// Fails unless the database has the rules that are chosen.
    pub fn require_rules(&self, rules: &Rules) -> Result<()> {
        match self.plan.settings().rule_conflict(rules) {
            Some(cause) => Err(Error::SettingsDiffer {
                path: self.plan.root.clone(),
                cause,
            }),
            None => Ok(()),
        }
    }

    /// Has the commit change the database's rules. A task must [`set`](crate::Transaction::set) them in every shard.
    pub fn set(&mut self, rules: &Rules) -> Result<()> {
        let old = self.plan.settings();
        let new = old.clone().with_rules(rules);
        if TripRules::of(&old) != TripRules::of(&new) {
            for shard in self.plan.shards() {
                self.require_same_shard(shard, &old, &new)?;
            }
        }
        self.new_settings = Some(new);
        Ok(())
    }

    /// An id that looks like a trip's comes to stand for its mover, who may belong in another shard.
    fn require_same_shard(&self, shard: u32, old: &Settings, new: &Settings) -> Result<()> {
        let Some(snapshot) = self.plan.open(shard)? else {
            return Ok(());
        };
        for id in snapshot.trajectories() {
            let id = id?;
            let mover = new.mover_of(old.mover_of(id));
            if shard_of(mover, self.plan.shard_count()) != shard {
                return Err(Error::InvalidOption(format!(
                    "{id:?} would become a trip of {mover:?}, who belongs in another shard; \
                     write the fixes to a new database with these rules"
                )));
            }
        }
        Ok(())
    }

    /// Makes these shards visible at once, and returns the new version.
    ///
    /// The shards that they replace stay until the next write, for jobs that still read them, unless `purge` is set.
    pub fn commit(mut self, pins: &[ShardPin], purge: bool) -> Result<u64> {
        let base = &self.plan.base;
        let root = self.lock.folder();
        let mut next = self.next_manifest(pins)?;
        if std::mem::take(&mut next.outdated) {
            self.carry_over(&mut next)?;
        }
        let opened = parallel::map(parallel::thread_count(0), pins.iter(), |&pin| {
            Ok(next.open(root, pin)?.head.columns.clone())
        });
        // Some network file systems lock for one machine only.
        let latest_version = RootManifest::latest(root)?.map_or(0, |latest| latest.version);
        if !self.lock.is_held() || latest_version != base.version {
            return Err(self.plan.superseded());
        }
        let mut columns = Columns::from(std::mem::take(&mut next.columns));
        for own in opened? {
            columns.absorb(&own);
        }
        check_column_count(columns.len())?;
        next.columns = columns.to_vec();
        next.publish(root)?;
        self.is_published = true;
        root.sync_names()?;

        let mut kept = folders(&next);
        if !purge {
            kept.extend(folders(base));
        }
        let cleared = clear_attempts(root, |attempt| {
            attempt.version <= next.version && !kept.contains(&attempt)
        });
        // Any other write stands even if something cannot be removed; the next one tries again.
        if purge {
            cleared?;
        }
        Ok(next.version)
    }

    fn next_manifest(&self, pins: &[ShardPin]) -> Result<RootManifest> {
        let mut next = self.plan.base.clone();
        next.version += 1;
        let mut seen = HashSet::default();
        for &pin in pins {
            let shard = pin.folder.shard;
            let is_due = pin.folder.write == self.plan.write
                && pin.folder.version == next.version
                && seen.insert(shard);
            match next.shards.get_mut(shard as usize) {
                Some(place) if is_due => *place = Some(pin),
                _ => {
                    return Err(Error::InvalidOption(format!(
                        "shard {shard} was written twice, or by another write"
                    )));
                }
            }
        }
        if let Some(settings) = &self.new_settings {
            if let Some(shard) = self.plan.shards().find(|shard| !seen.contains(shard)) {
                return Err(Error::InvalidOption(format!(
                    "shard {shard} has not been given the new rules"
                )));
            }
            next.set_settings(settings);
        }
        Ok(next)
    }

    /// Brings the shards that no task has written to today's format, so that all shards answer alike.
    fn carry_over(&self, next: &mut RootManifest) -> Result<()> {
        for pin in next.shards.iter_mut().flatten() {
            if pin.folder.write != self.plan.write {
                let fork = self.plan.fork(pin.folder.shard)?;
                fork.begin_with(self.options.clone())?.commit()?;
                *pin = self.plan.pin(&fork)?;
            }
        }
        Ok(())
    }
}

impl Drop for ShardedWrite {
    fn drop(&mut self) {
        if self.is_published || !self.lock.is_ours() {
            return;
        }
        let root = self.lock.folder();
        // A rename that reports failure on a network file system may still have happened.
        let Ok(latest) = RootManifest::latest(root) else {
            return;
        };
        let kept = latest.as_ref().map(folders).unwrap_or_default();
        let _ = clear_attempts(root, |attempt| {
            attempt.write == self.plan.write && !kept.contains(&attempt)
        });
        if self.plan.base.version == 0 && latest.is_none() {
            let _ = root.disk.remove(&root.lock_path());
        }
    }
}

fn folders(manifest: &RootManifest) -> HashSet<Attempt> {
    manifest.pins().map(|pin| pin.folder).collect()
}
