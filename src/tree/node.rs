//! What leaves and inner nodes share: a header, and the boxes of their entries.

use bytemuck::{Pod, Zeroable};

use super::{Boxes, Inner, Leaf};
use crate::runtime::Result;
use crate::storage::MappedFile;

/// The most children of an inner node, and the most runs of a leaf.
pub(crate) const MOST_ENTRIES: usize = 1024;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// The size of the whole node.
    pub bytes: u32,
    /// The height above the leaves.
    pub level: u16,
    pub entries: u16,
}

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
    #[inline(always)]
    pub fn prefetch(file: &MappedFile, offset: u64) {
        file.prefetch::<16>(offset);
    }

    #[inline(always)]
    pub fn leaf(file: &'a MappedFile, offset: u64) -> Result<Leaf<'a>> {
        Leaf::parse(Self::read(file, offset, 0)?).ok_or_else(|| malformed(file, offset))
    }

    #[inline(always)]
    pub fn inner(file: &'a MappedFile, offset: u64, level: u16) -> Result<Inner<'a>> {
        Inner::parse(Self::read(file, offset, level)?)
            .filter(|_| level > 0)
            .ok_or_else(|| malformed(file, offset))
    }

    #[cold]
    pub(super) fn malformed(&self) -> crate::Error {
        malformed(self.file, self.offset)
    }
}

#[cold]
pub(super) fn malformed(file: &MappedFile, offset: u64) -> crate::Error {
    file.damaged(format!("the node at byte {offset} is malformed"))
}

/// Splits `count` values off the front of `bytes`.
#[inline(always)]
pub(super) fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: usize) -> Option<&'a [T]> {
    bytemuck::try_cast_slice(bytes.split_off(..count.checked_mul(size_of::<T>())?)?).ok()
}

pub(super) fn put<T: Pod>(out: &mut Vec<u8>, values: impl IntoIterator<Item = T>) {
    values
        .into_iter()
        .for_each(|value| out.extend_from_slice(bytemuck::bytes_of(&value)));
}
