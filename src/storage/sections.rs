//! The table with which a segment's body ends. It says where each kind of content lies.
//!
//! A build passes over a section that it does not know, unless the section is marked as required: then the file is too
//! new. An empty section is left out, so a new kind shuts earlier builds out only of files that use it.

use std::marker::PhantomData;
use std::path::Path;

use bytemuck::{Pod, Zeroable};

use crate::runtime::{Error, Result};

/// A kind of section, whose items are `T`.
#[derive(Clone, Copy)]
pub(crate) struct SectionKind<T> {
    number: u32,
    is_required: bool,
    item: PhantomData<T>,
}

impl<T> SectionKind<T> {
    /// A kind without which answers would be wrong, or a merge would lose data.
    pub const fn required(number: u32) -> Self {
        Self {
            number,
            is_required: true,
            item: PhantomData,
        }
    }

    pub(super) fn entry(self, offset: u64, bytes: u64) -> SectionEntry {
        SectionEntry {
            kind: self.number,
            required: self.is_required.into(),
            offset,
            bytes,
        }
    }
}

/// Where an array of `T` lies in a file's body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section<T> {
    pub offset: u64,
    /// In items.
    pub len: u64,
    item: PhantomData<T>,
}

impl<T> Section<T> {
    fn new(offset: u64, len: u64) -> Self {
        Self {
            offset,
            len,
            item: PhantomData,
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SectionEntry {
    pub kind: u32,
    pub required: u32,
    pub offset: u64,
    pub bytes: u64,
}

/// The sections of a file that have not been taken yet.
pub(crate) struct SectionTable<'a> {
    pub(super) path: &'a Path,
    pub(super) body_bytes: u64,
    pub(super) entries: Vec<SectionEntry>,
}

impl SectionTable<'_> {
    /// The section of this kind, which is empty if the file has none.
    pub fn take<T>(&mut self, kind: SectionKind<T>) -> Result<Section<T>> {
        let mut found = self
            .entries
            .extract_if(.., |entry| entry.kind == kind.number);
        let Some(entry) = found.next() else {
            return Ok(Section::new(0, 0));
        };
        let item_bytes = size_of::<T>() as u64;
        let fits = entry.offset.saturating_add(entry.bytes) <= self.body_bytes
            && entry.bytes.is_multiple_of(item_bytes);
        if !fits || found.next().is_some() {
            let cause = format!("its section of kind {} is malformed", kind.number);
            return Err(Error::damaged(self.path, cause));
        }
        Ok(Section::new(entry.offset, entry.bytes / item_bytes))
    }

    /// Fails if a required section is left.
    pub fn refuse_unknown(&self) -> Result<()> {
        let Some(entry) = self.entries.iter().find(|entry| entry.required != 0) else {
            return Ok(());
        };
        let cause = format!("it requires a section of kind {}", entry.kind);
        Err(Error::unknown_feature(self.path, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_section_that_is_not_required_is_passed_over() {
        let mut table = SectionTable {
            path: Path::new("segment"),
            body_bytes: 100,
            entries: vec![SectionKind::<u8>::required(9999).entry(16, 8)],
        };
        assert!(table.refuse_unknown().is_err());
        table.entries[0].required = 0;
        assert!(table.refuse_unknown().is_ok());
    }
}
