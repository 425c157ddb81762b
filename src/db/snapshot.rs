//! One version of a database.

use std::fmt;
use std::sync::Arc;

use super::folder::Folder;
use super::manifest::Head;
use crate::build::TreeOptions;
use crate::model::Settings;
use crate::query::Query;
use crate::runtime::Result;
use crate::search::{self, Answer, QueryOptions, Store};
use crate::segment::{Counts, LiveSegment, Stored};

/// A database as one commit left it. Later commits, and even compaction, do not change what it reads.
///
/// It is cheap to clone, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) folder: Arc<Folder>,
    pub(super) head: Arc<Head>,
    /// Oldest first.
    pub(crate) segments: Arc<[LiveSegment]>,
}

impl Snapshot {
    pub(super) fn new(folder: &Folder, head: Head, segments: Vec<LiveSegment>) -> Self {
        Self {
            folder: folder.clone().into(),
            head: head.into(),
            segments: segments.into(),
        }
    }

    /// Answers a query.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.query_with(query, &QueryOptions::default())
    }

    /// Answers a query, with a limit, a number of threads or a way to cancel it.
    pub fn query_with(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        search::run(self.store(), query, options)
    }

    pub(crate) fn store(&self) -> Store<'_> {
        Store {
            segments: &self.segments,
            settings: &self.head.settings,
        }
    }

    /// Whether there is a trajectory with this id.
    pub fn contains(&self, trajectory: &str) -> Result<bool> {
        Ok(Stored::named(&self.segments, trajectory)?.is_some())
    }

    /// The number of commits that led to this version.
    pub fn version(&self) -> u64 {
        self.head.version
    }

    /// The kind, CRS and maximum gap.
    pub fn settings(&self) -> &Settings {
        &self.head.settings
    }

    /// Whether the settings are still open, as [`Database::open_or_create`](crate::Database::open_or_create) leaves them.
    pub fn is_provisional(&self) -> bool {
        self.head.provisional
    }

    /// How a write builds its tree, unless it is told otherwise.
    pub fn tree_options(&self) -> &TreeOptions {
        &self.head.tree
    }

    /// How earlier loads read their files, or null.
    #[allow(dead_code)]
    pub(crate) fn reading_choices(&self) -> &serde_json::Value {
        &self.head.reading_choices
    }

    pub(crate) fn counts(&self) -> Counts {
        live_counts(&self.segments)
    }
}

pub(super) fn live_counts(segments: &[LiveSegment]) -> Counts {
    segments
        .iter()
        .fold(Counts::default(), |sum, segment| sum + segment.live)
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("path", &self.folder.path)
            .field("version", &self.head.version)
            .finish()
    }
}
