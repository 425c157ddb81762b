//! One version of a database, over one shard or many.

use std::fmt;
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::root::Root;
use super::shard::Shard;
use crate::build::TreeOptions;
use crate::model::{Column, Columns, Settings};
use crate::runtime::Result;
use crate::search::Overall;
use crate::segment::{Counts, LiveSegment, Stored, read_unchanged};

/// A database as one commit left it. Later commits, and even compaction, do not change what it reads.
///
/// It is cheap to clone, and any number of threads may use it at once. A sharded database answers as an ordinary one
/// with the same fixes would.
#[derive(Clone)]
pub struct Snapshot(pub(super) Layout);

#[derive(Clone)]
pub(super) enum Layout {
    Ordinary(Shard),
    Sharded(Arc<Root>),
}

impl Snapshot {
    /// An ordinary database, or one shard as if it were one.
    pub(crate) fn of_shard(shard: Shard) -> Self {
        Self(Layout::Ordinary(shard))
    }

    pub(super) fn of_root(root: Arc<Root>) -> Self {
        Self(Layout::Sharded(root))
    }

    /// The shards that anything has been routed to. An ordinary database is one shard.
    pub(crate) fn shards(&self) -> &[Shard] {
        match &self.0 {
            Layout::Ordinary(shard) => std::slice::from_ref(shard),
            Layout::Sharded(root) => &root.shards,
        }
    }

    /// For each of the [`shards`](Self::shards), whether questions are about its trajectories, unless they are for all.
    pub(super) fn asked_shards(&self) -> Option<Vec<bool>> {
        let Layout::Sharded(root) = &self.0 else {
            return None;
        };
        let own = root.numbers.len();
        let has_guests = own < root.shards.len();
        has_guests.then(|| (0..root.shards.len()).map(|index| index < own).collect())
    }

    /// What a root tells of all its shards, of which not all need be open.
    pub(super) fn overall(&self) -> Overall {
        match &self.0 {
            Layout::Ordinary(_) => Overall::default(),
            Layout::Sharded(root) => root.overall.clone(),
        }
    }

    /// The shard that holds the trajectory, if any does.
    pub(crate) fn home_of(&self, trajectory: &str) -> Option<&Shard> {
        match &self.0 {
            Layout::Ordinary(shard) => Some(shard),
            Layout::Sharded(root) => root.home_of(trajectory),
        }
    }

    /// The segments of all shards.
    pub(crate) fn segments(&self) -> impl Iterator<Item = &LiveSegment> + Clone {
        self.shards().iter().flat_map(|shard| shard.segments.iter())
    }

    /// Runs `read`, but fails if a file is cut or overwritten before it ends. Whatever reads segments goes through this.
    pub(crate) fn reading<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        read_unchanged(self.segments(), read)
    }

    /// The number of shards that ids are spread over, unless this is an ordinary database.
    pub fn shard_count(&self) -> Option<NonZeroU32> {
        match &self.0 {
            Layout::Ordinary(_) => None,
            Layout::Sharded(root) => Some(root.manifest.shard_count()),
        }
    }

    /// Whether there is a trajectory with this id.
    pub fn contains(&self, trajectory: &str) -> Result<bool> {
        let Some(shard) = self.home_of(trajectory) else {
            return Ok(false);
        };
        read_unchanged(shard.segments.iter(), || {
            Ok(Stored::named(&shard.segments, trajectory)?.is_some())
        })
    }

    /// The number of commits that led to this version.
    pub fn version(&self) -> u64 {
        match &self.0 {
            Layout::Ordinary(shard) => shard.head.version,
            Layout::Sharded(root) => root.manifest.version,
        }
    }

    /// What the fixes mean, and the rules by which they are joined.
    pub fn settings(&self) -> &Settings {
        match &self.0 {
            Layout::Ordinary(shard) => &shard.head.settings,
            Layout::Sharded(root) => &root.settings,
        }
    }

    /// The columns that fixes have beside their id, time, position and label, in the order in which they first came.
    pub fn columns(&self) -> &[Column] {
        self.schema()
    }

    pub(crate) fn schema(&self) -> &Columns {
        match &self.0 {
            Layout::Ordinary(shard) => &shard.head.columns,
            Layout::Sharded(root) => &root.columns,
        }
    }

    /// Whether the settings are still open, as [`Database::open_or_create`](crate::Database::open_or_create) leaves them.
    pub fn is_provisional(&self) -> bool {
        matches!(&self.0, Layout::Ordinary(shard) if shard.head.provisional)
    }

    /// How long fixes are [kept](crate::Transaction::keep), unless that is for ever.
    pub fn keep(&self) -> Option<Duration> {
        match &self.0 {
            Layout::Ordinary(shard) => shard.head.retention.map(|retention| retention.keep),
            Layout::Sharded(_) => None,
        }
    }

    /// How a write builds its tree, unless it is told otherwise.
    pub fn tree_options(&self) -> &TreeOptions {
        match &self.0 {
            Layout::Ordinary(shard) => &shard.head.tree,
            Layout::Sharded(root) => &root.manifest.tree,
        }
    }

    /// How earlier loads read their files, or null.
    pub(crate) fn reading_choices(&self) -> &serde_json::Value {
        match &self.0 {
            Layout::Ordinary(shard) => &shard.head.reading_choices,
            Layout::Sharded(_) => &serde_json::Value::Null,
        }
    }

    pub(crate) fn counts(&self) -> Counts {
        self.shards().iter().map(Shard::counts).sum()
    }

    fn path(&self) -> &Path {
        match &self.0 {
            Layout::Ordinary(shard) => &shard.folder.path,
            Layout::Sharded(root) => &root.folder.path,
        }
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("path", &self.path())
            .field("version", &self.version())
            .finish()
    }
}
