//! An external sort: a buffer in memory, which is spilled when it is full, and merges of the spills.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::buffer::Buffer;
use super::chunk::Chunks;
use super::merge::merge;
use super::spill::{self, SpillSizes};
use crate::model::{FixBatch, FixChunk, LabelId};
use crate::runtime::{Control, Result};
use crate::storage::Spool;

struct Spill {
    /// How often its fixes have been merged.
    merges: u32,
    spool: Spool,
}

pub(crate) struct Staging {
    directory: PathBuf,
    memory: usize,
    sizes: SpillSizes,
    threads: usize,
    control: Control,
    buffer: Buffer,
    /// In order of arrival.
    spills: Vec<Spill>,
    fixes: u64,
}

impl Staging {
    /// Holds about `memory` bytes, and spills the rest to the file system of `directory`.
    pub fn new(directory: &Path, memory: usize, threads: usize, control: Control) -> Self {
        Self {
            directory: directory.to_owned(),
            memory,
            sizes: SpillSizes::within(memory),
            threads,
            control,
            buffer: Buffer::default(),
            spills: Vec::new(),
            fixes: 0,
        }
    }

    /// The number of fixes held.
    pub fn fixes(&self) -> u64 {
        self.fixes
    }

    pub fn may_hold(&self, name: &str) -> bool {
        !self.spills.is_empty() || self.buffer.holds(name)
    }

    /// Adds a batch whose label numbered i is to become `labels[i]`.
    pub fn push(&mut self, batch: FixBatch, labels: Vec<LabelId>) -> Result<()> {
        self.fixes += batch.len() as u64;
        self.buffer.push(batch, labels);
        self.spill_if_full()
    }

    /// Adds some fixes of one trajectory, whose labels have their numbers.
    pub fn push_fixes(&mut self, name: &str, fixes: &FixChunk, range: Range<usize>) -> Result<()> {
        for some in fixes.portions(range, self.sizes.record_fixes) {
            self.fixes += some.len() as u64;
            self.buffer.push_fixes(name, fixes, some);
            self.spill_if_full()?;
        }
        Ok(())
    }

    pub fn into_chunks(mut self) -> Result<Chunks<'static>> {
        if self.spills.is_empty() {
            return Ok(self.buffer.into_chunks());
        }
        let mut streams = self.read_spills(0)?;
        streams.push(self.buffer.into_chunks());
        Ok(merge(streams))
    }

    fn spill_if_full(&mut self) -> Result<()> {
        if self.buffer.bytes() > self.memory {
            self.spill()?;
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let mut chunks = std::mem::take(&mut self.buffer).into_chunks();
        for merges in 0.. {
            let spool = spill::write(
                chunks,
                &self.directory,
                self.sizes,
                self.threads,
                &self.control,
            )?;
            self.spills.push(Spill { merges, spool });
            let latest_first = self.spills.iter().rev();
            let alike = latest_first
                .take_while(|spill| spill.merges == merges)
                .count();
            if alike < self.sizes.spills_a_merge {
                break;
            }
            chunks = merge(self.read_spills(self.spills.len() - alike)?);
        }
        Ok(())
    }

    fn read_spills(&mut self, first: usize) -> Result<Vec<Chunks<'static>>> {
        let spills = self.spills.drain(first..);
        spills.map(|spill| spill::read(spill.spool)).collect()
    }
}
