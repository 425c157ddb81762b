//! The way from a fix to its row, and from a row to a column's block.

use std::ops::Range;

use super::block::{BLOCK_ROWS, Block, BlockSummary};
use crate::model::TrajectoryId;
use crate::runtime::{Error, Result};
use crate::segment::reader::Segment;
use crate::storage::codec::SLACK;

/// One column of one segment.
#[derive(Clone, Copy)]
pub(crate) struct StoredColumn<'a> {
    segment: &'a Segment,
    number: usize,
}

impl Segment {
    /// The columns that the database had when the segment was written.
    pub fn column_names(&self) -> &[String] {
        &self.contents.column_names
    }

    pub fn column_number(&self, name: &str) -> Option<usize> {
        self.column_names().iter().position(|own| own == name)
    }

    pub fn column(&self, number: usize) -> StoredColumn<'_> {
        StoredColumn {
            segment: self,
            number,
        }
    }

    /// The number of blocks in each column.
    pub fn block_count(&self) -> Result<u64> {
        let band_ends = self.file.all(self.contents.band_ends)?;
        let count = band_ends.last().copied().unwrap_or(0);
        if count > self.contents.strips.len / size_of::<BlockSummary>() as u64 {
            return Err(self.malformed_columns());
        }
        Ok(count)
    }

    /// The row of a fix that the segment holds. The segment must have columns.
    #[inline]
    pub fn row_of(&self, trajectory: TrajectoryId, fix: u32) -> Result<u64> {
        let Some(part) = self.part_of(trajectory)? else {
            return Err(self.malformed_columns());
        };
        let row_of_fix_0 = self.file.item(self.contents.part_rows, part)?;
        Ok(row_of_fix_0.wrapping_add(fix.into()))
    }

    /// The rows of some fixes that the segment holds. The segment must have columns.
    pub fn rows_of(&self, trajectory: TrajectoryId, fixes: Range<u32>) -> Result<Range<u64>> {
        let first = self.row_of(trajectory, fixes.start)?;
        Ok(first..first.saturating_add(fixes.len() as u64))
    }

    /// Each part's trajectory, and the blocks that hold its rows. The segment must have columns.
    pub fn blocks_of_parts(&self) -> Result<impl Iterator<Item = (TrajectoryId, Range<usize>)>> {
        let parts = self.file.all(self.contents.parts)?;
        let rows_of_fix_0 = self.file.all(self.contents.part_rows)?;
        if parts.len() != rows_of_fix_0.len() {
            return Err(self.malformed_columns());
        }
        Ok(parts.iter().zip(rows_of_fix_0).map(|(part, row_of_fix_0)| {
            // A part that goes on from another may repeat that one's last fix.
            let rows = part.counts().fixes + u64::from(part.fixes_before > 0);
            let end = row_of_fix_0.wrapping_add(part.fixes_after.into());
            let first_block = end.saturating_sub(rows) as usize / BLOCK_ROWS;
            (
                part.trajectory,
                first_block..(end as usize).div_ceil(BLOCK_ROWS),
            )
        }))
    }

    #[cold]
    pub fn malformed_columns(&self) -> Error {
        self.file.damaged("its columns are malformed")
    }
}

/// Where a strip's summaries and blocks are.
struct Strip {
    blocks: Range<u64>,
    start: u64,
}

impl Strip {
    /// Where the summary of one of its blocks begins. Its blocks begin where that of one more would.
    #[inline]
    fn summary_start(&self, block: u64) -> u64 {
        let before = (block - self.blocks.start).saturating_mul(size_of::<BlockSummary>() as u64);
        self.start.saturating_add(before)
    }
}

impl<'a> StoredColumn<'a> {
    #[inline]
    pub fn summary(&self, block: u64) -> Result<&'a BlockSummary> {
        Ok(&self.summaries(&self.strip_with(block)?, block..block + 1)?[0])
    }

    /// The summaries from that of this block to the end of its strip.
    pub fn summaries_from(&self, block: u64) -> Result<&'a [BlockSummary]> {
        let strip = self.strip_with(block)?;
        self.summaries(&strip, block..strip.blocks.end)
    }

    #[inline]
    fn summaries(&self, strip: &Strip, blocks: Range<u64>) -> Result<&'a [BlockSummary]> {
        let Segment { file, contents } = self.segment;
        let bytes = strip.summary_start(blocks.start)..strip.summary_start(blocks.end);
        let summaries = bytemuck::try_cast_slice(file.slice(contents.strips, bytes)?);
        summaries.map_err(|_| self.segment.malformed_columns())
    }

    /// Decodes a block, which has as many rows as its summary says.
    pub fn block(&self, block: u64) -> Result<Block<'a>> {
        let Segment { file, contents } = self.segment;
        let strip = self.strip_with(block)?;
        let before = block.saturating_sub(1).max(strip.blocks.start);
        let (start, BlockSummary { end, rows, .. }) =
            match *self.summaries(&strip, before..block + 1)? {
                [before, own] => (before.end, own),
                [first] => (0, first),
                _ => return Err(self.segment.malformed_columns()),
            };
        let blocks_start = strip.summary_start(strip.blocks.end);
        let start = blocks_start.saturating_add(start.into());
        let end = blocks_start.saturating_add(u64::from(end) + SLACK as u64);
        Block::decode(file.slice(contents.strips, start..end)?, rows.into())
            .filter(|_| usize::from(rows) <= BLOCK_ROWS)
            .ok_or_else(|| self.segment.malformed_columns())
    }

    /// What it takes in the file.
    pub fn bytes(&self) -> Result<u64> {
        let Segment { file, contents } = self.segment;
        let starts = file.all(contents.strip_starts)?;
        let mut bytes = 0u64;
        for strip in (self.number..starts.len()).step_by(contents.column_names.len()) {
            let end = starts.get(strip + 1).unwrap_or(&contents.strips.len);
            bytes = bytes.saturating_add(end.saturating_sub(starts[strip]));
        }
        Ok(bytes)
    }

    #[inline]
    fn strip_with(&self, block: u64) -> Result<Strip> {
        let Segment { file, contents } = self.segment;
        let band_ends = file.all(contents.band_ends)?;
        let band = band_ends.partition_point(|&end| end <= block);
        let first_block = band.checked_sub(1).map_or(0, |before| band_ends[before]);
        let blocks = first_block..band_ends.get(band).copied().unwrap_or(0);
        if !blocks.contains(&block) {
            return Err(self.segment.malformed_columns());
        }
        let strip = band * contents.column_names.len() + self.number;
        let start = *file.item(contents.strip_starts, strip as u32)?;
        Ok(Strip { blocks, start })
    }
}
