//! One version of a root, as a job on it sees it: which shards to ask, and opening them.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::build::TreeOptions;
use crate::db::folder::Folder;
use crate::db::manifest::{self, SettingsRecord};
use crate::db::root::{Root, RootManifest, ShardPin, shard_of};
use crate::db::shard::Shard;
use crate::db::snapshot::Snapshot;
use crate::model::Settings;
use crate::query::Query;
use crate::runtime::{AtPath, Error, Result};
use crate::search::{Overall, Sieve, Warning, doubts};
use crate::segment::Segment;
use crate::storage::SystemDisk;

/// What a task needs to know of a root: where it is, and the version that the job began with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShardPlan {
    /// A directory, or else the address of a place that the engine cannot read.
    pub(super) root: PathBuf,
    /// Whether the root is in an object store. Tasks then work [in a copy](Self::in_copy) of the files that they need.
    pub(super) is_remote: bool,
    pub(super) base: RootManifest,
    /// What tells this write's attempts from those of any other.
    pub(super) write: u64,
    /// The settings that this write is to give all shards.
    pub(super) new_settings: Option<SettingsRecord>,
    /// Those of all shards, if the job [needs them](Self::needs_all_labels).
    labels: Option<Vec<String>>,
}

impl ShardPlan {
    /// The latest version at `path`, with no shard opened. `None` if nothing has been written there.
    pub fn latest(path: &Path) -> Result<Option<Self>> {
        let root = Folder::new(path, Arc::new(SystemDisk))?;
        Ok(RootManifest::latest(&root)?.map(|base| Self::new(root.path, false, base)))
    }

    /// The version that this manifest describes, of a root in an object store.
    pub fn remote(address: &str, manifest: &[u8]) -> Result<Self> {
        let base = RootManifest::decode(Path::new(address), manifest)?;
        Ok(Self::new(address.into(), true, base))
    }

    pub(super) fn new(root: PathBuf, is_remote: bool, base: RootManifest) -> Self {
        Self {
            root,
            is_remote,
            base,
            write: 0,
            new_settings: None,
            labels: None,
        }
    }

    /// The same plan for a directory that has some of the root's files, each at its key.
    pub fn in_copy(&self, directory: &Path) -> Self {
        Self {
            root: directory.to_owned(),
            ..self.clone()
        }
    }

    /// The same plan without what only the coordinator needs, which may be most of it.
    pub fn for_tasks(&self) -> Self {
        let mut plan = self.clone();
        plan.base.history.forget();
        for pin in plan.base.shards.iter_mut().flatten() {
            if let Some(synopsis) = &mut pin.synopsis {
                synopsis.labels = None;
            }
        }
        plan
    }

    /// The number of writes that led to this version.
    pub fn version(&self) -> u64 {
        self.base.version
    }

    /// The number of shards that ids are spread over.
    pub fn shard_count(&self) -> NonZeroU32 {
        self.base.shard_count()
    }

    /// The numbers of the shards that exist.
    pub fn shards(&self) -> impl Iterator<Item = u32> {
        self.base.pins().map(ShardPin::shard)
    }

    /// The shard that holds a trajectory, if any does.
    pub fn shard_of(&self, trajectory: &str) -> u32 {
        shard_of(self.settings().mover_of(trajectory), self.shard_count())
    }

    /// What the root knows of a shard, if that exists.
    pub fn pin_of(&self, shard: u32) -> Option<&ShardPin> {
        self.base.shards.get(shard as usize)?.as_ref()
    }

    /// The settings of every shard.
    pub fn settings(&self) -> Settings {
        self.base.settings()
    }

    /// How trees are built.
    pub fn tree_options(&self) -> &TreeOptions {
        &self.base.tree
    }

    /// Whether the root is of format 1, and so knows nothing of what its shards hold.
    pub fn is_outdated(&self) -> bool {
        self.base.outdated
    }

    /// Whether any fix states that it is, or is not, joined to the one before.
    pub fn states_joins(&self) -> bool {
        self.base.pins().any(|pin| pin.states_joins)
    }

    /// The first and the last time in microseconds, if the root knows of a fix.
    pub fn time_span(&self) -> Option<[i64; 2]> {
        self.base.time_span()
    }

    /// The shards that may have a trajectory that matches, by what the root knows of them.
    pub fn shards_for(&self, query: &Query) -> Result<Vec<u32>> {
        let sieve = Sieve::new(query, &self.settings())?;
        let mut is_in_scope = vec![true; self.base.shards.len()];
        if let Some(scope) = query.scope.as_ref().filter(|own| own.prefixes.is_empty()) {
            is_in_scope.fill(false);
            for id in &scope.ids {
                is_in_scope[self.shard_of(id) as usize] = true;
            }
        }
        let may_match = |pin: &&ShardPin| {
            is_in_scope[pin.shard() as usize]
                && pin.synopsis.as_ref().is_none_or(|own| sieve.may_match(own))
        };
        let pins = self.base.pins().filter(may_match);
        Ok(pins.map(ShardPin::shard).collect())
    }

