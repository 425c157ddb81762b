//! What a query found, in memory.

use std::fmt;
use std::ops::Range;

use super::episode::Episode;
use super::extent::Origin;
use super::row::EpisodeRow;
use crate::geometry::Metric;
use crate::model::{Kind, LabelId};
use crate::runtime::Result;
use crate::search::context::Reads;
use crate::search::diagnosis::diagnose;
use crate::search::found::Found;
use crate::search::shards::Shards;
use crate::search::time::rounded;
use crate::search::warning::{Warning, Warnings};
use crate::segment::{Stored, label_name, read_unchanged};

/// The matching trajectories of a query and all their episodes, or one batch of those from a [`Cursor`](crate::Cursor).
///
/// It keeps the version of the database that it came from open, so that [`Episode::path`] can read it.
#[derive(Clone)]
pub struct Answer {
    found: Found<EpisodeRow>,
    labels: LabelTexts,
    /// For each trajectory, the number under which its first fix is stored. It is empty if no fix has expired.
    first_fixes: Vec<u32>,
    units: Vec<u64>,
    reads: Reads,
    warnings: Warnings,
    shards: Shards,
}

/// The texts of some labels, in one buffer.
#[derive(Clone, Default)]
struct LabelTexts {
    /// By shard and label, in ascending order.
    places: Vec<((usize, LabelId), Range<usize>)>,
    texts: String,
}

impl LabelTexts {
    fn of(found: &Found<EpisodeRow>, shards: &Shards) -> Result<Self> {
        let mut labels = Vec::new();
        for chunk in &found.chunks {
            labels.extend(
                chunk
                    .totals
                    .labels
                    .iter()
                    .map(|&label| (chunk.shard, label)),
            );
        }
        labels.sort_unstable();
        labels.dedup();
        let mut all = Self::default();
        for (shard, label) in labels {
            let start = all.texts.len();
            all.texts
                .push_str(label_name(shards.get(shard).segments, label)?);
            all.places.push(((shard, label), start..all.texts.len()));
        }
        Ok(all)
    }

    fn get(&self, shard: usize, label: LabelId) -> &str {
        let (_, place) = &self.places[self
            .places
            .partition_point(|(key, _)| *key < (shard, label))];
        &self.texts[place.clone()]
    }
}

fn first_fixes(found: &Found<EpisodeRow>, shards: &Shards) -> Result<Vec<u32>> {
    if !shards.all_segments().any(|segment| segment.is_front) {
        return Ok(Vec::new());
    }
    let mut first_fixes = Vec::with_capacity(found.len());
    for hit in found.iter() {
        let segments = shards.get(hit.shard).segments;
        let fronts = segments.partition_point(|segment| segment.is_front);
        let start = Stored::among(segments, 0..fronts, hit.trajectory)?;
        first_fixes.push(start.map_or(0, |start| start.first_fix()));
    }
    Ok(first_fixes)
}

impl Answer {
    pub(super) fn new(
        found: Found<EpisodeRow>,
        steps: usize,
        reads: Reads,
        warnings: Warnings,
        shards: Shards,
    ) -> Result<Self> {
        let mut units = vec![0; steps];
        for chunk in &found.chunks {
            for (sum, own) in units.iter_mut().zip(&chunk.totals.units) {
                *sum += own;
            }
        }
        Ok(Self {
            labels: LabelTexts::of(&found, &shards)?,
            first_fixes: first_fixes(&found, &shards)?,
            found,
            units,
            reads,
            warnings,
            shards,
        })
    }

    /// The ids of the matching trajectories, in byte order.
    pub fn trajectories(&self) -> impl ExactSizeIterator<Item = &str> + DoubleEndedIterator {
        self.found.iter().map(|hit| hit.name)
    }

    /// The episodes, ordered by trajectory, step, stay and start.
    pub fn episodes(&self) -> impl Iterator<Item = Episode<'_>> {
        let metric = Metric::of(&self.shards.settings);
        self.found.iter().enumerate().flat_map(move |(index, hit)| {
            let first_fix = self.first_fixes.get(index).copied().unwrap_or(0);
            let origin = Origin {
                segments: self.shards.get(hit.shard).segments,
                id: Some(hit.trajectory),
                metric,
            };
            let mut step = 0;
            let mut stay = 0;
            hit.rows.iter().map(move |row| {
                if row.step != step {
                    step = row.step;
                    stay = 0;
                }
                stay += u64::from(row.opens_stay);
                Episode {
                    trajectory: hit.name,
                    step: usize::from(row.step) + 1,
                    label: self.labels.get(hit.shard, row.label),
                    first_unit: row.first_unit.wrapping_sub(first_fix).into(),
                    last_unit: row.last_unit.wrapping_sub(first_fix).into(),
                    start: rounded(row.start),
                    end: rounded(row.end),
                    stay,
                    first_fix,
                    origin,
                }
            })
        })
    }

    /// The number of episodes.
    pub fn episode_count(&self) -> usize {
        self.found.row_count()
    }

    /// Whether no trajectory matches.
    pub fn is_empty(&self) -> bool {
        self.found.len() == 0
    }

    /// The number of units in the answer, for each step.
    pub fn units(&self) -> &[u64] {
        &self.units
    }

    /// Whether the positions of [`Episode::path`] are geographic or planar.
    pub fn kind(&self) -> Kind {
        self.shards.settings.kind
    }

    /// The visits to nodes that the search made.
    pub fn nodes_read(&self) -> u64 {
        self.reads.nodes
    }

    /// The size of those nodes, and of the rows read from the directory.
    pub fn bytes_read(&self) -> u64 {
        self.reads.bytes
    }

    /// What looks like a mistake in the query, such as a label that the database lacks.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        if self.warnings.suspicions().is_empty() {
            return Ok(Vec::new());
        }
        read_unchanged(self.shards.all_segments(), || {
            diagnose(&self.warnings, &self.shards)
        })
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.episodes()).finish()
    }
}
