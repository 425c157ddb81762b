//! What a query found.

mod found;
mod merge;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

pub(super) use self::found::{Found, Lane, Reads, Row};
use super::warning::Concerns;
use super::{Store, Warning};
use crate::model::{FixBatch, Kind, LabelId, Settings, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::segment::{LiveSegment, label_name};

/// Labels in ascending order, with their texts in one buffer.
#[derive(Clone, Default)]
struct LabelTexts {
    labels: Vec<(LabelId, Range<usize>)>,
    texts: String,
}

impl LabelTexts {
    fn push(&mut self, label: LabelId, text: &str) {
        self.labels
            .push((label, self.texts.len()..self.texts.len() + text.len()));
        self.texts.push_str(text);
    }

    fn len(&self) -> usize {
        self.labels.len()
    }

    fn place_of(&self, label: LabelId) -> usize {
        self.labels.partition_point(|(other, _)| *other < label)
    }

    fn text(&self, place: usize) -> &str {
        &self.texts[self.labels[place].1.clone()]
    }
}

/// The matching trajectories of a query and all their episodes.
///
/// It keeps the version of the database that it came from open, so that [`Episode::path`] can read it.
#[derive(Clone)]
pub struct Answer {
    found: Found,
    labels: LabelTexts,
    units: Vec<u64>,
    reads: Reads,
    concerns: Concerns,
    segments: Arc<[LiveSegment]>,
    /// In an answer from several shards, the segments of each match's own.
    homes: Vec<Range<usize>>,
    settings: Settings,
}

impl Answer {
    pub(super) fn new(
        found: Found,
        steps: usize,
        reads: Reads,
        concerns: Concerns,
        Store { segments, settings }: Store<'_>,
    ) -> Result<Self> {
        let mut labels = LabelTexts::default();
        found.labels().into_iter().try_for_each(|label| {
            label_name(segments, label).map(|text| labels.push(label, text))
        })?;
        let (segments, homes) = (Arc::clone(segments), Vec::new());
        Ok(Self {
            units: found.units(steps),
            found,
            labels,
            reads,
            concerns,
            segments,
            homes,
            settings: settings.clone(),
        })
    }

    /// The ids of the matching trajectories, in byte order.
    pub fn trajectories(&self) -> impl ExactSizeIterator<Item = &str> + DoubleEndedIterator {
        (0..self.found.len()).map(|index| self.found.get(index).1)
    }

    /// The episodes, ordered by trajectory, step and start.
    pub fn episodes(&self) -> impl Iterator<Item = Episode<'_>> {
        (0..self.found.len()).flat_map(move |index| {
            let (id, trajectory, rows) = self.found.get(index);
            let segments = self
                .homes
                .get(index)
                .map_or(&self.segments[..], |home| &self.segments[home.clone()]);
            rows.iter().map(move |row| Episode {
                trajectory,
                step: row.step as usize + 1,
                label: self.labels.text(self.labels.place_of(row.label)),
                first_unit: row.first_unit.into(),
                last_unit: row.last_unit.into(),
                start: super::rounded(row.start),
                end: super::rounded(row.end),
                source: Source {
                    answer: self,
                    segments,
                    id,
                },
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
        self.settings.kind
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
        self.concerns.warnings(Store {
            segments: &self.segments,
            settings: &self.settings,
        })
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.episodes()).finish()
    }
}

/// A longest series of consecutive units in the answer that have one label and lie in one stay.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Episode<'a> {
    /// The trajectory's id.
    pub trajectory: &'a str,
    /// The step that the units meet, counted from 1.
    pub step: usize,
    /// The label of the units.
    pub label: &'a str,
    /// The first unit. Unit i starts at the trajectory's fix i, counted from 0.
    pub first_unit: u64,
    /// The last unit.
    pub last_unit: u64,
    /// The first time at which the units meet the step, to the nearest microsecond.
    pub start: Timestamp,
    /// The last such time.
    pub end: Timestamp,
    source: Source<'a>,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    answer: &'a Answer,
    segments: &'a [LiveSegment],
    id: TrajectoryId,
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Episode<'_> {
    /// The way taken from the episode's start to its end: the stored fixes in between, and a computed one at either
    /// end if that falls inside a unit. All carry the episode's label.
    pub fn path(&self) -> Result<FixBatch> {
        let Source {
            answer,
            segments,
            id,
        } = self.source;
        super::path::read(segments, answer.kind(), id, self)
    }

    /// The time from the episode's start to its end.
    pub fn duration(&self) -> Duration {
        super::elapsed(self.start, self.end)
    }

    /// The length of its [`path`](Self::path): in metres on the Earth, or in plain units in a planar database.
    pub fn length(&self) -> Result<f64> {
        let Source {
            answer,
            segments,
            id,
        } = self.source;
        super::path::length(segments, answer.kind(), id, self)
    }
}