    /// Whether a label that only other shards have can change a shard's answer.
    ///
    /// It can as the value of a variable that a match need not meet, as in `walk then never($m)`.
    pub fn needs_all_labels(query: &Query) -> bool {
        let is_always_met =
            |name| query.is_sequence() && query.steps().iter().any(|step| step.has_variable(name));
        let mut variables = query.first_uses().into_iter();
        variables.any(|first| !first.is_zone && !is_always_met(first.name))
    }

    /// The labels of all shards, unless one has too many for the root to list.
    pub fn labels(&self) -> Option<Vec<String>> {
        let mut all = BTreeSet::new();
        for pin in self.base.pins() {
            all.extend(pin.synopsis.as_ref()?.labels.as_ref()?);
        }
        Some(all.into_iter().cloned().collect())
    }

    /// The labels of these shards, however many, from their files.
    pub fn labels_in(&self, shards: &[u32]) -> Result<BTreeSet<String>> {
        let snapshot = self.open(shards)?;
        snapshot.reading(|| {
            let mut all = BTreeSet::new();
            for segment in snapshot.segments() {
                for entry in segment.labels()? {
                    all.insert(entry?.1.to_owned());
                }
            }
            Ok(all)
        })
    }

    /// The same plan, for variables that range over these labels in whichever shards are open.
    pub fn with_labels(&self, labels: Vec<String>) -> Self {
        Self {
            labels: Some(labels),
            ..self.clone()
        }
    }

    /// The likely mistakes in a query that can be told from the root alone.
    pub fn doubts(&self, query: &Query) -> Result<Vec<Warning>> {
        let synopses: Option<Vec<_>> = self.base.pins().map(|pin| pin.synopsis.as_ref()).collect();
        synopses.map_or(Ok(Vec::new()), |all| doubts(query, &self.settings(), &all))
    }

    /// Verifies every checksum in a copy of one of a shard's [files](ShardPin::files).
    pub fn check_copy(&self, shard: u32, key: &str, copy: &Path) -> Result<()> {
        let pin = self.pin_of(shard).ok_or_else(|| self.lacks(shard))?;
        match pin.segments.iter().find(|own| pin.key_of(own) == key) {
            Some(segment) => Segment::open(copy.to_owned(), segment.seal)?.verify_checksums(),
            // Of format 1, only the shard's manifest has its seal. Each page is still checked when it is used.
            None if key.ends_with(".seg") => Ok(()),
            None => manifest::decode(copy, &std::fs::read(copy).at(copy)?).map(drop),
        }
    }

    /// Opens some shards as the job found them. They have the columns and the newest time of the whole database.
    ///
    /// With no shard, it can still tell the shape of an answer.
    pub fn open(&self, shards: &[u32]) -> Result<Snapshot> {
        Ok(Snapshot::of_root(self.open_root(shards)?.into()))
    }

    pub(super) fn open_root(&self, shards: &[u32]) -> Result<Root> {
        let mut numbers = shards.to_vec();
        numbers.sort_unstable();
        numbers.dedup();
        let mut opened = Vec::with_capacity(numbers.len());
        for &number in &numbers {
            opened.push(self.open_shard(number)?.ok_or_else(|| self.lacks(number))?);
        }
        Ok(Root {
            overall: Overall {
                newest: self.time_span().map(|[_, last]| last),
                labels: self.labels.as_deref().map(Arc::from),
            },
            ..Root::new(self.folder(), self.base.clone(), opened, numbers)
        })
    }

    pub(super) fn open_shard(&self, shard: u32) -> Result<Option<Shard>> {
        if shard >= self.shard_count().get() {
            return Err(self.lacks(shard));
        }
        let root = self.folder();
        let opened = self.pin_of(shard).map(|pin| self.base.open(&root, pin));
        opened.transpose().map_err(|error| self.explained(error))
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

    pub(super) fn out_of_sight(&self) -> Error {
        self.folder().not_a_database(
            "this task cannot see it; every machine needs the same file system at this path",
        )
    }

    /// Whether a later version of the root still keeps this one's files.
    pub fn is_kept_by(&self, later: &Self) -> bool {
        later.base.follows(self.base.edition())
    }

    fn lacks(&self, shard: u32) -> Error {
        Error::InvalidOption(format!("{} has no shard {shard}", self.root.display()))
    }

    /// Why a shard could not be opened.
    fn explained(&self, error: Error) -> Error {
        if self.is_remote {
            return error;
        }
        match Self::latest(&self.root) {
            Ok(Some(latest)) if !self.is_kept_by(&latest) => self.superseded(),
            Ok(None) => self.out_of_sight(),
            _ => error,
        }
    }
}
