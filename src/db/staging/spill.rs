//! Ordered chunks in a file without a name. A record is four lengths, a name, fixes and their values.

use std::ops::Range;
use std::path::Path;

use bytemuck::cast_slice;

use super::chunk::{Chunk, Chunks, Remainder};
use crate::model::{FixChunk, FixRecord};
use crate::runtime::{Control, Result, parallel};
use crate::storage::{Spool, SpoolReader};

/// Each spill is an open file, and a process may have few.
const MOST_SPILLS_A_MERGE: usize = 96;
const LEAST_SPILLS_A_MERGE: usize = 3;
/// The memory that a spill is worth in a merge.
const LEAST_BYTES_A_SPILL: usize = 4 << 10;
const MOST_RECORD_BYTES: usize = 64 << 10;
/// About so many full records are written at a time.
const RECORDS_A_BLOCK: usize = 2;
/// One makes the records, which takes about as long as the other needs to write them.
const MOST_THREADS: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct SpillSizes {
    pub spills_a_merge: usize,
    pub record_fixes: usize,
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
        record_fixes: sizes.record_fixes,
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
    record_fixes: usize,
    open: Option<Remainder>,
}

impl Records<'_> {
    /// Whole records, unless none is left.
    fn next_block(&mut self) -> Result<Option<Vec<u8>>> {
        let block_bytes = RECORDS_A_BLOCK * self.record_fixes * size_of::<FixRecord>();
        let mut block = Vec::with_capacity(2 * block_bytes);
        while block.len() < block_bytes
            && let Some(rest) = self.take_remainder()?
        {
            let some = rest.portion(self.record_fixes);
            push_record(&rest.chunk, some.clone(), &mut block);
            self.open = rest.starting_at(some.end);
        }
        Ok((!block.is_empty()).then_some(block))
    }

    fn take_remainder(&mut self) -> Result<Option<Remainder>> {
        match self.open.take() {
            Some(open) => Ok(Some(open)),
            None => Ok(self.chunks.next().transpose()?.map(Remainder::new)),
        }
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
