//! What a query found.

mod merge;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::warning::Concerns;
use super::{Store, Warning};
use crate::error::Result;
use crate::model::{FixBatch, Kind, LabelId, Settings, Timestamp, TrajectoryId};
use crate::segment::{LiveSegment, label_name};

/// An episode as the planner finds it. Times are unrounded microseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub step: u32,
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

#[derive(Clone, Copy)]
struct Match {
    trajectory: TrajectoryId,
    name_end: usize,
    rows_end: usize,
}

/// Matching trajectories with their episodes, in order.
#[derive(Clone, Default)]
pub(super) struct Found {
    matches: Vec<Match>,
    names: String,
    pub rows: Vec<Row>,
}

impl Found {
    pub fn with_capacity(trajectories: usize) -> Self {
        Self {
            matches: Vec::with_capacity(trajectories),
            names: String::with_capacity(24 * trajectories),
            rows: Vec::with_capacity(2 * trajectories),
        }
    }

    pub fn len(&self) -> usize {
        self.matches.len()
    }

    /// Gives the rows pushed since the last match to this trajectory.
    #[inline]
    pub fn close_match(&mut self, trajectory: TrajectoryId, name: &str) {
        self.names.push_str(name);
        self.matches.push(Match { trajectory, name_end: self.names.len(), rows_end: self.rows.len() });
    }

    pub fn append(&mut self, later: &Self) {
        for index in 0..later.len() {
            let (trajectory, name, rows) = later.get(index);
            self.rows.extend_from_slice(rows);
            self.close_match(trajectory, name);
        }
    }

    fn get(&self, index: usize) -> (TrajectoryId, &str, &[Row]) {
        let before = index.checked_sub(1).map(|before| self.matches[before]);
        let (name_start, rows_start) = before.map_or((0, 0), |before| (before.name_end, before.rows_end));
        let Match { trajectory, name_end, rows_end } = self.matches[index];
        (trajectory, &self.names[name_start..name_end], &self.rows[rows_start..rows_end])
    }

    /// The distinct units of each step. A unit that leaves a region and returns is in two episodes.
    fn units(&self, steps: usize) -> Vec<u64> {
        let mut units = vec![0; steps];
        let mut start = 0;
        for found in &self.matches {
            let mut counted = (0, 0);
            for row in &self.rows[std::mem::replace(&mut start, found.rows_end)..found.rows_end] {
                let first =
                    if counted.0 == row.step { counted.1.max(row.first_unit.into()) } else { row.first_unit.into() };
                counted = (row.step, u64::from(row.last_unit) + 1);
                units[row.step as usize] += counted.1.saturating_sub(first);
            }
        }
        units
    }

    fn distinct_labels(&self) -> Vec<LabelId> {
        // Most labels repeat, and this small cache spares the sort nearly all of them.
        let mut recent = [None; 128];
        let is_new = |&label: &LabelId| recent[label as usize % 128].replace(label) != Some(label);
        let mut labels: Vec<_> = self.rows.iter().map(|row| row.label).filter(is_new).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }
}

/// What a query read.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reads {
    pub nodes: u64,
    pub bytes: u64,
}

impl std::ops::AddAssign for Reads {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
    }
}

/// The matching trajectories of a query and all their episodes.
///
/// It keeps the version of the database that it came from open, so that [`Episode::path`] can read it.
#[derive(Clone)]
pub struct Answer {
    found: Found,
    labels: Vec<(LabelId, Box<str>)>,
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
        let named = |label| Ok((label, label_name(segments, label)?.into()));
        let labels = found.distinct_labels().into_iter().map(named).collect::<Result<_>>()?;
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
            let segments = self.homes.get(index).map_or(&self.segments[..], |home| &self.segments[home.clone()]);
            rows.iter().map(move |row| Episode {
                trajectory,
                step: row.step as usize + 1,
                label: &self.labels[self.labels.partition_point(|&(label, _)| label < row.label)].1,
                first_unit: row.first_unit.into(),
                last_unit: row.last_unit.into(),
                start: super::rounded(row.start),
                end: super::rounded(row.end),
                source: Source { answer: self, segments, id },
            })
        })
    }

    /// The number of episodes.
    pub fn episode_count(&self) -> usize {
        self.found.rows.len()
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
        self.concerns.warnings(Store { segments: &self.segments, settings: &self.settings })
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
        let Source { answer, segments, id } = self.source;
        super::path::read(segments, answer.kind(), id, self)
    }

    /// The time from the episode's start to its end.
    pub fn duration(&self) -> Duration {
        super::elapsed(self.start, self.end)
    }

    /// The length of its [`path`](Self::path): in metres on the Earth, or in plain units in a planar database.
    pub fn length(&self) -> Result<f64> {
        let Source { answer, segments, id } = self.source;
        super::path::length(segments, answer.kind(), id, self)
    }
}
