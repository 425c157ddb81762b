//! Many fixes in one allocation.

use std::ops::Range;

use super::fix::{Fix, Sample};
use super::link::Statement;
use super::names::Names;
use super::time::Timestamp;

/// Fixes in order of arrival, with each distinct id and label held once.
#[derive(Clone, Debug, Default)]
pub struct FixBatch {
    pub(crate) trajectories: Names,
    pub(crate) labels: Names,
    pub(crate) rows: Vec<BatchRow>,
}

/// A fix whose id and label are numbers in its batch's own tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BatchRow {
    pub trajectory: u32,
    pub sample: Sample,
    pub stated: Statement,
    /// Whether the database does not join it to the fix before. Only fixes that come out of one say so.
    pub after_break: bool,
}

impl BatchRow {
    #[inline]
    pub fn new(trajectory: u32, sample: Sample, joined: Option<bool>) -> Self {
        Self {
            trajectory,
            sample,
            stated: joined.into(),
            after_break: false,
        }
    }
}

impl FixBatch {
    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends a fix.
    #[inline]
    pub fn push(&mut self, fix: Fix<'_>) {
        let sample = Sample {
            time: fix.time.as_micros(),
            x: fix.x,
            y: fix.y,
            label: self.labels.intern(fix.label),
        };
        let trajectory = self.trajectories.intern(fix.trajectory);
        self.rows
            .push(BatchRow::new(trajectory, sample, fix.joined));
    }

    /// The number of fixes.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no fix.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The fixes, in order of arrival.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Fix<'_>> + ExactSizeIterator {
        self.rows.iter().map(|row| self.fix(row))
    }

    /// For each fix of a batch that came out of a database, whether a break lies between it and the fix before.
    ///
    /// That fix may be in the batch before. There is no break before a trajectory's first fix.
    pub fn breaks(&self) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator {
        self.rows.iter().map(|row| row.after_break)
    }

    fn fix(&self, row: &BatchRow) -> Fix<'_> {
        let Sample { time, x, y, label } = row.sample;
        Fix {
            trajectory: self.trajectories.get(row.trajectory),
            time: Timestamp::from_micros(time),
            x,
            y,
            label: self.labels.get(label),
            joined: row.stated.joined(),
        }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        self.rows[range].iter().map(|row| self.fix(row)).collect()
    }

    /// Gives each trajectory a part of its id as its new id.
    pub(crate) fn rename(&mut self, new_id: impl Fn(&str) -> &str) {
        let mut renamed = Names::default();
        let old_ids = self.trajectories.iter();
        let numbers: Vec<u32> = old_ids.map(|id| renamed.intern(new_id(id))).collect();
        for row in &mut self.rows {
            row.trajectory = numbers[row.trajectory as usize];
        }
        self.trajectories = renamed;
    }

    /// The memory that the batch takes.
    pub(crate) fn bytes(&self) -> usize {
        let names = self.trajectories.heap_bytes() + self.labels.heap_bytes();
        size_of::<Self>() + names + self.rows.capacity() * size_of::<BatchRow>()
    }
}

impl<'a> FromIterator<Fix<'a>> for FixBatch {
    fn from_iter<I: IntoIterator<Item = Fix<'a>>>(fixes: I) -> Self {
        let mut batch = Self::new();
        for fix in fixes {
            batch.push(fix);
        }
        batch
    }
}
