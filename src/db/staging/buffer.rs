//! The fixes that are in memory. Batches are kept as they came; only a list of their extents is sorted.

use std::ops::Range;

use super::chunk::{Chunk, Chunks};
use crate::model::{BatchRow, FixBatch, FixChunk, FixRecord, LabelId, Names, Sample, ValueRows};

#[derive(Default)]
pub(super) struct Buffer {
    names: Names,
    blocks: Vec<StagedBlock>,
    extents: Vec<Extent>,
    block_bytes: usize,
}

#[derive(Default)]
struct StagedBlock {
    rows: Vec<BatchRow>,
    values: ValueRows,
    /// For each label of the rows its global number, unless they have those.
    labels: Option<Vec<LabelId>>,
    unread: usize,
}

/// The rows of one trajectory in one block.
#[derive(Clone, Copy)]
struct Extent {
    name: u32,
    block: u32,
    start: u32,
    len: u32,
}

impl Extent {
    fn rows(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

impl Buffer {
    pub fn bytes(&self) -> usize {
        // Sorting takes as much again as the extents, and a rank and a number for each name.
        self.block_bytes
            + self.names.heap_bytes()
            + 2 * size_of::<u32>() * self.names.len()
            + 2 * size_of_val(&*self.extents)
    }

    pub fn holds(&self, name: &str) -> bool {
        self.names.find(name).is_some()
    }

    pub fn push(&mut self, batch: FixBatch, labels: Vec<LabelId>) {
        let FixBatch {
            trajectories,
            mut rows,
            mut values,
            ..
        } = batch;
        if !rows.is_sorted_by_key(|row| row.trajectory) {
            let order = grouped(&rows, trajectories.len());
            rows = order.iter().map(|&row| rows[row as usize]).collect();
            values = values.select(order.iter().map(|&row| row as usize));
        }
        values.shrink_to_fit();
        rows.shrink_to_fit();
        let mut start = 0;
        while let Some(&BatchRow { trajectory, .. }) = rows.get(start) {
            let len = rows[start..].partition_point(|row| row.trajectory == trajectory);
            self.push_extent(trajectories.get(trajectory), start, len);
            start += len;
        }
        self.block_bytes += size_of_val(&*labels);
        self.push_block(rows, values, Some(labels));
    }

    pub fn push_fixes(&mut self, name: &str, fixes: &FixChunk, range: Range<usize>) {
        let row = |fix: &FixRecord| BatchRow::new(0, fix.sample(), fix.stated.joined());
        self.push_extent(name, 0, range.len());
        let values = fixes.values.slice(range.clone());
        self.push_block(fixes[range].iter().map(row).collect(), values, None);
    }

    /// Notes rows of the block that comes next.
    fn push_extent(&mut self, name: &str, start: usize, len: usize) {
        self.extents.push(Extent {
            name: self.names.intern(name),
            block: self.blocks.len() as u32,
            start: start as u32,
            len: len as u32,
        });
    }

    fn push_block(&mut self, rows: Vec<BatchRow>, values: ValueRows, labels: Option<Vec<LabelId>>) {
        self.block_bytes += size_of::<StagedBlock>() + size_of_val(&*rows) + values.heap_bytes();
        self.blocks.push(StagedBlock {
            unread: rows.len(),
            rows,
            values,
            labels,
        });
    }

    /// One chunk a trajectory. Each block is freed as soon as it has been read.
    pub fn into_chunks(self) -> Chunks<'static> {
        let Self {
            names,
            mut blocks,
            mut extents,
            ..
        } = self;
        let mut ranks = vec![0; names.len()];
        for (name, rank) in names.sorted().into_iter().zip(0u32..) {
            ranks[name as usize] = rank;
        }
        extents.sort_unstable_by_key(|extent| (ranks[extent.name as usize], extent.block));
        let mut next = 0;
        Box::new(std::iter::from_fn(move || {
            let own = extents[next..].chunk_by(|a, b| a.name == b.name).next()?;
            next += own.len();
            let count = own.iter().map(|extent| extent.len as usize).sum();
            let value_bytes = |extent: &Extent| {
                blocks[extent.block as usize]
                    .values
                    .bytes_of(extent.rows())
                    .len()
            };
            let mut fixes = FixChunk {
                records: Vec::with_capacity(count),
                values: ValueRows::with_capacity(count, own.iter().map(value_bytes).sum()),
            };
            for extent in own {
                blocks[extent.block as usize].take(extent, &mut fixes);
            }
            fixes.sort_by_time();
            Some(Ok(Chunk {
                name: names.get(own[0].name).into(),
                fixes,
            }))
        }))
    }
}

impl StagedBlock {
    fn take(&mut self, extent: &Extent, fixes: &mut FixChunk) {
        let rows = &self.rows[extent.rows()];
        fixes
            .values
            .copy_from(fixes.records.len(), &self.values, extent.rows());
        fixes.records.extend(rows.iter().map(|row| {
            let own = row.sample.label;
            let label = self.labels.as_ref().map_or(own, |ids| ids[own as usize]);
            FixRecord::new(
                Sample {
                    label,
                    ..row.sample
                },
                row.stated,
            )
        }));
        self.unread -= rows.len();
        if self.unread == 0 {
            *self = Self::default();
        }
    }
}

/// The rows' numbers, after a stable counting sort by trajectory.
fn grouped(rows: &[BatchRow], trajectories: usize) -> Vec<u32> {
    let mut places = vec![0; trajectories];
    for row in rows {
        places[row.trajectory as usize] += 1;
    }
    let mut start = 0;
    for place in &mut places {
        start += std::mem::replace(place, start);
    }
    let mut sorted = vec![0; rows.len()];
    for (row, number) in rows.iter().zip(0..) {
        sorted[places[row.trajectory as usize]] = number;
        places[row.trajectory as usize] += 1;
    }
    sorted
}
