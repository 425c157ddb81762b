//! The frame of a segment file: a body that ends with its table of sections, and a checksum for each page of the body.

use std::path::PathBuf;

use bytemuck::Pod;

use super::disk::{Disk, DiskFile};
use super::frame::FileKind;
use super::sections::{SectionEntry, SectionKind};
use super::spool::Spool;
use crate::runtime::{AtPath, Error, Result};

pub(super) const SEGMENT: FileKind = FileKind {
    mark: b"IRWI.SEG",
    version: 2,
};
pub(super) const PAGE: usize = 4096;
const WRITE_BUFFER: usize = 256 * PAGE;

/// What identifies a finished file. The manifest keeps it, so a cut or exchanged file is noticed at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Seal {
    pub body_bytes: u64,
    /// The checksum of the page checksums, which stands for the whole content.
    pub checksum: u32,
}

impl Seal {
    pub(super) fn pages(&self) -> u64 {
        self.body_bytes.div_ceil(PAGE as u64)
    }

    /// The length of the file: the body, the page checksums and the seal's own.
    pub fn file_bytes(&self) -> u64 {
        self.body_bytes.saturating_add(4 * self.pages() + 4)
    }
}

/// Appends to a new file, summing each page as it goes out.
pub(crate) struct PagedWriter {
    file: Box<dyn DiskFile>,
    path: PathBuf,
    buffer: Vec<u8>,
    checksums: Vec<u32>,
    sections: Vec<SectionEntry>,
}

impl PagedWriter {
    pub fn create(disk: &dyn Disk, path: PathBuf) -> Result<Self> {
        Ok(Self {
            file: disk.create(&path).at(&path)?,
            path,
            buffer: SEGMENT.preamble(),
            checksums: Vec::new(),
            sections: Vec::new(),
        })
    }

    /// The error for content that could only have come from a damaged database.
    pub fn inconsistent(&self, cause: String) -> Error {
        Error::damaged(self.path.parent().unwrap_or(&self.path), cause)
    }

    fn position(&self) -> u64 {
        (self.checksums.len() * PAGE + self.buffer.len()) as u64
    }

    /// Pads to a multiple of 8, so that any array can be read in place, and returns the position.
    pub fn align(&mut self) -> u64 {
        self.buffer.resize(self.buffer.len().next_multiple_of(8), 0);
        self.position()
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        for chunk in bytes.chunks(WRITE_BUFFER) {
            self.buffer.extend_from_slice(chunk);
            if self.buffer.len() >= WRITE_BUFFER {
                let whole_pages = self.buffer.len() / PAGE * PAGE;
                self.checksums
                    .extend(self.buffer[..whole_pages].chunks(PAGE).map(crc32fast::hash));
                self.file
                    .write_all(&self.buffer[..whole_pages])
                    .at(&self.path)?;
                self.buffer.drain(..whole_pages);
            }
        }
        Ok(())
    }

    pub fn section<T: Pod>(&mut self, kind: SectionKind<T>, items: &[T]) -> Result<()> {
        self.section_with(kind, |file| file.append(bytemuck::cast_slice(items)))
    }

    /// A section of whatever `write` appends.
    pub fn section_with<T>(
        &mut self,
        kind: SectionKind<T>,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let offset = self.align();
        write(self)?;
        let bytes = self.position() - offset;
        if bytes > 0 {
            self.sections.push(kind.entry(offset, bytes));
        }
        Ok(())
    }

    pub fn section_from<T>(&mut self, kind: SectionKind<T>, spool: Spool) -> Result<()> {
        self.section_with(kind, |file| spool.drain(|bytes| file.append(bytes)))
    }

    /// Ends the body with its table of sections, and writes the checksums. The commit that first names the file syncs it.
    pub fn finish(mut self) -> Result<Seal> {
        self.align();
        let table = std::mem::take(&mut self.sections);
        self.append(bytemuck::cast_slice(&table))?;
        self.append(&(table.len() as u64).to_le_bytes())?;
        let body_bytes = self.position();
        self.checksums
            .extend(self.buffer.chunks(PAGE).map(crc32fast::hash));
        let checksum = crc32fast::hash(bytemuck::cast_slice(&self.checksums));
        self.checksums.push(checksum);
        self.buffer
            .extend_from_slice(bytemuck::cast_slice(&self.checksums));
        self.file.write_all(&self.buffer).at(&self.path)?;
        Ok(Seal {
            body_bytes,
            checksum,
        })
    }
}
