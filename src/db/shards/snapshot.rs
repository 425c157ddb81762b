//! One version of all shards together.

use std::fmt;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use super::manifest::Manifest;
use super::{shard_of, write};
use crate::build::TreeOptions;
use crate::db::{ExportOptions, RootLock, Snapshot, Stats, TransactionOptions};
use crate::model::{FixBatch, Settings};
use crate::query::Query;
use crate::runtime::{AtPath, Error, Result};
use crate::search::{self, Answer, QueryOptions};
use crate::segment::{Counts, LevelQuality, label_name, tree_quality};
use crate::storage::{Disk, SystemDisk};

/// A root manifest with the shards that it pins.
pub(super) struct Root {
    path: PathBuf,
    pub bytes: Vec<u8>,
    manifest: Manifest,
    settings: Settings,
    /// The shards that exist, and in the same order their numbers.
    shards: Vec<Snapshot>,
    numbers: Vec<u32>,
}

impl Root {
    pub fn open(path: &Path, bytes: Vec<u8>, known: Option<&Self>) -> Result<Self> {
        let manifest = Manifest::decode(path, &bytes)?;
        let shards = manifest.pins().map(|pin| {
            let same = known.filter(|known| {
                known.manifest.shards.get(pin.folder.shard as usize) == Some(&Some(pin))
            });
            let open = same
                .and_then(|known| known.shard(pin.folder.shard))
                .cloned();
            open.map_or_else(|| manifest.open(path, pin), Ok)
        });
        let (shards, numbers) = (
            shards.collect::<Result<_>>()?,
            manifest.pins().map(|pin| pin.folder.shard).collect(),
        );
        Ok(Self {
            path: path.to_owned(),
            bytes,
            settings: manifest.settings(),
            manifest,
            shards,
            numbers,
        })
    }

    fn shard(&self, number: u32) -> Option<&Snapshot> {
        self.numbers
            .binary_search(&number)
            .ok()
            .map(|index| &self.shards[index])
    }

    pub fn check(&self) -> Result<()> {
        for (shard, &number) in self.shards.iter().zip(&self.numbers) {
            shard.check()?;
            for id in shard.trajectories() {
                let id = id?;
                if shard_of(id, self.manifest.shard_count()) != number {
                    return Err(Error::damaged(
                        shard.path(),
                        format!("it holds {id:?}, which is another shard's"),
                    ));
                }
            }
        }
        Ok(())
    }

    fn backup(&self, target: &Path) -> Result<()> {
        write::make_root(target)?;
        let _lock = RootLock::acquire(target, &TransactionOptions::default())?;
        if Manifest::read(target)?.is_some() {
            return Err(Error::AlreadyExists {
                path: target.to_owned(),
            });
        }
        // What an earlier try left behind would be in the way.
        write::clear(target, |_| true)?;
        let copied = self
            .shards
            .iter()
            .zip(self.manifest.pins())
            .try_for_each(|(shard, pin)| {
                shard.backup(pin.folder.path(target))?;
                self.manifest.open(target, pin)?.pin()
            });
        copied
            .and_then(|()| self.manifest.publish(target))
            .inspect_err(|_| drop(write::clear(target, |_| true)))?;
        SystemDisk.sync_directory(target).at(target)
    }

    fn stats(&self) -> Result<Stats> {
        let Counts {
            trajectories,
            fixes,
            units,
            ..
        } = counts(&self.shards);
        let bytes = self.bytes.len() as u64;
        let mut sum = Stats {
            trajectories,
            fixes,
            units,
            labels: 0,
            segments: 0,
            bytes,
            time_span: None,
            extent: None,
        };
        let mut names = HashSet::default();
        for shard in &self.shards {
            let (stats, labels) = shard.stats_and_labels()?;
            for label in labels {
                names.insert(label_name(&shard.segments, label)?);
            }
            sum.segments += stats.segments;
            sum.bytes += stats.bytes;
            let spans = sum.time_span.into_iter().chain(stats.time_span);
            sum.time_span = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            let extents = sum.extent.into_iter().chain(stats.extent);
            sum.extent =
                extents.reduce(|a, b| a.including(b.x_min, b.y_min).including(b.x_max, b.y_max));
        }
        Ok(Stats {
            labels: names.len() as u64,
            ..sum
        })
    }
}

fn counts(shards: &[Snapshot]) -> Counts {
    shards
        .iter()
        .fold(Counts::default(), |sum, shard| sum + shard.counts())
}

/// A sharded database as one write left it. It answers as an ordinary database with the same fixes would.
#[derive(Clone)]
pub struct ShardedSnapshot(Layout);

#[derive(Clone)]
enum Layout {
    Ordinary(Snapshot),
    Sharded(Arc<Root>),
}

impl From<Snapshot> for ShardedSnapshot {
    fn from(snapshot: Snapshot) -> Self {
        Self(Layout::Ordinary(snapshot))
    }
}

impl ShardedSnapshot {
    pub(super) fn of(root: Arc<Root>) -> Self {
        Self(Layout::Sharded(root))
    }

