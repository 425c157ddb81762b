//! Ordered chunks in a file without a name. A record is four lengths, a name, fixes and their values.

use std::ops::Range;
use std::path::Path;

use bytemuck::cast_slice;

use super::chunk::{Chunk, Chunks};
use crate::model::{FixChunk, FixRecord};
use crate::runtime::{Control, Result, parallel};
use crate::storage::{Spool, SpoolReader};

/// Each spill is an open file, and a process may have few.
const MOST_SPILLS_A_MERGE: usize = 96;
const LEAST_SPILLS_A_MERGE: usize = 3;
/// The memory that a spill is worth in a merge.
const LEAST_BYTES_A_SPILL: usize = 4 << 10;
const MOST_RECORD_BYTES: usize = 64 << 10;
const RECORDS_A_BLOCK: usize = 2;
/// One makes the records, which takes about as long as the other needs to write them.
const MOST_THREADS: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct SpillSizes {
    pub spills_a_merge: usize,
    pub record_fixes: usize,
    /// About so many are written at a time.
    block_bytes: usize,
}

impl SpillSizes {
    /// A merge holds one record of each spill.
    pub fn within(memory: usize) -> Self {
        let spills_a_merge =
            (memory / LEAST_BYTES_A_SPILL).clamp(LEAST_SPILLS_A_MERGE, MOST_SPILLS_A_MERGE);
        let record_bytes = MOST_RECORD_BYTES.min(memory / spills_a_merge);
        Self {
            spills_a_merge,
            record_fixes: (record_bytes / size_of::<FixRecord>()).max(1),
            block_bytes: RECORDS_A_BLOCK * record_bytes.max(1),
        }
    }
}

pub(super) fn write(
    chunks: Chunks<'_>,
    directory: &Path,
    sizes: SpillSizes,
    threads: usize,
    control: &Control,
) -> Result<Spool> {
    let mut records = Records {
        chunks,
        sizes,
        open: None,
    };
    let blocks = std::iter::from_fn(|| records.next_block().transpose());
    let mut spool = Spool::new(directory, 0);
    parallel::pipeline(threads.min(MOST_THREADS), blocks, Ok, |block| {
        control.check()?;
        spool.append(&block)
    })?;
    Ok(spool)
}

struct Records<'a> {
    chunks: Chunks<'a>,
    sizes: SpillSizes,
    /// A chunk that has fixes left, and the first of those.
    open: Option<(Chunk, usize)>,
}

impl Records<'_> {
    /// Whole records, unless none is left.
    fn next_block(&mut self) -> Result<Option<Vec<u8>>> {
        let mut block = Vec::with_capacity(2 * self.sizes.block_bytes);
        while block.len() < self.sizes.block_bytes {
            let (chunk, first) = match self.open.take() {
                Some(open) => open,
                None => match self.chunks.next() {
                    Some(chunk) => (chunk?, 0),
                    None => break,
                },
            };
            let rest = first..chunk.fixes.len();
            let some = chunk.fixes.portions(rest, self.sizes.record_fixes).next();
            let some = some.expect("a fix is left");
            push_record(&chunk, some.clone(), &mut block);
            self.open = (some.end < chunk.fixes.len()).then_some((chunk, some.end));
        }
        Ok((!block.is_empty()).then_some(block))
    }
}

fn push_record(Chunk { name, fixes }: &Chunk, some: Range<usize>, out: &mut Vec<u8>) {
    let values = fixes.values.slice(some.clone());
    let lengths = [
        name.len(),
        some.len(),
        values.ends.len(),
        values.bytes.len(),
    ];
    out.extend_from_slice(cast_slice(&lengths));
    out.extend_from_slice(name.as_bytes());
    out.extend_from_slice(cast_slice(&fixes[some]));
    out.extend_from_slice(cast_slice(&values.ends));
    out.extend_from_slice(&values.bytes);
}

pub(super) fn read(spool: Spool) -> Result<Chunks<'static>> {
    let mut reader = spool.into_reader()?;
    Ok(Box::new(std::iter::from_fn(move || {
        read_chunk(&mut reader).transpose()
    })))
}

fn read_chunk(reader: &mut SpoolReader) -> Result<Option<Chunk>> {
    let Some([name_bytes, count, value_rows, value_bytes]) = reader.next::<[usize; 4]>()? else {
        return Ok(None);
    };
    let mut name = Vec::new();
    let mut fixes = FixChunk::default();
    reader.extend(&mut name, name_bytes)?;
    reader.extend(&mut fixes.records, count)?;
    reader.extend(&mut fixes.values.ends, value_rows)?;
    reader.extend(&mut fixes.values.bytes, value_bytes)?;
    Ok(Some(Chunk {
        name: String::from_utf8_lossy(&name).into(),
        fixes,
    }))
}
