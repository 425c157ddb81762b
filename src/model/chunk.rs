//! Consecutive fixes of one trajectory with their values, as they pass through a write.

use std::ops::{Deref, DerefMut, Range};

use super::columns::ValueRows;
use super::link::FixRecord;

/// It derefs to the fixes, which must keep their places.
#[derive(Clone, Debug, Default)]
pub(crate) struct FixChunk {
    pub records: Vec<FixRecord>,
    /// In the database's columns.
    pub values: ValueRows,
}

impl Deref for FixChunk {
    type Target = [FixRecord];

    #[inline]
    fn deref(&self) -> &[FixRecord] {
        &self.records
    }
}

impl DerefMut for FixChunk {
    #[inline]
    fn deref_mut(&mut self) -> &mut [FixRecord] {
        &mut self.records
    }
}

impl From<Vec<FixRecord>> for FixChunk {
    fn from(records: Vec<FixRecord>) -> Self {
        Self {
            records,
            values: ValueRows::default(),
        }
    }
}

impl FixChunk {
    /// The number of fixes without values that take as much memory.
    #[inline]
    pub fn weight(&self) -> usize {
        self.weight_of(0..self.len())
    }

    #[inline]
    fn weight_of(&self, fixes: Range<usize>) -> usize {
        fixes.len() + self.values.bytes_of(fixes).len() / size_of::<FixRecord>()
    }

    /// Cuts these fixes into ranges that weigh at most `weight`, or are one fix.
    pub fn portions(
        &self,
        mut fixes: Range<usize>,
        weight: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let start = fixes.start;
            let mut count = fixes.len().min(weight);
            while count > 1 && self.weight_of(start..start + count) > weight {
                count /= 2;
            }
            fixes.start += count;
            (count > 0).then_some(start..start + count)
        })
    }

    #[inline]
    pub fn extend_from(&mut self, other: &Self, fixes: Range<usize>) {
        self.values
            .copy_from(self.records.len(), &other.values, fixes.clone());
        self.records.extend_from_slice(&other.records[fixes]);
    }

    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.extend_from(&other, 0..other.len());
        }
    }

    pub fn slice(&self, fixes: Range<usize>) -> Self {
        let mut slice = Self::default();
        slice.extend_from(self, fixes);
        slice
    }

    pub fn truncate(&mut self, fixes: usize) {
        self.records.truncate(fixes);
        self.values.truncate(fixes);
    }

    /// A stable sort.
    pub fn sort_by_time(&mut self) {
        if self.is_sorted_by_key(|fix| fix.time) {
            return;
        }
        if !self.values.is_empty() {
            let mut order: Vec<usize> = (0..self.len()).collect();
            order.sort_by_key(|&fix| self[fix].time);
            self.values = self.values.select(order.into_iter());
        }
        self.records.sort_by_key(|fix| fix.time);
    }
}
