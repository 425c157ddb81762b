//! How a write is done.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::build::TreeOptions;
use crate::db::DEFAULT_MEMORY;
use crate::model::Fix;
use crate::runtime::{Cancellation, Control, Error, Progress, Result};

const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

/// Sizes below which something is not worth doing. Tests lower them, so that little data takes every path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The least memory of a write, in bytes.
    pub memory: usize,
    /// The least leaves of a tree that is grafted. For fewer, a rebuild is cheap and fills them better.
    pub grafted_leaves: u64,
    /// The least work, in fixes, of a merge that runs without the lock. A stream has less patience.
    pub large_merge: u64,
    pub large_merge_in_stream: u64,
    /// The fixes that one segment may hold even where they expire.
    pub rolling_share: u64,
}

const USUAL_LIMITS: Limits = Limits {
    memory: 1 << 20,
    grafted_leaves: 64,
    large_merge: 1 << 20,
    large_merge_in_stream: 1 << 15,
    rolling_share: 1 << 21,
};

/// Is given each repeat that has another value than the fix that is kept.
#[derive(Clone)]
pub(crate) struct DifferingSink(pub Arc<dyn Fn(Fix<'_>) -> Result<()> + Send + Sync>);

impl fmt::Debug for DifferingSink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DifferingSink")
    }
}

/// The tree, memory, threads and patience of a write.
#[derive(Clone, Debug)]
#[must_use]
pub struct TransactionOptions {
    pub(crate) tree: Option<TreeOptions>,
    pub(crate) memory: usize,
    pub(super) threads: usize,
    pub(super) sync: bool,
    pub(super) merges_in_background: bool,
    pub(crate) patience: Duration,
    pub(crate) control: Control,
    pub(crate) limits: Limits,
    pub(super) on_differing: Option<DifferingSink>,
}

impl Default for TransactionOptions {
    fn default() -> Self {
        Self {
            tree: None,
            memory: DEFAULT_MEMORY,
            threads: 0,
            sync: true,
            merges_in_background: false,
            patience: DEFAULT_PATIENCE,
            control: Control::default(),
            limits: USUAL_LIMITS,
            on_differing: None,
        }
    }
}

impl TransactionOptions {
    /// The database's own tree options, 512 MiB, all cores, and a durable commit.
    pub fn new() -> Self {
        Self::default()
    }

    /// How trees are built, in this write and from now on.
    pub fn tree(self, tree: TreeOptions) -> Self {
        Self {
            tree: Some(tree),
            ..self
        }
    }

    /// The bytes that the write may hold, at least 1 MiB. The rest is spilled to the database's file system.
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }

    /// The most threads to use; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// With `false`, the commit does not wait for the disk. It is still atomic, but a power cut before the next
    /// durable commit can undo it. What was durable before stays, and so do its files until then.
    pub fn sync(self, sync: bool) -> Self {
        Self { sync, ..self }
    }

    /// With `true`, the commit leaves a large merge to another thread, and a later commit takes up its result. That
    /// suits a stream of commits on one [`Database`](crate::Database). Dropping the database gives such merges up.
    ///
    /// Otherwise the commit returns once it has merged. Other writers wait for a large merge in neither case.
    pub fn merge_in_background(self, merges_in_background: bool) -> Self {
        Self {
            merges_in_background,
            ..self
        }
    }

    /// How long to wait for another writer before failing with [`Error::Locked`]. The default is ten seconds.
    pub fn wait(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Lets another thread stop the write, which then changes nothing.
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.control.cancellation = Some(cancellation);
        self
    }

    /// Calls `watcher` from time to time while a tree is built.
    pub fn watch(mut self, watcher: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.control.watcher = Some(Arc::new(watcher));
        self
    }

    pub(super) fn least_large_merge(&self) -> u64 {
        if self.merges_in_background {
            self.limits.large_merge_in_stream
        } else {
            self.limits.large_merge
        }
    }

    /// The share of the memory for sorting added fixes.
    pub(super) fn staging_memory(&self) -> usize {
        self.memory / 5 * 2
    }

    /// The share of the memory for the pages of stored segments.
    pub(super) fn resident_memory(&self) -> usize {
        self.memory / 4
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.memory < self.limits.memory {
            return Err(Error::InvalidOption(format!(
                "a write needs at least 1M of memory, not {} bytes",
                self.memory
            )));
        }
        self.tree.as_ref().map_or(Ok(()), TreeOptions::validate)
    }
}