    fn either<'a, T>(
        &'a self,
        ordinary: impl FnOnce(&'a Snapshot) -> T,
        sharded: impl FnOnce(&'a Root) -> T,
    ) -> T {
        match &self.0 {
            Layout::Ordinary(snapshot) => ordinary(snapshot),
            Layout::Sharded(root) => sharded(root),
        }
    }

    /// The shards that anything has been routed to.
    pub fn shards(&self) -> &[Snapshot] {
        self.either(std::slice::from_ref, |root| &root.shards)
    }

    /// The number of shards that ids are spread over, unless this is an ordinary database.
    pub fn shard_count(&self) -> Option<NonZeroU32> {
        self.either(|_| None, |root| Some(root.manifest.shard_count()))
    }

    /// The version itself, or [`Error::Sharded`] if it is not an ordinary database's.
    pub fn ordinary(&self) -> Result<&Snapshot> {
        self.either(Ok, |root| {
            Err(Error::Sharded {
                path: root.path.clone(),
            })
        })
    }

    /// The number of writes that led to this version.
    pub fn version(&self) -> u64 {
        self.either(Snapshot::version, |root| root.manifest.version)
    }

    /// The kind, CRS and maximum gap.
    pub fn settings(&self) -> &Settings {
        self.either(Snapshot::settings, |root| &root.settings)
    }

    /// How a write builds its trees, unless it is told otherwise.
    pub fn tree_options(&self) -> &TreeOptions {
        self.either(Snapshot::tree_options, |root| &root.manifest.tree)
    }

    /// Answers a query.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.query_with(query, &QueryOptions::default())
    }

    /// Answers a query, with a limit, a number of threads or a way to cancel it.
    pub fn query_with(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        match self.shards() {
            [] => search::run(
                search::Store {
                    segments: &Arc::from([]),
                    settings: self.settings(),
                },
                query,
                options,
            ),
            [only] => only.query_with(query, options),
            shards => Answer::across(shards, options, |shard, options| {
                shard.query_with(query, options)
            }),
        }
    }

    fn as_shards(&self) -> search::operators::Shards<'_> {
        let stores = self.shards().iter().map(Snapshot::store).collect();
        search::operators::Shards {
            stores,
            settings: self.settings(),
        }
    }

    /// Counts what this version holds.
    pub fn stats(&self) -> Result<Stats> {
        self.either(Snapshot::stats, Root::stats)
    }

    /// Measures each level of all shards' trees, from the leaves up.
    pub fn tree_quality(&self) -> Result<Vec<LevelQuality>> {
        tree_quality(
            &self
                .shards()
                .iter()
                .flat_map(|shard| shard.segments.iter().cloned())
                .collect::<Vec<_>>(),
        )
    }

    #[cfg(feature = "cli")]
    pub(crate) fn counts(&self) -> Counts {
        counts(self.shards())
    }

    pub(crate) fn home_of(&self, trajectory: &str) -> Option<&Snapshot> {
        self.either(Some, |root| {
            root.shard(shard_of(trajectory, root.manifest.shard_count()))
        })
    }

    /// Whether there is a trajectory with this id.
    pub fn contains(&self, trajectory: &str) -> Result<bool> {
        self.home_of(trajectory)
            .map_or(Ok(false), |shard| shard.contains(trajectory))
    }

    /// The fixes of one trajectory in order of time, if there is one with this id.
    pub fn trajectory(&self, id: &str) -> Result<Option<FixBatch>> {
        self.home_of(id)
            .map_or(Ok(None), |shard| shard.trajectory(id))
    }

    /// The ids of all trajectories, in byte order.
    pub fn trajectories(&self) -> impl Iterator<Item = Result<&str>> + Send {
        crate::runtime::merge_by(self.shards().iter().map(Snapshot::trajectories), |a, b| {
            a.cmp(b)
        })
    }

    /// Every fix, ordered by id and time. Each batch is part of one trajectory.
    pub fn export_with<'a>(
        &'a self,
        options: &ExportOptions,
    ) -> impl Iterator<Item = Result<FixBatch>> + Send + use<'a> {
        let share = options
            .clone()
            .memory(options.memory / self.shards().len().max(1));
        fn id(fixes: &FixBatch) -> Option<&str> {
            fixes.iter().next().map(|fix| fix.trajectory)
        }
        crate::runtime::merge_by(
            self.shards()
                .iter()
                .map(move |shard| shard.export_with(&share)),
            |a, b| id(a).cmp(&id(b)),
        )
    }

    /// Writes this version to a new or empty directory, in the same layout. Every checksum is verified on the way.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.either(|snapshot| snapshot.backup(path), |root| root.backup(path))
    }
}

crate::db::operators_for!(ShardedSnapshot);

impl fmt::Debug for ShardedSnapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.either(Snapshot::path, |root| &root.path);
        f.debug_struct("ShardedSnapshot")
            .field("path", &path)
            .field("version", &self.version())
            .finish()
    }
}
