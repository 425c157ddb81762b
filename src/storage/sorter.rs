//! Sorts in bounded memory.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use bytemuck::Pod;

use super::Spool;
use crate::runtime::{Result, merge_by};

/// An external merge sort of fixed-size values.
pub(crate) struct Sorter<T> {
    directory: PathBuf,
    capacity: usize,
    sort: fn(&mut Vec<T>),
    pending: Vec<T>,
    spilled: Vec<Spool>,
}

impl<T: Pod + Ord> Sorter<T> {
    /// Each spill is an open file, and a process may have few.
    const MOST_SPILLS: usize = 64;
    const MERGE_BUFFER: usize = 64 << 10;

    pub fn new(directory: &Path, memory: usize) -> Self {
        Self::with_sort(directory, memory, |values| values.sort_unstable())
    }

    /// `sort` is a quicker way to order values that have been pushed one after another.
    pub fn with_sort(directory: &Path, memory: usize, sort: fn(&mut Vec<T>)) -> Self {
        let capacity = (memory / size_of::<T>()).max(1);
        Self {
            directory: directory.to_owned(),
            capacity,
            sort,
            pending: Vec::new(),
            spilled: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, value: T) -> Result<()> {
        if self.pending.len() == self.capacity {
            self.spill()?;
        }
        self.pending.push(value);
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        (self.sort)(&mut self.pending);
        let mut spool = Spool::new(&self.directory, 0);
        spool.append(&self.pending)?;
        self.pending.clear();
        self.spilled.push(spool);
        if self.spilled.len() == Self::MOST_SPILLS {
            self.spilled.sort_by_key(|spool| Reverse(spool.len()));
            let mut merged = Spool::new(&self.directory, Self::MERGE_BUFFER);
            merge(self.spilled.split_off(Self::MOST_SPILLS / 2), |value: T| {
                merged.append(&[value])
            })?;
            self.spilled.push(merged);
        }
        Ok(())
    }

    /// Hands over the values in ascending order.
    pub fn drain(mut self, mut sink: impl FnMut(T) -> Result<()>) -> Result<()> {
        if self.spilled.is_empty() {
            (self.sort)(&mut self.pending);
            for value in self.pending {
                sink(value)?;
            }
            return Ok(());
        }
        self.spill()?;
        drop(self.pending);
        merge(self.spilled, sink)
    }
}

fn merge<T: Pod + Ord>(spools: Vec<Spool>, mut sink: impl FnMut(T) -> Result<()>) -> Result<()> {
    let mut streams = Vec::new();
    for spool in spools {
        streams.push(spool.into_reader()?.into_values::<T>());
    }
    for value in merge_by(streams, T::cmp) {
        sink(value?)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_memory_gives_the_same_order() {
        let directory = tempfile::tempdir().unwrap();
        let mut random = fastrand::Rng::with_seed(2);
        let values: Vec<u64> = (0..3000).map(|_| random.u64(..500)).collect();
        let mut expected = values.clone();
        expected.sort_unstable();
        for memory in [80, 4000, 1 << 20] {
            let mut sorter = Sorter::new(directory.path(), memory);
            for &value in &values {
                sorter.push(value).unwrap();
            }
            let mut sorted = Spool::new(directory.path(), memory);
            sorter.drain(|value| sorted.append(&[value])).unwrap();
            let mut found = Vec::<u64>::new();
            sorted
                .into_reader()
                .unwrap()
                .extend(&mut found, values.len())
                .unwrap();
            assert_eq!(found, expected);
        }
        assert_eq!(std::fs::read_dir(directory.path()).unwrap().count(), 0);
    }
}
