//! What leaves and inner nodes share: a header, and the boxes of their entries.

use super::boxes::Boxes;
use super::layout::{Header, MOST_ENTRIES};
use crate::runtime::{Error, Result};
use crate::storage::MappedFile;

/// A node whose bytes have passed their checksums.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub offset: u64,
    pub boxes: Boxes<'a>,
    pub bytes: u32,
    pub(super) rest: &'a [u8],
    pub(super) file: &'a MappedFile,
}

impl<'a> Node<'a> {
    /// Reads the node at `offset`. Levels fall by one on every path, so no walk of a damaged file goes in circles.
    // Left as a call, this costs a small query a twentieth of its time.
    #[inline(always)]
    pub fn read(file: &'a MappedFile, offset: u64, level: u16) -> Result<Self> {
        let header: Header =
            bytemuck::pod_read_unaligned(file.bytes(offset, size_of::<Header>() as u64)?);
        let bytes = file.bytes(offset, header.bytes.into())?;
        let entries = usize::from(header.entries);
        let mut rest = bytes.get(size_of::<Header>()..).unwrap_or_default();
        match Boxes::take(&mut rest, entries) {
            Some(boxes) if header.level == level && (1..=MOST_ENTRIES).contains(&entries) => {
                Ok(Self {
                    offset,
                    boxes,
                    bytes: header.bytes,
                    rest,
                    file,
                })
            }
            _ => Err(malformed(file, offset)),
        }
    }

    /// Starts to fetch the boxes of the node at `offset`. The processor follows on by itself if there are more.
    #[inline]
    pub fn prefetch(file: &MappedFile, offset: u64) {
        const CACHE_LINES: usize = 16;
        file.prefetch::<CACHE_LINES>(offset);
    }

    #[cold]
    pub(super) fn malformed(&self) -> Error {
        malformed(self.file, self.offset)
    }
}

#[cold]
pub(super) fn malformed(file: &MappedFile, offset: u64) -> Error {
    file.damaged(format!("the node at byte {offset} is malformed"))
}
