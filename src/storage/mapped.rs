//! Reads finished files in place. No byte is handed out before its page has passed its checksum.

use std::fs::File;
use std::io::{Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use bytemuck::Pod;

use super::format_1;
use super::mapping::Mapping;
use super::paged::{PAGE, SEGMENT, Seal};
use super::sections::{Section, SectionEntry, SectionTable};
use super::watch::FileWatch;
use crate::runtime::{AtPath, Error, Result, prefetch};

const CACHE_LINE: usize = 64;

pub(crate) struct MappedFile {
    map: Mapping,
    watch: FileWatch,
    path: PathBuf,
    seal: Seal,
    version: u32,
    /// One bit a page, set once it has been verified.
    verified: Box<[AtomicU64]>,
    has_bad_page: AtomicBool,
}

impl MappedFile {
    pub fn open(path: PathBuf, seal: Seal) -> Result<Self> {
        let file = File::open(&path).at(&path)?;
        let metadata = file.metadata().at(&path)?;
        let length = metadata.len();
        if length != seal.file_bytes() {
            let mut start = Vec::new();
            file.take(PAGE as u64).read_to_end(&mut start).at(&path)?;
            SEGMENT.read_preamble(&path, &start)?;
            return Err(Error::damaged(
                &path,
                format!("it has {length} bytes, not {}", seal.file_bytes()),
            ));
        }
        let map = Mapping::new(&file).at(&path)?;
        let (version, _) = SEGMENT.read_preamble(&path, &map)?;
        if !map.ends_with(&seal.checksum.to_le_bytes()) {
            return Err(Error::damaged(
                &path,
                "it is not the file that the manifest names",
            ));
        }
        let verified = (0..seal.pages().div_ceil(64))
            .map(|_| AtomicU64::new(0))
            .collect();
        Ok(Self {
            map,
            watch: FileWatch::new(file, &metadata),
            path,
            seal,
            version,
            verified,
            has_bad_page: false.into(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn seal(&self) -> Seal {
        self.seal
    }

    #[cold]
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        if self.is_spoilt() {
            return self.spoil();
        }
        Error::damaged(&self.path, cause)
    }

    /// Whether it has been found cut or overwritten. Nothing that is read from it then counts.
    #[inline]
    fn is_spoilt(&self) -> bool {
        self.map.is_lost()
    }

    /// Whether it has been found spoilt, or a page has failed its checksum.
    pub fn is_known_damaged(&self) -> bool {
        self.is_spoilt() || self.has_bad_page.load(Relaxed)
    }

    /// Fails if the file has been cut since it was opened. This needs no call to the system.
    pub fn confirm_uncut(&self) -> Result<()> {
        let ends_as_before = || self.map.ends_with(&self.seal.checksum.to_le_bytes());
        // That look may be what finds the cut.
        if self.is_spoilt() || !ends_as_before() || self.is_spoilt() {
            return Err(self.spoil());
        }
        Ok(())
    }

    /// Fails if the file has been cut or written to since it was opened, unless its bytes are still the same.
    pub fn confirm_unchanged(&self) -> Result<()> {
        if !self.is_spoilt()
            && let Some(change) = self.watch.change(&self.path)
        {
            // The length comes first, since a look at a cut file raises a signal, which another handler could claim.
            if change.bytes != self.seal.file_bytes() || self.verify().is_err() {
                return Err(self.spoil());
            }
            self.watch.accept(change);
        }
        self.confirm_uncut()
    }

    #[cold]
    fn spoil(&self) -> Error {
        self.map.mark_lost();
        Error::damaged(&self.path, "it was cut or overwritten while it was open")
    }

    /// Whether it is of an earlier format than this build writes.
    pub fn is_outdated(&self) -> bool {
        self.version < SEGMENT.version
    }

    pub fn section_table(&self) -> Result<SectionTable<'_>> {
        // The version was taken on trust, and it decides what the other bytes mean.
        self.bytes(0, 1)?;
        let end = self.seal.body_bytes;
        let entries = if self.version == 1 {
            let start = end.wrapping_sub(format_1::FOOTER_BYTES);
            format_1::translate_footer(start, self.bytes(start, format_1::FOOTER_BYTES)?)
        } else {
            const COUNT_BYTES: u64 = size_of::<u64>() as u64;
            let table_end = end.wrapping_sub(COUNT_BYTES);
            let count: u64 = bytemuck::pod_read_unaligned(self.bytes(table_end, COUNT_BYTES)?);
            let length = count.saturating_mul(size_of::<SectionEntry>() as u64);
            let table = self.bytes(table_end.wrapping_sub(length), length)?;
            let entries = table.chunks_exact(size_of::<SectionEntry>());
            entries.map(bytemuck::pod_read_unaligned).collect()
        };
        Ok(SectionTable {
            path: &self.path,
            body_bytes: end,
            entries,
        })
    }

    #[inline(always)]
    pub fn bytes(&self, offset: u64, len: u64) -> Result<&[u8]> {
        let end = offset.saturating_add(len);
        if end > self.seal.body_bytes {
            return Err(self.bad_reference(offset));
        }
        let start = offset as usize;
        let end = end as usize;
        if !self.are_verified(start / PAGE, end / PAGE) {
            self.verify_pages(start / PAGE..end.div_ceil(PAGE))?;
        }
        Ok(&self.map[start..end])
    }

    /// Whether one word shows that the pages from `first` to `last` have passed. Nearly every read ends here.
    #[inline(always)]
    fn are_verified(&self, first: usize, last: usize) -> bool {
        let word = self.verified.get(first / 64);
        word.is_some_and(|word| {
            let passed = (word.load(Relaxed) >> (first % 64)).trailing_ones();
            passed as usize > last - first
        })
    }

    #[inline(never)]
    fn verify_pages(&self, pages: Range<usize>) -> Result<()> {
        let mut page = pages.start;
        while page < pages.end {
            let word = self.verified[page / 64].load(Relaxed);
            let passed = (word >> (page % 64)).trailing_ones() as usize;
            if passed == 0 {
                self.verify_page(page)?;
            }
            page += passed.max(1);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn slice<T: Pod>(&self, section: Section<T>, range: Range<u64>) -> Result<&[T]> {
        let size = size_of::<T>() as u64;
        if range.start > range.end || range.end > section.len.min(u64::MAX / size) {
            return Err(self.bad_reference(section.offset));
        }
        let bytes = self.bytes(
            section.offset.saturating_add(range.start * size),
            (range.end - range.start) * size,
        )?;
        bytemuck::try_cast_slice(bytes).map_err(|_| self.bad_reference(section.offset))
    }

    #[inline(always)]
    pub fn item<T: Pod>(&self, section: Section<T>, index: u32) -> Result<&T> {
        let start = section.offset + u64::from(index) * size_of::<T>() as u64;
        if u64::from(index) < section.len
            && let Some(bytes) = self.on_verified_page(start, size_of::<T>())
            && let Ok(item) = bytemuck::try_from_bytes(bytes)
        {
            return Ok(item);
        }
        Ok(&self.slice_slowly(section, index.into()..u64::from(index) + 1)?[0])
    }

    /// A shortcut for a few bytes of a section, which nearly always lie on one page that has passed.
    #[inline(always)]
    fn on_verified_page(&self, start: u64, len: usize) -> Option<&[u8]> {
        let start = start as usize;
        let page = start / PAGE;
        let has_passed = self.verified.get(page / 64)?.load(Relaxed) >> (page % 64) & 1 == 1;
        let bytes = self.map.get(start..start + len);
        bytes.filter(|_| has_passed && start % PAGE + len <= PAGE)
    }

    /// Keeps what the shortcuts fall back on out of their callers' loops.
    #[cold]
    #[inline(never)]
    fn slice_slowly<T: Pod>(&self, section: Section<T>, range: Range<u64>) -> Result<&[T]> {
        self.slice(section, range)
    }

    /// Starts to fetch so many cache lines from `offset` on. It reads nothing, so any offset will do.
    #[inline(always)]
    pub fn prefetch<const LINES: usize>(&self, offset: u64) {
        let start = self.map.as_ptr().wrapping_add(offset as usize);
        for line in 0..LINES {
            prefetch(start.wrapping_add(CACHE_LINE * line));
        }
    }

    pub fn all<T: Pod>(&self, section: Section<T>) -> Result<&[T]> {
        self.slice(section, 0..section.len)
    }

    #[inline(always)]
    pub fn text(&self, section: Section<u8>, start: u64, len: u16) -> Result<&str> {
        let end = start.saturating_add(len.into());
        let bytes = if end <= section.len
            && let Some(bytes) = self.on_verified_page(section.offset + start, len.into())
        {
            bytes
        } else {
            self.slice_slowly(section, start..end)?
        };
        // On a short name, the full check takes five times as long, which is a tenth of a large answer's time.
        if bytes.is_ascii() && !self.is_spoilt() {
            // SAFETY: ASCII is UTF-8.
            return Ok(unsafe { std::str::from_utf8_unchecked(bytes) });
        }
        self.checked_text(bytes)
    }

    #[inline(never)]
    fn checked_text<'a>(&self, bytes: &'a [u8]) -> Result<&'a str> {
        match std::str::from_utf8(bytes) {
            Ok(text) if !self.is_spoilt() => Ok(text),
            _ => Err(self.damaged("a name is not UTF-8")),
        }
    }

    /// Verifies every page again, whether or not it has passed before.
    pub fn verify(&self) -> Result<()> {
        for page in 0..self.seal.pages() as usize {
            self.verify_page(page)?;
        }
        if crc32fast::hash(&self.map[self.seal.body_bytes as usize..self.map.len() - 4])
            != self.seal.checksum
        {
            return Err(self.damaged("its table of checksums fails its own"));
        }
        Ok(())
    }

    /// Writes the whole file out, even if it has been unlinked.
    pub fn copy_to(&self, out: &mut dyn Write, out_path: &Path) -> Result<()> {
        self.verify()?;
        let written = out.write_all(&self.map);
        self.confirm_unchanged()?;
        written.at(out_path)
    }

    /// Lets go of the pages read so far, so that one pass over a large file does not stay resident.
    pub fn release(&self) {
        self.map.release();
    }

    #[cold]
    fn verify_page(&self, page: usize) -> Result<()> {
        let (body, checksums) = self.map.split_at(self.seal.body_bytes as usize);
        let content = &body[page * PAGE..body.len().min((page + 1) * PAGE)];
        if crc32fast::hash(content).to_le_bytes() != checksums[4 * page..4 * page + 4] {
            self.has_bad_page.store(true, Relaxed);
            return Err(self.damaged(format!(
                "the page at byte {} fails its checksum",
                page * PAGE
            )));
        }
        self.verified[page / 64].fetch_or(1 << (page % 64), Relaxed);
        Ok(())
    }

    #[cold]
    fn bad_reference(&self, offset: u64) -> Error {
        self.damaged(format!(
            "a reference to the data at byte {offset} is out of range"
        ))
    }
}
