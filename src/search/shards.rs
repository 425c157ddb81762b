//! What a search can see of a database.

use std::sync::Arc;

use crate::model::{Bounds, Columns, Settings};
use crate::runtime::Result;
use crate::segment::{LiveSegment, newest_time};

/// One version of a database, as shards that share no trajectory. An ordinary database is its only shard.
///
/// Each shard numbers its trajectories and labels in its own way.
#[derive(Clone)]
pub(crate) struct Shards {
    segments: Vec<Arc<[LiveSegment]>>,
    pub settings: Settings,
    columns: Columns,
    /// For each shard, whether its trajectories are asked about, unless all are. The rest are only partners.
    pub asked: Option<Vec<bool>>,
    pub overall: Overall,
}

/// What a search must know of the whole database, if it sees only some of its shards.
#[derive(Clone, Default)]
pub(crate) struct Overall {
    /// The last time, which the deadline of `never` must have reached.
    pub newest: Option<i64>,
    /// The labels that variables range over, beside those in sight.
    pub labels: Option<Arc<[String]>>,
}

#[derive(Clone, Copy)]
pub(super) struct Shard<'a> {
    pub segments: &'a [LiveSegment],
    pub settings: &'a Settings,
    /// Those of the whole database.
    pub columns: &'a Columns,
}

impl Shards {
    /// `segments` has those of each shard.
    pub fn new(
        mut segments: Vec<Arc<[LiveSegment]>>,
        settings: Settings,
        columns: Columns,
    ) -> Self {
        // An empty shard still checks a query and warns of its labels.
        if segments.is_empty() {
            segments.push(Arc::from([]));
        }
        Self {
            segments,
            settings,
            columns,
            asked: None,
            overall: Overall::default(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.segments.len()
    }

    pub(super) fn get(&self, index: usize) -> Shard<'_> {
        Shard {
            segments: &self.segments[index],
            settings: &self.settings,
            columns: &self.columns,
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Shard<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The segments of all shards, for work that does not mind their clashing numbers.
    pub(super) fn all_segments(&self) -> impl Iterator<Item = &LiveSegment> + Clone {
        self.segments.iter().flat_map(|segments| segments.iter())
    }

    /// The last time of any trajectory that has not been deleted.
    pub(super) fn newest_time(&self) -> Result<i64> {
        if let Some(newest) = self.overall.newest {
            return Ok(newest);
        }
        let mut newest = i64::MIN;
        for segments in &self.segments {
            newest = newest.max(newest_time(segments)?);
        }
        Ok(newest)
    }

    /// Whether the order of ids is the byte order of their names.
    pub(super) fn ids_follow_names(&self) -> bool {
        self.len() == 1 && self.get(0).ids_follow_names()
    }
}

impl Shard<'_> {
    /// Holds all its data.
    pub fn bounds(&self) -> Bounds {
        self.segments
            .iter()
            .map(|segment| segment.bounds())
            .fold(Bounds::EMPTY, Bounds::union)
    }

    pub fn ids_follow_names(&self) -> bool {
        matches!(self.segments, [only] if only.ids_follow_names())
    }
}
