//! The frame of a segment file: a preamble, a body, and a checksum for each page of the body.

use std::marker::PhantomData;
use std::path::PathBuf;

use bytemuck::{Pod, Zeroable};

use super::{Disk, DiskFile, FileKind, Spool};
use crate::runtime::{AtPath, Error, Result};

pub(super) const SEGMENT: FileKind = FileKind {
    mark: b"IRWI.SEG",
    version: 1,
};
pub(super) const PAGE: usize = 4096;
const WRITE_BUFFER: usize = 256 * PAGE;

/// Where an array of `T` lies in a file's body.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Column<T> {
    pub offset: u64,
    pub len: u64,
    item: PhantomData<T>,
}

// SAFETY: two `u64`s and a marker of size zero, so all zeroes are a valid value.
unsafe impl<T: Pod> Zeroable for Column<T> {}
// SAFETY: `repr(C)` over two `u64`s has no padding, and every bit pattern is valid.
unsafe impl<T: Pod> Pod for Column<T> {}

impl<T> Column<T> {
    pub fn new(offset: u64, len: u64) -> Self {
        Self {
            offset,
            len,
            item: PhantomData,
        }
    }
}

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
}

impl PagedWriter {
    pub fn create(disk: &dyn Disk, path: PathBuf) -> Result<Self> {
        Ok(Self {
            file: disk.create(&path).at(&path)?,
            path,
            buffer: SEGMENT.preamble(),
            checksums: Vec::new(),
        })
    }

    /// The error for content that could only have come from a damaged database.
    pub fn inconsistent(&self, cause: String) -> Error {
        Error::damaged(self.path.parent().unwrap_or(&self.path), cause)
    }

    fn position(&self) -> u64 {
        (self.checksums.len() * PAGE + self.buffer.len()) as u64
    }

    /// Pads to a multiple of 8, so that any column can be read in place, and returns the position.
    pub fn align(&mut self) -> u64 {
        self.buffer.resize(self.buffer.len().next_multiple_of(8), 0);
        self.position()
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(WRITE_BUFFER) {
            self.buffer.extend_from_slice(piece);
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

    pub fn column<T: Pod>(&mut self, items: &[T]) -> Result<Column<T>> {
        self.column_with(|file| file.append(bytemuck::cast_slice(items)))
    }

    /// A column of whatever `write` appends.
    pub fn column_with<T: Pod>(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Column<T>> {
        let offset = self.align();
        write(self)?;
        Ok(Column::new(
            offset,
            (self.position() - offset) / size_of::<T>() as u64,
        ))
    }

    pub fn column_from<T: Pod>(&mut self, spool: Spool) -> Result<Column<T>> {
        self.column_with(|file| spool.drain(|bytes| file.append(bytes)))
    }

    /// Ends the body with `footer`, and writes the checksums. The commit that first names the file syncs it.
    pub fn finish(mut self, footer: &impl Pod) -> Result<Seal> {
        self.align();
        self.append(bytemuck::bytes_of(footer))?;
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
