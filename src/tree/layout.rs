//! The header of a node, and the plain arrays that follow it.

use bytemuck::{Pod, Zeroable};

/// The most children of an inner node, and the most runs of a leaf.
pub(crate) const MOST_ENTRIES: usize = 1024;

/// Some entries of a leaf: the bit at the remainder of each one's number is set.
pub(crate) type RunMask = u32;
pub(crate) const ALL_RUNS: RunMask = RunMask::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// The size of the whole node.
    pub bytes: u32,
    /// The height above the leaves.
    pub level: u16,
    pub entries: u16,
}

/// Splits `count` values off the front of `bytes`.
#[inline]
pub(super) fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: usize) -> Option<&'a [T]> {
    let length = count.checked_mul(size_of::<T>())?;
    bytemuck::try_cast_slice(bytes.split_off(..length)?).ok()
}

pub(super) fn put<T: Pod>(out: &mut Vec<u8>, values: impl IntoIterator<Item = T>) {
    for value in values {
        out.extend_from_slice(bytemuck::bytes_of(&value));
    }
}
