//! The coordinator's side of a write, as far as it is the same wherever the root is. Nothing here touches a file.

use std::num::NonZeroU32;
use std::time::{Duration, SystemTime};

use foldhash::HashSet;

use super::plan::ShardPlan;
use crate::db::root::{
    Attempt, Edition, MOST_SHARDS, RootManifest, ShardPin, Sweep, accept_as_new, random,
};
use crate::db::write::{TransactionOptions, check_column_count};
use crate::model::{Columns, Crs, Rules, Settings};
use crate::runtime::{Error, Result};

/// The way from one version of a root to the next.
#[derive(Clone)]
pub struct Revision {
    plan: ShardPlan,
}

/// What has become of a write, as the root tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The root is still at the version that the write builds on.
    Open,
    /// The write has made the next version.
    Won,
    /// Another has.
    Lost,
    /// The root has moved on so far that it no longer tells.
    Forgotten,
}

impl Revision {
    /// Builds on a version, which must agree with `settings`.
    pub fn of(
        mut plan: ShardPlan,
        settings: &Settings,
        options: &TransactionOptions,
    ) -> Result<Self> {
        options.validate()?;
        if let Some(cause) = plan.settings().conflict(settings) {
            return Err(Error::SettingsDiffer {
                path: plan.root,
                cause,
            });
        }
        let crs = settings.crs.as_deref().map(Crs::new);
        if let Some(crs) = crs.filter(|crs| crs.kind().is_some_and(|kind| kind != settings.kind)) {
            return Err(Error::InvalidOption(format!(
                "the positions are {}, but the CRS {crs} is not",
                settings.kind
            )));
        }
        if let Some(tree) = &options.tree {
            plan.base.tree = tree.clone();
        }
        plan.write = random();
        Ok(Self { plan })
    }

    /// Begins a database in an object store. `names` are those directly under its address.
    pub fn first_remote(
        address: &str,
        names: &[String],
        shards: NonZeroU32,
        settings: &Settings,
        options: &TransactionOptions,
    ) -> Result<Self> {
        check_shard_count(shards)?;
        let plan = ShardPlan::new(address.into(), true, RootManifest::new(shards, settings));
        accept_as_new(&plan.folder(), names)?;
        Self::of(plan, settings, options)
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
    pub fn set(&mut self, rules: &Rules) {
        let settings = self.plan.settings().with_rules(rules);
        self.plan.new_settings = Some((&settings).into());
    }

    /// From this write on, a version is kept for so long after another has replaced it. The default is a day.
    pub fn keep_versions(&mut self, keep: Duration) {
        self.plan.base.history.set_keep(keep);
    }

    /// The shards that must still be brought to today's format, so that all answer alike.
    pub fn left_behind(&self, pins: &[ShardPin]) -> Vec<u32> {
        let written: HashSet<u32> = pins.iter().map(ShardPin::shard).collect();
        let is_left = |shard: &u32| self.plan.is_outdated() && !written.contains(shard);
        self.plan.shards().filter(is_left).collect()
    }

    /// The next version, with these shards. With `purge`, it keeps no earlier one.
    pub fn next(&self, pins: &[ShardPin], purge: bool) -> Result<ShardPlan> {
        let mut next = self.plan.base.successor(self.plan.write, SystemTime::now());
        if purge {
            next.history.forget();
        }
        let mut columns = Columns::from(std::mem::take(&mut next.columns));
        let mut seen = HashSet::default();
        for pin in pins {
            let shard = pin.shard();
            let is_due = pin.folder.write == next.write
                && pin.folder.version == next.version
                && seen.insert(shard);
            let Some(place) = next.shards.get_mut(shard as usize).filter(|_| is_due) else {
                return Err(Error::InvalidOption(format!(
                    "shard {shard} was written twice, or by another write"
                )));
            };
            let pin = place.insert(pin.clone());
            columns.absorb(&Columns::from(std::mem::take(&mut pin.columns)));
        }
        check_column_count(columns.len())?;
        next.columns = columns.to_vec();
        let concerns_all = self.plan.new_settings.is_some() || self.plan.is_outdated();
        let mut left_out = self.plan.shards().filter(|shard| !seen.contains(shard));
        if concerns_all && let Some(shard) = left_out.next() {
            return Err(Error::InvalidOption(format!(
                "shard {shard} has not been given the new rules or the new format"
            )));
        }
        if let Some(settings) = &self.plan.new_settings {
            next.set_settings(&settings.into());
        }
        let plan = &self.plan;
        Ok(ShardPlan::new(plan.root.clone(), plan.is_remote, next))
    }

    /// What the root's latest version, if it has one, tells of this write.
    pub fn verdict(&self, latest: Option<&ShardPlan>) -> Verdict {
        let base = self.plan.base.edition();
        let own = self.edition();
        match latest.map(|latest| &latest.base) {
            None if base.version == 0 => Verdict::Open,
            None => Verdict::Lost,
            Some(latest) if latest.edition() == base => Verdict::Open,
            Some(latest) if latest.follows(own) => Verdict::Won,
            Some(latest) if latest.editions().any(|kept| kept.version <= own.version) => {
                Verdict::Lost
            }
            Some(_) => Verdict::Forgotten,
        }
    }

    /// The name under which the root keeps a copy of the next version's manifest.
    pub fn copy_name(&self) -> String {
        self.edition().name()
    }

    /// Whether this write has made the file or the directory at this path from the root.
    pub fn has_made(&self, key: &str) -> bool {
        key == self.copy_name()
            || Attempt::holding(key).is_some_and(|attempt| attempt.write == self.plan.write)
    }

    fn edition(&self) -> Edition {
        Edition {
            version: self.plan.base.version + 1,
            write: self.plan.write,
        }
    }
}

impl ShardPlan {
    /// The bytes of this version's root manifest.
    pub fn manifest(&self) -> Vec<u8> {
        self.base.encode()
    }

    /// The name of the manifest of the oldest version that this one keeps, if it keeps any.
    pub fn oldest_copy_name(&self) -> Option<String> {
        self.base.history.editions().next().map(Edition::name)
    }

    /// What can go once this version is committed. Less can without the [oldest](Self::oldest_copy_name) manifest.
    pub fn sweep(&self, oldest: Option<&[u8]>) -> Result<Sweep> {
        let oldest = oldest.map(|bytes| RootManifest::decode(&self.root, bytes));
        Ok(Sweep::new(&self.base, oldest.transpose()?.as_ref()))
    }
}

pub(super) fn check_shard_count(shards: NonZeroU32) -> Result<()> {
    if shards.get() > MOST_SHARDS {
        return Err(Error::InvalidOption(format!(
            "{shards} shards are too many; the most is {MOST_SHARDS}"
        )));
    }
    Ok(())
}
