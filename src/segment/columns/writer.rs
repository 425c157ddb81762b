//! Turns rows into blocks, and blocks into a segment's sections.

use std::ops::Range;

use super::block::{BLOCK_ROWS, BlockSummary};
use super::encoding::BlockEncoder;
use crate::build::Workspace;
use crate::model::{Columns, RowValues, ValueRows};
use crate::runtime::{Error, Result};
use crate::segment::contents;
use crate::storage::codec::SLACK;
use crate::storage::{PagedWriter, Spool};

// The write's memory is divided by these.
const BAND_SHARE: usize = 32;
const SPOOL_SHARE: usize = 256;
/// Longer strips are read no faster.
const MOST_BAND_BYTES: usize = 64 << 20;

/// Rows that wait to be encoded.
#[derive(Default)]
pub(in crate::segment) struct RowQueue {
    values: ValueRows,
    rows: usize,
}

impl RowQueue {
    #[inline]
    pub fn push(&mut self, values: &ValueRows, rows: Range<usize>) {
        self.values.copy_from(self.rows, values, rows.clone());
        self.rows += rows.len();
    }

    /// Takes the rows that fill whole blocks.
    pub fn take_blocks(&mut self) -> Self {
        let whole = self.rows / BLOCK_ROWS * BLOCK_ROWS;
        if whole == 0 {
            return Self::default();
        }
        let mut rest = Self::default();
        rest.push(&self.values, whole..self.rows);
        self.rows = whole;
        std::mem::replace(self, rest)
    }

    /// Encodes so many columns.
    pub fn encode(&self, columns: usize) -> Result<EncodedBlocks> {
        if columns == 0 || self.rows == 0 {
            return Ok(EncodedBlocks(Vec::new()));
        }
        let mut strips = vec![Strip::default(); columns];
        let mut encoder = BlockEncoder::default();
        let mut rows = Vec::new();
        for first in (0..self.rows).step_by(BLOCK_ROWS) {
            let numbers = first..self.rows.min(first + BLOCK_ROWS);
            rows.clear();
            rows.extend(numbers.map(|row| RowValues(self.values.get(row))));
            for strip in &mut strips {
                let values = rows.iter_mut().map(RowValues::next_or_absent);
                let summary = encoder.encode(values, &mut strip.bytes);
                strip.end_block(summary, strip.bytes.len())?;
            }
        }
        Ok(EncodedBlocks(strips))
    }
}

/// Consecutive blocks of one column.
#[derive(Clone, Default)]
struct Strip {
    summaries: Vec<BlockSummary>,
    bytes: Vec<u8>,
}

impl Strip {
    fn end_block(&mut self, summary: BlockSummary, end: usize) -> Result<()> {
        let too_long = |_| {
            Error::Limit(format!(
                "{BLOCK_ROWS} values of a column can take at most 4 GB"
            ))
        };
        let end = end.try_into().map_err(too_long)?;
        self.summaries.push(BlockSummary { end, ..summary });
        Ok(())
    }
}

/// The same rows of each column.
pub(in crate::segment) struct EncodedBlocks(Vec<Strip>);

/// Takes encoded blocks in order of their rows.
pub(in crate::segment) struct ColumnWriter {
    columns: Columns,
    band: Vec<Strip>,
    band_bytes: usize,
    most_band_bytes: usize,
    strips: Spool,
    strip_starts: Spool,
    band_ends: Vec<u64>,
    part_rows: Spool,
    rows: u64,
}

impl ColumnWriter {
    pub fn new(columns: &Columns, workspace: Workspace<'_>) -> Self {
        let spool = || Spool::new(workspace.directory, workspace.memory / SPOOL_SHARE);
        Self {
            columns: columns.clone(),
            band: vec![Strip::default(); columns.len()],
            band_bytes: 0,
            most_band_bytes: MOST_BAND_BYTES.min(workspace.memory / BAND_SHARE),
            strips: spool(),
            strip_starts: spool(),
            band_ends: Vec::new(),
            part_rows: spool(),
            rows: 0,
        }
    }

    /// Gives the next part a row for each of these fixes.
    pub fn push_part(&mut self, fixes: Range<u32>) -> Result<()> {
        if self.columns.is_empty() {
            return Ok(());
        }
        let row_of_fix_0 = self.rows.wrapping_sub(fixes.start.into());
        self.rows += fixes.len() as u64;
        self.part_rows.append(&[row_of_fix_0])
    }

    pub fn push(&mut self, blocks: EncodedBlocks) -> Result<()> {
        for (strip, more) in self.band.iter_mut().zip(blocks.0) {
            for &summary in &more.summaries {
                strip.end_block(summary, strip.bytes.len() + summary.end as usize)?;
            }
            strip.bytes.extend_from_slice(&more.bytes);
            self.band_bytes += more.bytes.len() + size_of_val(&*more.summaries);
        }
        if self.band_bytes > self.most_band_bytes {
            self.end_band()?;
        }
        Ok(())
    }

    fn end_band(&mut self) -> Result<()> {
        if std::mem::take(&mut self.band_bytes) == 0 {
            return Ok(());
        }
        let blocks_before = self.band_ends.last().copied().unwrap_or(0);
        let blocks = self.band[0].summaries.len() as u64;
        self.band_ends.push(blocks_before + blocks);
        for strip in &mut self.band {
            let Strip {
                summaries,
                mut bytes,
            } = std::mem::take(strip);
            let padded = (bytes.len() + SLACK).next_multiple_of(align_of::<BlockSummary>());
            bytes.resize(padded, 0);
            self.strip_starts.append(&[self.strips.len()])?;
            self.strips.append(&summaries)?;
            self.strips.append(&bytes)?;
        }
        Ok(())
    }

    pub fn finish(mut self, file: &mut PagedWriter) -> Result<()> {
        if self.columns.is_empty() {
            return Ok(());
        }
        self.end_band()?;
        let names: Vec<_> = self.columns.iter().map(|column| column.name()).collect();
        let names = serde_json::to_vec(&names).expect("names are plain data");
        file.section_from(contents::STRIPS, self.strips)?;
        file.section_from(contents::STRIP_STARTS, self.strip_starts)?;
        file.section(contents::BAND_ENDS, &self.band_ends)?;
        file.section_from(contents::PART_ROWS, self.part_rows)?;
        file.section(contents::COLUMN_NAMES, &names)
    }
}
