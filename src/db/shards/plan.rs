//! A task's side of a job on a sharded database.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::build::TreeOptions;
use crate::db::database::Database;
use crate::db::folder::Folder;
use crate::db::root::{Attempt, Root, RootManifest, ShardPin};
use crate::db::shard::Shard;
use crate::db::snapshot::Snapshot;
use crate::model::Settings;
use crate::runtime::{Error, Result};
use crate::storage::SystemDisk;

/// What a task needs to know of a root: where it is, and the version that the job began with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShardPlan {
    pub(super) root: PathBuf,
    pub(super) base: RootManifest,
    /// What tells this write's attempts from those of any other.
    pub(super) write: u64,
}

impl ShardPlan {
    /// The latest version at `path`, with no shard opened. `None` if nothing has been written there.
    pub fn latest(path: &Path) -> Result<Option<Self>> {
        let root = Folder::new(path, Arc::new(SystemDisk))?;
        Ok(RootManifest::latest(&root)?.map(|base| Self {
            root: root.path,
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

    /// The settings of every shard.
    pub fn settings(&self) -> Settings {
        self.base.settings()
    }

    /// How trees are built.
    pub fn tree_options(&self) -> &TreeOptions {
        &self.base.tree
    }

    /// A database with these settings and columns and no fix, which can tell the shape of an answer.
    pub fn empty(&self) -> Result<Snapshot> {
        let mut manifest = RootManifest::new(NonZeroU32::MIN, &self.settings());
        manifest.columns.clone_from(&self.base.columns);
        let root = Root::decode(&self.folder(), manifest.encode(), None)?;
        Ok(Snapshot::of_root(root.into()))
    }

    /// Opens a shard as the job found it, if it existed. It has the columns of the whole database.
    pub fn open(&self, shard: u32) -> Result<Option<Snapshot>> {
        Ok(self.open_shard(shard)?.map(|mut shard| {
            Arc::make_mut(&mut shard.head).columns = self.base.columns.clone().into();
            Snapshot::of_shard(shard)
        }))
    }

    /// Opens all shards as the job found them, for queries about the trajectories of one. That is what a query needs
    /// if it [depends on others](crate::Query::depends_on_others).
    pub fn open_among_others(&self, shard: u32) -> Result<Snapshot> {
        let root = Root::decode(&self.folder(), self.base.encode(), None);
        let root = Root {
            asked: Some(shard),
            ..root.map_err(|error| self.explained(error))?
        };
        Ok(Snapshot::of_root(root.into()))
    }

    /// Begins an attempt: a private copy of the shard, to be changed like any database and then [pinned](Self::pin).
    pub fn fork(&self, shard: u32) -> Result<Database> {
        if !self.root.is_dir() {
            return Err(self.out_of_sight());
        }
        let attempt = Attempt {
            shard,
            version: self.base.version + 1,
            write: self.write,
            attempt: random(),
        };
        let target = self.folder().at(&attempt.path(&self.root))?;
        let Some(base) = self.open_shard(shard)? else {
            return Database::create(&target.path, self.settings());
        };
        base.fork(&target)?;
        Database::open_in(target)
    }

    /// Ends an attempt. The coordinator needs the result of exactly one attempt for each shard that changes.
    pub fn pin(&self, fork: &Database) -> Result<ShardPin> {
        let name = fork.path().file_name().unwrap_or_default();
        let folder = Attempt::try_from(name.to_string_lossy().into_owned())
            .map_err(|cause| Error::InvalidOption(cause.into()))?;
        let shard = Shard::open(fork.folder(), &[])?.shard;
        // The root lets go of the version before, so this one must be durable.
        if shard.head.unsynced {
            fork.begin()?.commit()?;
        }
        let version = fork.snapshot()?.version();
        fork.folder().pin()?;
        Ok(ShardPin { folder, version })
    }

    pub(super) fn folder(&self) -> Folder {
        Folder {
            path: self.root.clone(),
            disk: Arc::new(SystemDisk),
        }
    }

    pub(super) fn superseded(&self) -> Error {
        Error::Superseded {
            path: self.root.clone(),
        }
    }

    fn open_shard(&self, shard: u32) -> Result<Option<Shard>> {
        let Some(pin) = self.base.shards.get(shard as usize) else {
            let root = self.root.display();
            return Err(Error::InvalidOption(format!("{root} has no shard {shard}")));
        };
        let root = self.folder();
        let opened = pin.map(|pin| self.base.open(&root, pin)).transpose();
        opened.map_err(|error| self.explained(error))
    }

    /// Why a shard could not be opened.
    fn explained(&self, error: Error) -> Error {
        match RootManifest::latest(&self.folder()) {
            Ok(Some(latest)) if latest.version != self.base.version => self.superseded(),
            Ok(None) => self.out_of_sight(),
            _ => error,
        }
    }

    fn out_of_sight(&self) -> Error {
        self.folder().not_a_database(
            "this task cannot see it; every machine needs the same file system at this path",
        )
    }
}

/// A thread's own generator would repeat itself in processes forked from one parent, as Spark's workers are.
pub(super) fn random() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}
