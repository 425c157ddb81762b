//! The trajectories that a search has found and their rows, left in the chunks in which its threads made them.

use super::context::Reads;
use crate::model::TrajectoryId;

const USUAL_NAME_BYTES: usize = 24;

/// What a question yields for a trajectory, any number of times.
pub(super) trait FoundRow: Send + Sized {
    /// What is summed over a chunk, while its rows are still in the cache of the thread that made them.
    type Totals: Default + Send;

    fn totals(_chunk: &Chunk<Self>) -> Self::Totals {
        Self::Totals::default()
    }

    /// The memory that the row takes, with what it owns.
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

#[derive(Clone, Copy)]
struct FoundTrajectory {
    trajectory: TrajectoryId,
    name_end: usize,
    rows_end: usize,
    results: u64,
}

/// Some trajectories of one shard with their rows, in byte order of name.
#[derive(Clone)]
pub(super) struct Chunk<R: FoundRow> {
    pub shard: usize,
    entries: Vec<FoundTrajectory>,
    names: String,
    pub rows: Vec<R>,
    pub totals: R::Totals,
    pub reads: Reads,
    /// The first of its candidates that was left undecided, for want of memory or because the limit was reached.
    pub stopped_at: Option<String>,
}

/// One trajectory that was found.
pub(super) struct Hit<'a, R> {
    pub shard: usize,
    pub trajectory: TrajectoryId,
    pub name: &'a str,
    pub rows: &'a [R],
    /// What it adds to the count of the question's results.
    pub results: u64,
}

impl<R: FoundRow> Chunk<R> {
    pub fn with_capacity(shard: usize, trajectories: usize, rows: usize) -> Self {
        Self {
            shard,
            entries: Vec::with_capacity(trajectories),
            names: String::with_capacity(USUAL_NAME_BYTES * trajectories),
            rows: Vec::with_capacity(rows),
            totals: R::Totals::default(),
            reads: Reads::default(),
            stopped_at: None,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Gives the rows pushed since the last trajectory to this one, and returns the bytes that it takes.
    #[inline]
    pub fn close(&mut self, trajectory: TrajectoryId, name: &str, results: u64) -> usize {
        let rows_start = self.entries.last().map_or(0, |last| last.rows_end);
        self.names.push_str(name);
        self.entries.push(FoundTrajectory {
            trajectory,
            name_end: self.names.len(),
            rows_end: self.rows.len(),
            results,
        });
        size_of::<FoundTrajectory>()
            + name.len()
            + self.rows[rows_start..].iter().map(R::bytes).sum::<usize>()
    }

    /// Where the name and the rows of a trajectory start.
    #[inline]
    fn starts(&self, index: usize) -> (usize, usize) {
        let before = index.checked_sub(1).map(|before| self.entries[before]);
        before.map_or((0, 0), |before| (before.name_end, before.rows_end))
    }

    #[inline]
    fn get(&self, index: usize) -> Hit<'_, R> {
        let (name_start, rows_start) = self.starts(index);
        let FoundTrajectory {
            trajectory,
            name_end,
            rows_end,
            results,
        } = self.entries[index];
        let name = &self.names[name_start..name_end];
        Hit {
            shard: self.shard,
            trajectory,
            name,
            rows: &self.rows[rows_start..rows_end],
            results,
        }
    }

    fn truncate(&mut self, trajectories: usize) {
        if trajectories < self.len() {
            let (name_start, rows_start) = self.starts(trajectories);
            self.entries.truncate(trajectories);
            self.names.truncate(name_start);
            self.rows.truncate(rows_start);
            self.totals = R::totals(self);
        }
    }
}

/// Trajectories of any shard with their rows, in byte order of name.
pub(super) struct Found<R: FoundRow> {
    pub chunks: Vec<Chunk<R>>,
    /// Each trajectory as its chunk and its place in that.
    order: Vec<(u32, u32)>,
}

impl<R: FoundRow<Totals: Clone> + Clone> Clone for Found<R> {
    fn clone(&self) -> Self {
        Self {
            chunks: self.chunks.clone(),
            order: self.order.clone(),
        }
    }
}

impl<R: FoundRow> Default for Found<R> {
    fn default() -> Self {
        Self {
            chunks: Vec::new(),
            order: Vec::new(),
        }
    }
}

impl<R: FoundRow> Found<R> {
    /// `are_in_order` if all names in a chunk come before those in the next.
    pub fn new(chunks: Vec<Chunk<R>>, are_in_order: bool) -> Self {
        let mut order = Vec::with_capacity(chunks.iter().map(Chunk::len).sum());
        for (chunk, number) in chunks.iter().zip(0..) {
            order.extend((0..chunk.len() as u32).map(|index| (number, index)));
        }
        if !are_in_order && chunks.len() > 1 {
            // This sort finds the ordered runs, and only merges them.
            order.sort_by_key(|&(chunk, index)| chunks[chunk as usize].get(index as usize).name);
        }
        Self { chunks, order }
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Hit<'_, R> {
        let (chunk, index) = self.order[index];
        self.chunks[chunk as usize].get(index as usize)
    }

    /// A trajectory's name, and its rows to take from.
    pub fn get_mut(&mut self, index: usize) -> (&str, &mut [R]) {
        let (chunk, index) = self.order[index];
        let chunk = &mut self.chunks[chunk as usize];
        let (name_start, rows_start) = chunk.starts(index as usize);
        let FoundTrajectory {
            name_end, rows_end, ..
        } = chunk.entries[index as usize];
        (
            &chunk.names[name_start..name_end],
            &mut chunk.rows[rows_start..rows_end],
        )
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Hit<'_, R>> + DoubleEndedIterator {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn row_count(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.rows.len()).sum()
    }

    /// Keeps the first so many trajectories.
    pub fn truncate(&mut self, trajectories: usize) {
        let trajectories = trajectories.min(self.len());
        // Going back, each chunk's earliest dropped trajectory comes last.
        let mut lengths: Vec<_> = self.chunks.iter().map(Chunk::len).collect();
        for (chunk, index) in self.order.drain(trajectories..).rev() {
            lengths[chunk as usize] = index as usize;
        }
        for (chunk, length) in self.chunks.iter_mut().zip(lengths) {
            chunk.truncate(length);
        }
    }

    /// Adds trajectories whose names come after all of these.
    pub fn append(&mut self, later: Self) {
        if self.chunks.is_empty() {
            *self = later;
            return;
        }
        let first_chunk = self.chunks.len() as u32;
        self.order.extend(
            later
                .order
                .into_iter()
                .map(|(chunk, index)| (first_chunk + chunk, index)),
        );
        self.chunks.extend(later.chunks);
    }
}
