//! The fixes that are in memory. Batches are kept as they came; only a list of their extents is sorted.

use super::{Chunk, Chunks};
use crate::model::{BatchRow, FixBatch, LabelId, Names, Sample};

#[derive(Default)]
pub(super) struct Buffer {
    names: Names,
    blocks: Vec<Block>,
    extents: Vec<Extent>,
    block_bytes: usize,
}

#[derive(Default)]
struct Block {
    rows: Vec<BatchRow>,
    labels: Vec<LabelId>,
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

impl Buffer {
    pub fn bytes(&self) -> usize {
        // Sorting takes as much again as the extents, and eight bytes a name.
        self.block_bytes
            + self.names.heap_bytes()
            + 8 * self.names.len()
            + 2 * size_of_val(&*self.extents)
    }

    pub fn holds(&self, name: &str) -> bool {
        self.names.find(name).is_some()
    }

    pub fn push(&mut self, batch: FixBatch, labels: Vec<LabelId>) {
        let FixBatch {
            trajectories,
            mut rows,
            ..
        } = batch;
        if !rows.is_sorted_by_key(|row| row.trajectory) {
            rows = grouped(&rows, trajectories.len());
        }
        rows.shrink_to_fit();
        let (block, mut start) = (self.blocks.len() as u32, 0);
        while let Some(&BatchRow { trajectory, .. }) = rows.get(start) {
            let len = rows[start..].partition_point(|row| row.trajectory == trajectory);
            let name = self.names.intern(trajectories.get(trajectory));
            self.extents.push(Extent {
                name,
                block,
                start: start as u32,
                len: len as u32,
            });
            start += len;
        }
        self.block_bytes += size_of::<Block>() + size_of_val(&*rows) + size_of_val(&*labels);
        self.blocks.push(Block {
            unread: rows.len(),
            rows,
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
        names
            .sorted()
            .into_iter()
            .zip(0u32..)
            .for_each(|(name, rank)| ranks[name as usize] = rank);
        extents.sort_unstable_by_key(|extent| (ranks[extent.name as usize], extent.block));
        let mut next = 0;
        Box::new(std::iter::from_fn(move || {
            let own = extents[next..].chunk_by(|a, b| a.name == b.name).next()?;
            next += own.len();
            let mut fixes = Vec::with_capacity(own.iter().map(|extent| extent.len as usize).sum());
            own.iter()
                .for_each(|extent| blocks[extent.block as usize].take(extent, &mut fixes));
            if !fixes.is_sorted_by_key(|fix| fix.time) {
                fixes.sort_by_key(|fix| fix.time);
            }
            Some(Ok(Chunk {
                name: names.get(own[0].name).into(),
                fixes,
            }))
        }))
    }
}

impl Block {
    fn take(&mut self, extent: &Extent, fixes: &mut Vec<Sample>) {
        let rows = &self.rows[extent.start as usize..][..extent.len as usize];
        fixes.extend(rows.iter().map(|row| Sample {
            label: self.labels[row.sample.label as usize],
            ..row.sample
        }));
        self.unread -= rows.len();
        if self.unread == 0 {
            *self = Self::default();
        }
    }
}

/// A stable counting sort by trajectory.
fn grouped(rows: &[BatchRow], trajectories: usize) -> Vec<BatchRow> {
    let mut places = vec![0; trajectories];
    rows.iter()
        .for_each(|row| places[row.trajectory as usize] += 1);
    places
        .iter_mut()
        .fold(0, |start, place| start + std::mem::replace(place, start));
    let mut sorted = rows.to_vec();
    for row in rows {
        sorted[places[row.trajectory as usize]] = *row;
        places[row.trajectory as usize] += 1;
    }
    sorted
}
