//! Takes fixes in any order, and hands them back ordered by trajectory, time and arrival, in bounded memory.

mod buffer;
mod merge;
mod spill;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use buffer::Buffer;
pub(crate) use merge::merge;

use crate::model::{FixBatch, LabelId, Sample};
use crate::runtime::Control;
use crate::runtime::Result;
use crate::storage::Spool;

/// Consecutive fixes of one trajectory, at least one.
pub(crate) struct Chunk {
    pub name: Arc<str>,
    pub fixes: Vec<Sample>,
}

/// Chunks in order of name and time.
pub(crate) type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk>> + Send + 'a>;

pub(crate) struct Staging {
    directory: PathBuf,
    memory: usize,
    control: Control,
    buffer: Buffer,
    /// In order of arrival, each with the number of merges behind it.
    spills: Vec<(u32, Spool)>,
    fixes: u64,
}

impl Staging {
    /// Each spill is an open file with a buffer, and a process may have few.
    const SPILLS_A_MERGE: usize = if cfg!(test) { 3 } else { 96 };

    /// Holds about `memory` bytes, and spills the rest to the file system of `directory`.
    pub fn new(directory: &Path, memory: usize, control: Control) -> Self {
        let directory = directory.to_owned();
        Self {
            directory,
            memory,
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
        if self.buffer.bytes() > self.memory {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn spill(&mut self) -> Result<()> {
        let mut chunks = std::mem::take(&mut self.buffer).into_chunks();
        for merges in 0.. {
            self.spills.push((
                merges,
                spill::write(chunks, &self.directory, &self.control)?,
            ));
            let alike = self
                .spills
                .iter()
                .rev()
                .take_while(|spill| spill.0 == merges)
                .count();
            if alike < Self::SPILLS_A_MERGE {
                break;
            }
            chunks = merge(self.read_spills(self.spills.len() - alike)?);
        }
        Ok(())
    }

    fn read_spills(&mut self, first: usize) -> Result<Vec<Chunks<'static>>> {
        self.spills
            .drain(first..)
            .map(|(_, spool)| spill::read(spool))
            .collect()
    }

    /// Hands over all fixes, and is empty again.
    pub fn drain(&mut self) -> Result<Chunks<'static>> {
        self.fixes = 0;
        if self.spills.is_empty() {
            return Ok(std::mem::take(&mut self.buffer).into_chunks());
        }
        // A load this large needs the buffer's memory for its tree.
        self.spill()?;
        Ok(merge(self.read_spills(0)?))
    }
}
