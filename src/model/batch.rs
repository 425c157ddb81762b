//! Many fixes in one allocation.

use super::{Fix, Names, Sample, Timestamp};

/// Fixes in order of arrival, with each distinct id and label held once.
#[derive(Clone, Debug, Default)]
pub struct FixBatch {
    pub(crate) trajectories: Names,
    pub(crate) labels: Names,
    pub(crate) rows: Vec<Row>,
}

/// A fix whose id and label are numbers in its batch's own tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub trajectory: u32,
    pub sample: Sample,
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
        self.rows.push(Row {
            trajectory: self.trajectories.intern(fix.trajectory),
            sample,
        });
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

    fn fix(&self, &Row { trajectory, sample }: &Row) -> Fix<'_> {
        let time = Timestamp::from_micros(sample.time);
        Fix::new(
            self.trajectories.get(trajectory),
            time,
            sample.x,
            sample.y,
            self.labels.get(sample.label),
        )
    }

    pub(crate) fn slice(&self, range: std::ops::Range<usize>) -> Self {
        self.rows[range].iter().map(|row| self.fix(row)).collect()
    }

    /// The memory that the batch takes.
    pub(crate) fn bytes(&self) -> usize {
        let names = self.trajectories.heap_bytes() + self.labels.heap_bytes();
        size_of::<Self>() + names + self.rows.capacity() * size_of::<Row>()
    }
}

impl<'a> FromIterator<Fix<'a>> for FixBatch {
    fn from_iter<I: IntoIterator<Item = Fix<'a>>>(fixes: I) -> Self {
        let mut batch = Self::new();
        fixes.into_iter().for_each(|fix| batch.push(fix));
        batch
    }
}
