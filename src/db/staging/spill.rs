//! Ordered chunks in a file without a name. A record is four lengths, a name, fixes and their values.

use std::path::Path;

use super::chunk::{Chunk, Chunks};
use crate::model::{FixChunk, FixRecord};
use crate::runtime::{Control, Result};
use crate::storage::{Spool, SpoolReader};

/// Each spill is an open file, and a process may have few.
const MOST_SPILLS_A_MERGE: usize = 96;
const LEAST_SPILLS_A_MERGE: usize = 3;
/// The memory that a spill is worth in a merge.
const LEAST_BYTES_A_SPILL: usize = 4 << 10;
const MOST_RECORD_BYTES: usize = 64 << 10;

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
    control: &Control,
) -> Result<Spool> {
    let mut spool = Spool::new(directory, sizes.record_fixes * size_of::<FixRecord>());
    for chunk in chunks {
        let Chunk { name, fixes } = chunk?;
        for some in fixes.portions(0..fixes.len(), sizes.record_fixes) {
            control.check()?;
            let values = fixes.values.slice(some.clone());
            spool.append(&[
                name.len(),
                some.len(),
                values.ends.len(),
                values.bytes.len(),
            ])?;
            spool.append(name.as_bytes())?;
            spool.append(&fixes[some])?;
            spool.append(&values.ends)?;
            spool.append(&values.bytes)?;
        }
    }
    Ok(spool)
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
