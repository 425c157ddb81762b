//! Runs as records of bytes, the same in memory and in a spill file: a number, a head, and then the payload.

use crate::tree::{Run, RunHead};

const NUMBER_BYTES: usize = size_of::<u32>();
const FIXED_BYTES: usize = NUMBER_BYTES + size_of::<RunHead>();
/// What the hungriest bulk loader needs for a run, beside its record.
const WORKING_BYTES: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct RunRecord<'a>(&'a [u8]);

impl<'a> RunRecord<'a> {
    /// `bytes` must hold whole records.
    #[inline]
    pub fn all_in(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let payload_bytes = Self(bytes.get(..FIXED_BYTES)?).head().payload_bytes;
            let record = bytes.split_off(..FIXED_BYTES + usize::from(payload_bytes))?;
            Some(Self(record))
        })
    }

    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn number(self) -> u32 {
        bytemuck::pod_read_unaligned(&self.0[..NUMBER_BYTES])
    }

    #[inline]
    pub fn head(self) -> RunHead {
        bytemuck::pod_read_unaligned(&self.0[NUMBER_BYTES..FIXED_BYTES])
    }

    #[inline]
    pub fn run(self) -> Run<'a> {
        Run {
            head: self.head(),
            payload: &self.0[FIXED_BYTES..],
        }
    }
}

/// The memory that it takes to load so many runs, whose records have so many bytes.
pub(super) fn memory_to_load(runs: usize, bytes: u64) -> u64 {
    bytes + runs as u64 * WORKING_BYTES as u64
}

/// Records in memory.
#[derive(Default)]
pub(super) struct Runs {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Runs {
    pub fn with_capacity(runs: usize, bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            ends: Vec::with_capacity(runs),
        }
    }

    #[inline]
    pub fn push(&mut self, number: u32, run: Run<'_>) {
        self.bytes.extend_from_slice(&number.to_ne_bytes());
        self.bytes.extend_from_slice(bytemuck::bytes_of(&run.head));
        self.bytes.extend_from_slice(run.payload);
        self.ends.push(self.bytes.len());
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn memory_to_load(&self) -> u64 {
        memory_to_load(self.len(), self.bytes.len() as u64)
    }

    #[inline]
    pub fn get(&self, index: usize) -> RunRecord<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        RunRecord(&self.bytes[start..self.ends[index]])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = RunRecord<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// An even sample of the runs that it is shown, each with its number.
pub(super) struct Reservoir {
    size: usize,
    seen: u64,
    kept: Vec<(u32, RunHead)>,
    random: fastrand::Rng,
}

impl Reservoir {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            seen: 0,
            kept: Vec::new(),
            random: fastrand::Rng::with_seed(1),
        }
    }

    #[inline]
    pub fn show(&mut self, number: u32, head: RunHead) {
        self.seen += 1;
        if self.kept.len() < self.size {
            self.kept.push((number, head));
        } else if let Some(slot) = self.kept.get_mut(self.random.u64(..self.seen) as usize) {
            *slot = (number, head);
        }
    }

    pub fn finish(mut self) -> RunSample {
        self.random.shuffle(&mut self.kept);
        let (numbers, heads) = self.kept.into_iter().unzip();
        RunSample { numbers, heads }
    }
}

/// Some runs, in random order.
pub(super) struct RunSample {
    pub numbers: Vec<u32>,
    pub heads: Vec<RunHead>,
}
