//! A write that many processes share. It is public only for the Python package; it is no API.
//!
//! A coordinator begins it and hands its plan to tasks. Each attempt at a task forks its shard into a directory of its
//! own, and commits there. Nobody reads that directory unless the coordinator names it in the next root manifest, so an
//! attempt may fail, or run twice, without harm.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

pub use super::manifest::ShardPin;
use super::manifest::{Attempt, MOST_SHARDS, Manifest, NEXT_MANIFEST};
use super::snapshot::{Root, ShardedSnapshot};
use crate::build::TreeOptions;
use crate::db::{Database, HARMLESS_NAMES, ROOT_MANIFEST, RootLock, Snapshot, TransactionOptions};
use crate::model::Settings;
use crate::runtime::parallel;
use crate::runtime::{AtPath, Error, Result};
use crate::storage::{Disk, SystemDisk};

/// What a task needs to know of a root: where it is, and the version that the job began with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShardPlan {
    root: PathBuf,
    base: Manifest,
    write: u64,
}

impl ShardPlan {
    /// The latest version at `path`, with no shard opened. `None` if nothing has been written there.
    pub fn latest(path: &Path) -> Result<Option<Self>> {
        let root = std::path::absolute(path).at(path)?;
        Ok(Manifest::latest(&root)?.map(|base| Self {
            root,
            base,
            write: 0,
        }))
    }

    /// The number of shards that ids are spread over.
    pub fn shard_count(&self) -> NonZeroU32 {
        self.base.shard_count()
    }

    /// The numbers of the shards that exist.
    pub fn shards(&self) -> impl Iterator<Item = u32> {
        self.base.pins().map(|pin| pin.folder.shard)
    }

    /// The kind, CRS and maximum gap of every shard.
    pub fn settings(&self) -> Settings {
        self.base.settings()
    }

    /// How trees are built.
    pub fn tree_options(&self) -> &TreeOptions {
        &self.base.tree
    }

    /// A database with these settings and no fix, which can tell the shape of an answer.
    pub fn empty(&self) -> Result<ShardedSnapshot> {
        let bytes = Manifest::new(NonZeroU32::MIN, &self.settings()).encode();
        Ok(ShardedSnapshot::of(
            Root::open(&self.root, bytes, None)?.into(),
        ))
    }

    /// Opens a shard as the job found it, if it existed.
    pub fn open(&self, shard: u32) -> Result<Option<Snapshot>> {
        let no_such =
            || Error::InvalidOption(format!("{} has no shard {shard}", self.root.display()));
        let pin = self.base.shards.get(shard as usize).ok_or_else(no_such)?;
        let opened = pin.map(|pin| self.base.open(&self.root, pin)).transpose();
        opened.map_err(|error| match Manifest::latest(&self.root) {
            Ok(Some(latest)) if latest.version != self.base.version => Error::Superseded {
                path: self.root.clone(),
            },
            Ok(None) => self.out_of_sight(),
            _ => error,
        })
    }

    fn out_of_sight(&self) -> Error {
        let cause =
            "this task cannot see it; every machine needs the same file system at this path";
        Error::NotADatabase {
            path: self.root.clone(),
            cause,
        }
    }

    /// Begins an attempt: a private copy of the shard, to be changed like any database and then [pinned](Self::pin).
    pub fn fork(&self, shard: u32) -> Result<Database> {
        if !self.root.is_dir() {
            return Err(self.out_of_sight());
        }
        let path = Attempt {
            shard,
            version: self.base.version + 1,
            write: self.write,
            attempt: random(),
        };
        match self.open(shard)? {
            Some(base) => base.fork(&path.path(&self.root)),
            None => Database::create(path.path(&self.root), self.settings()),
        }
    }

    /// Ends an attempt. The coordinator needs the result of exactly one attempt for each shard that changes.
    pub fn pin(&self, fork: &Database) -> Result<ShardPin> {
        let name = fork
            .path()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let folder = Attempt::try_from(name).map_err(|cause| Error::InvalidOption(cause.into()))?;
        let snapshot = fork.snapshot()?;
        snapshot.pin().map(|()| ShardPin {
            folder,
            version: snapshot.version(),
        })
    }
}

/// A thread's own generator would repeat itself in processes forked from one parent, as Spark's workers are.
fn random() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

