//! Many fixes in one allocation.

use std::ops::Range;

use super::columns::{Column, Columns, Datum, RowValues, ValueRows, Values, write_row};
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
    pub(crate) columns: Columns,
    pub(crate) values: ValueRows,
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
        if fix.values.columns.is_empty() {
            self.push_row(fix);
        } else {
            self.push_with(fix, []);
        }
    }

    /// Appends a fix with these values in further columns, which are added or widened to hold them.
    ///
    /// ```
    /// use irwi::{Fix, FixBatch, Timestamp};
    ///
    /// let mut batch = FixBatch::new();
    /// let fix = Fix::new("366999712", Timestamp::from_secs(0), -74.0, 40.6, "");
    /// batch.push_with(fix, [("name", "Alice".into()), ("draught", 4.5.into())]);
    /// assert_eq!(batch.iter().next().unwrap().values.get("draught"), 4.5.into());
    /// ```
    pub fn push_with<'v>(
        &mut self,
        fix: Fix<'_>,
        values: impl IntoIterator<Item = (&'v str, Datum<'v>)>,
    ) {
        self.values.set_with(self.rows.len(), |row| {
            write_row(&mut self.columns, fix.values, values, row);
        });
        self.push_row(fix);
    }

    /// The columns that its fixes have beside their id, time, position and label.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    #[inline]
    fn push_row(&mut self, fix: Fix<'_>) {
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
        (0..self.rows.len()).map(|index| self.fix(index))
    }

    /// For each fix of a batch that came out of a database, whether a break lies between it and the fix before.
    ///
    /// That fix may be in the batch before. There is no break before a trajectory's first fix.
    pub fn breaks(&self) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator {
        self.rows.iter().map(|row| row.after_break)
    }

    #[inline]
    fn fix(&self, index: usize) -> Fix<'_> {
        let row = &self.rows[index];
        let Sample { time, x, y, label } = row.sample;
        Fix {
            trajectory: self.trajectories.get(row.trajectory),
            time: Timestamp::from_micros(time),
            x,
            y,
            label: self.labels.get(label),
            joined: row.stated.joined(),
            values: Values {
                columns: &self.columns,
                row: RowValues(self.values.get(index)),
            },
        }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let mut slice = Self {
            columns: self.columns.clone(),
            values: self.values.slice(range.clone()),
            ..Self::default()
        };
        for index in range {
            slice.push_row(self.fix(index));
        }
        slice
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
        let rows = self.rows.capacity() * size_of::<BatchRow>();
        size_of::<Self>() + names + rows + self.values.heap_bytes()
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
