//! Piles of runs on disk. They share one file, which has no name and so cannot be left behind.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use super::options::Workspace;
use super::runs::{RunRecord, Runs, memory_to_load};
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Result};

const LEAST_BLOCK_BYTES: usize = 4 << 10;
const MOST_BLOCK_BYTES: usize = 256 << 10;

#[derive(Clone, Default)]
pub(super) struct Pile {
    pub runs: usize,
    bytes: u64,
    /// The offset and the length of each block of whole records.
    blocks: Vec<(u64, usize)>,
    unwritten: Vec<u8>,
}

impl Pile {
    pub fn memory_to_load(&self) -> u64 {
        memory_to_load(self.runs, self.bytes)
    }
}

/// It is filled, then flushed, and only then read.
pub(super) struct Spill<'a> {
    pub piles: Vec<Pile>,
    workspace: Workspace<'a>,
    file: Mutex<File>,
    length: u64,
    block_bytes: usize,
}

impl<'a> Spill<'a> {
    /// Empty piles, whose buffers take about `memory` bytes together.
    pub fn new(workspace: Workspace<'a>, piles: usize, memory: usize) -> Result<Self> {
        let file = tempfile::tempfile_in(workspace.directory).at(workspace.directory)?;
        let block_bytes = (memory / piles).clamp(LEAST_BLOCK_BYTES, MOST_BLOCK_BYTES);
        Ok(Self {
            piles: vec![Pile::default(); piles],
            workspace,
            file: file.into(),
            length: 0,
            block_bytes,
        })
    }

    #[inline]
    pub fn push(&mut self, number: usize, record: RunRecord<'_>) -> Result<()> {
        if self.piles[number].unwritten.len() + record.bytes().len() > self.block_bytes {
            self.write_block(number)?;
        }
        let pile = &mut self.piles[number];
        if pile.runs == 0 {
            pile.unwritten.reserve_exact(self.block_bytes);
        }
        pile.unwritten.extend_from_slice(record.bytes());
        pile.runs += 1;
        pile.bytes += record.bytes().len() as u64;
        Ok(())
    }

    fn write_block(&mut self, number: usize) -> Result<()> {
        let Pile {
            blocks, unwritten, ..
        } = &mut self.piles[number];
        lock(&self.file)
            .write_all(unwritten)
            .at(self.workspace.directory)?;
        blocks.push((self.length, unwritten.len()));
        self.length += unwritten.len() as u64;
        unwritten.clear();
        Ok(())
    }

    /// Writes what is left, and frees the buffers.
    pub fn flush(mut self) -> Result<Self> {
        for number in 0..self.piles.len() {
            self.write_block(number)?;
            self.piles[number].unwritten = Vec::new();
        }
        Ok(self)
    }

    /// A pile's blocks of whole records, in the order in which they came.
    pub fn blocks(&self, pile: &Pile) -> impl Iterator<Item = Result<Vec<u8>>> + Send {
        pile.blocks.iter().map(|&(offset, length)| {
            self.workspace.control.check()?;
            let mut block = vec![0; length];
            let mut file = lock(&self.file);
            file.seek(SeekFrom::Start(offset))
                .at(self.workspace.directory)?;
            file.read_exact(&mut block).at(self.workspace.directory)?;
            Ok(block)
        })
    }

    pub fn runs(&self, pile: &Pile) -> Result<Runs> {
        let mut runs = Runs::with_capacity(pile.runs, pile.bytes as usize);
        self.read(pile, |record| runs.push(record.number(), record.run()))?;
        Ok(runs)
    }

    pub fn read(&self, pile: &Pile, mut visit: impl FnMut(RunRecord<'_>)) -> Result<()> {
        for block in self.blocks(pile) {
            for record in RunRecord::all_in(&block?) {
                visit(record);
            }
        }
        Ok(())
    }
}
