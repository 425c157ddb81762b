//! Ordered chunks in a file without a name. A record is two lengths, a name and fixes.

use std::path::Path;

use super::{Chunk, Chunks};
use crate::runtime::Control;
use crate::runtime::Result;
use crate::storage::{Spool, SpoolReader};

/// A merge holds one record of each spill.
const RECORD_FIXES: usize = if cfg!(test) { 5 } else { 2048 };
const WRITE_BUFFER: usize = if cfg!(test) { 100 } else { 64 << 10 };

pub(super) fn write(chunks: Chunks<'_>, directory: &Path, control: &Control) -> Result<Spool> {
    let mut spool = Spool::new(directory, WRITE_BUFFER);
    for chunk in chunks {
        let Chunk { name, fixes } = chunk?;
        for some in fixes.chunks(RECORD_FIXES) {
            control.check()?;
            spool.append(&[name.len() as u32, some.len() as u32])?;
            spool.append(name.as_bytes())?;
            spool.append(some)?;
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
    let Some([name_bytes, count]) = reader.next::<[u32; 2]>()? else {
        return Ok(None);
    };
    let (mut name, mut fixes) = (Vec::new(), Vec::new());
    reader.extend(&mut name, name_bytes as usize)?;
    reader.extend(&mut fixes, count as usize)?;
    Ok(Some(Chunk {
        name: String::from_utf8_lossy(&name).into(),
        fixes,
    }))
}