/// The coordinator's side of a write. It holds the root's lock. Dropping it removes all its attempts.
pub struct ShardedWrite {
    plan: ShardPlan,
    is_published: bool,
    lock: RootLock,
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
        let root = std::path::absolute(path).at(path)?;
        make_root(&root)?;
        let lock = RootLock::acquire(&root, options)?;
        // An ordinary writer may have been quicker.
        make_root(&root)?;
        let mut base = Manifest::latest(&root)?.unwrap_or_else(|| Manifest::new(shards, settings));
        if let Some(cause) = base.settings().conflict(settings) {
            return Err(Error::SettingsDiffer { path: root, cause });
        }
        base.tree = options.tree.clone().unwrap_or(base.tree);
        Ok(Self {
            plan: ShardPlan {
                root,
                base,
                write: random(),
            },
            is_published: false,
            lock,
        })
    }

    /// What the tasks need.
    pub fn plan(&self) -> &ShardPlan {
        &self.plan
    }

    /// Makes these shards visible at once, and returns the new version.
    ///
    /// The shards that they replace stay until the next write, for jobs that still read them, unless `purge` is set.
    pub fn commit(mut self, pins: &[ShardPin], purge: bool) -> Result<u64> {
        let ShardPlan { root, base, write } = &self.plan;
        let mut next = base.clone();
        next.version += 1;
        let mut seen = HashSet::default();
        for &pin in pins {
            let Attempt { shard, version, .. } = pin.folder;
            let is_due =
                (pin.folder.write, version) == (*write, next.version) && seen.insert(shard);
            let refusal = || {
                Error::InvalidOption(format!(
                    "shard {shard} was written twice, or by another write"
                ))
            };
            *next
                .shards
                .get_mut(shard as usize)
                .filter(|_| is_due)
                .ok_or_else(refusal)? = Some(pin);
        }
        // Some network file systems lock for one machine only.
        let is_next =
            || Ok(Manifest::latest(root)?.map_or(0, |latest| latest.version) == base.version);
        let opened = parallel::map(parallel::thread_count(0), pins.iter(), |&pin| {
            next.open(root, pin).map(drop)
        });
        if !self.lock.is_ours() || !is_next()? {
            return Err(Error::Superseded { path: root.clone() });
        }
        opened?;
        next.publish(root)?;
        self.is_published = true;
        SystemDisk.sync_directory(root).at(root)?;
        let kept: HashSet<_> = next
            .pins()
            .chain(base.pins().filter(|_| !purge))
            .map(|pin| pin.folder)
            .collect();
        // The write stands even if something cannot be removed; the next one tries again.
        let cleared = clear(root, |attempt| {
            attempt.version <= next.version && !kept.contains(&attempt)
        });
        if purge {
            cleared.map(|()| next.version)
        } else {
            Ok(next.version)
        }
    }
}

impl Drop for ShardedWrite {
    fn drop(&mut self) {
        let ShardPlan { root, base, write } = &self.plan;
        if self.is_published || !self.lock.is_ours() {
            return;
        }
        // A rename that reports failure on a network file system may still have happened.
        let Ok(latest) = Manifest::latest(root) else {
            return;
        };
        let kept: HashSet<_> = latest
            .iter()
            .flat_map(Manifest::pins)
            .map(|pin| pin.folder)
            .collect();
        let _ = clear(root, |attempt| {
            attempt.write == *write && !kept.contains(&attempt)
        });
        if base.version == 0 && latest.is_none() {
            let _ = fs::remove_file(root.join("lock"));
        }
    }
}

fn names(root: &Path) -> Result<Vec<String>> {
    let entries = fs::read_dir(root).at(root)?;
    entries
        .map(|entry| Ok(entry.at(root)?.file_name().to_string_lossy().into_owned()))
        .collect()
}

/// Makes the directory, or accepts one that is a root or holds only what a failed first write left.
pub(super) fn make_root(root: &Path) -> Result<()> {
    let refusal = |cause| {
        Err(Error::NotADatabase {
            path: root.to_owned(),
            cause,
        })
    };
    if root.join(ROOT_MANIFEST).is_file() {
        return Ok(());
    }
    if root.is_file() {
        return refusal("it is a file, not a folder");
    }
    let root = &std::path::absolute(root).at(root)?;
    let missing: Vec<&Path> = root.ancestors().take_while(|path| !path.exists()).collect();
    fs::create_dir_all(root).at(root)?;
    for parent in missing.iter().filter_map(|path| path.parent()) {
        SystemDisk.sync_directory(parent).at(parent)?;
    }
    if Database::open(root).is_ok() {
        return Err(Error::SettingsDiffer {
            path: root.clone(),
            cause: "is not sharded; name a new folder".into(),
        });
    }
    let is_harmless = |name: String| {
        HARMLESS_NAMES.iter().chain(&[NEXT_MANIFEST, ROOT_MANIFEST]).any(|known| *known == name)
            // Later versions without a manifest are a damaged database, not leftovers.
            || Attempt::try_from(name).is_ok_and(|attempt| attempt.version == 1)
    };
    match names(root)?.into_iter().all(is_harmless) {
        true => Ok(()),
        false => refusal("the folder holds other files; name a new or empty one"),
    }
}

/// Removes the chosen attempts, as many as it can.
pub(super) fn clear(root: &Path, chosen: impl Fn(Attempt) -> bool) -> Result<()> {
    let attempts = names(root)?
        .into_iter()
        .filter_map(|name| Attempt::try_from(name).ok());
    let paths = attempts
        .filter(|&attempt| chosen(attempt))
        .map(|attempt| attempt.path(root));
    let outcomes: Vec<_> = paths
        .map(|path| fs::remove_dir_all(&path).at(&path))
        .collect();
    outcomes.into_iter().collect()
}
