//! Reads stored fixes with their values.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::block::{BLOCK_ROWS, Block};
use crate::model::{Columns, FixChunk, RawValue, ValueRows};
use crate::runtime::Result;
use crate::runtime::parallel::lock;
use crate::segment::live_part::LivePart;
use crate::segment::page_budget::PageBudget;
use crate::segment::reader::Segment;
use crate::segment::stored::Stored;

/// Gives rows in some columns. Clones share the blocks that were decoded last, so trajectories are best read in order.
#[derive(Clone)]
pub(crate) struct ValueReader<'a> {
    pub columns: Columns,
    pub pages: PageBudget<'a>,
    open: Arc<Mutex<Vec<OpenSegment<'a>>>>,
}

struct OpenSegment<'a> {
    segment: &'a Segment,
    /// The segment's number for each column that is read.
    numbers: Vec<Option<usize>>,
    /// The number and the rows of the decoded blocks.
    block: Option<(u64, usize)>,
    blocks: Vec<Option<Block<'a>>>,
}

impl<'a> ValueReader<'a> {
    pub fn new(columns: &Columns, pages: PageBudget<'a>) -> Self {
        Self {
            columns: columns.clone(),
            pages,
            open: Arc::default(),
        }
    }

    /// The fixes from the one numbered `from` on, in chunks that are not empty.
    pub fn fixes_from(
        &self,
        stored: &Stored<'a>,
        from: u32,
    ) -> Result<impl Iterator<Item = Result<FixChunk>> + Send + use<'a>> {
        self.fixes_in(stored, from..u32::MAX)
    }

    /// The fixes with these numbers, in chunks that are not empty.
    pub fn fixes_in(
        &self,
        stored: &Stored<'a>,
        numbers: Range<u32>,
    ) -> Result<impl Iterator<Item = Result<FixChunk>> + Send + use<'a>> {
        let mut next = numbers.start.max(stored.first_stretch()?.first_unit);
        let chunks = stored.fixes_in(numbers, self.pages.clone())?;
        let source = (!self.columns.is_empty()).then(|| (self.clone(), stored.clone()));
        Ok(chunks.map(move |records| {
            let mut chunk = FixChunk::from(records?);
            if let Some((reader, stored)) = &source {
                let first = next;
                next = next.saturating_add(chunk.len() as u32);
                chunk.values = reader.values(stored, first..next)?;
            }
            Ok(chunk)
        }))
    }

    /// A row for each of the fixes with these numbers, which the parts must hold.
    pub fn values(&self, stored: &Stored<'a>, numbers: Range<u32>) -> Result<ValueRows> {
        let mut values = ValueRows::default();
        let mut next = numbers.start;
        for live in &stored.parts {
            let LivePart { segment, part, .. } = *live;
            let fixes = next..numbers.end.min(live.end.fix);
            if fixes.is_empty() {
                continue;
            }
            next = fixes.end;
            if self.columns.is_empty() || segment.column_names().is_empty() {
                continue;
            }
            let first_row = segment.row_of(part.trajectory, fixes.start)?;
            let mut all_open = lock(&self.open);
            let open = self.open_segment(&mut all_open, segment);
            let bytes_before = values.bytes.len();
            for fix in fixes.clone() {
                let row = first_row.wrapping_add((fix - fixes.start).into());
                values.set_with((fix - numbers.start) as usize, |bytes| {
                    open.write_row(row, bytes)
                })?;
            }
            self.pages.read(values.bytes.len() - bytes_before);
        }
        Ok(values)
    }

    fn open_segment<'o>(
        &self,
        all_open: &'o mut Vec<OpenSegment<'a>>,
        segment: &'a Segment,
    ) -> &'o mut OpenSegment<'a> {
        let known = all_open
            .iter()
            .position(|open| std::ptr::eq(open.segment, segment));
        let place = known.unwrap_or_else(|| {
            let columns = self.columns.iter();
            all_open.push(OpenSegment {
                segment,
                numbers: columns
                    .map(|column| segment.column_number(column.name()))
                    .collect(),
                block: None,
                blocks: Vec::new(),
            });
            all_open.len() - 1
        });
        &mut all_open[place]
    }
}

impl OpenSegment<'_> {
    #[inline]
    fn write_row(&mut self, row: u64, bytes: &mut Vec<u8>) -> Result<()> {
        let wanted = row / BLOCK_ROWS as u64;
        let row = (row % BLOCK_ROWS as u64) as usize;
        let rows = match self.block {
            Some((number, rows)) if number == wanted => rows,
            _ => self.decode(wanted)?,
        };
        if row >= rows {
            return Err(self.segment.malformed_columns());
        }
        for block in &self.blocks {
            let value = block
                .as_ref()
                .map_or(RawValue::Null, |block| block.row(row));
            value.write(bytes);
        }
        Ok(())
    }

    /// Returns the rows that all the blocks have.
    fn decode(&mut self, block: u64) -> Result<usize> {
        self.block = None;
        self.blocks.clear();
        let mut rows = BLOCK_ROWS;
        for number in &self.numbers {
            let column = number.map(|number| self.segment.column(number));
            if let Some(column) = column {
                rows = rows.min(column.summary(block)?.rows.into());
            }
            self.blocks
                .push(column.map(|column| column.block(block)).transpose()?);
        }
        self.block = Some((block, rows));
        Ok(rows)
    }
}
