//! A condition on columns alone. It is decided for a block of rows when a search first comes there, and kept.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::compile::{Formula, ValueTest};
use super::mask::{Bits, Mask, set_rows};
use super::predicate::Predicate;
use crate::geometry::Cover;
use crate::model::{ColumnType, EXACT_FLOATS, TrajectoryId};
use crate::query::Term;
use crate::runtime::Result;
use crate::segment::{BLOCK_ROWS, Block, BlockSummary, LiveSegment, Segment, StoredColumn};

/// Places for verdicts are made for so many blocks at a time, so that a small search makes few.
const BLOCKS_A_SHELF: usize = 64;

type Shelf = [OnceLock<Mask>; BLOCKS_A_SHELF];

pub(super) struct ColumnCondition {
    formula: Formula<ValueTest>,
    /// Whether it holds in a segment that has no columns.
    holds_for_nulls: bool,
    segments: Vec<Verdicts>,
}

struct Verdicts {
    segment: Arc<Segment>,
    shelves: Vec<OnceLock<Box<Shelf>>>,
}

impl ColumnCondition {
    pub fn new(mut formula: Formula<ValueTest>, segments: &[LiveSegment]) -> Result<Self> {
        // The oldest segment is the largest. What is small in it is quick to read.
        if let Some(oldest) = segments.first() {
            let bytes = |test: &ValueTest| test.column_in(oldest)?.bytes().ok();
            formula.sort(&|test| bytes(test).unwrap_or(0));
        }
        let mut all = Vec::with_capacity(segments.len());
        for live in segments {
            let shelves = live.block_count()?.div_ceil(BLOCKS_A_SHELF as u64);
            all.push(Verdicts {
                segment: Arc::clone(&live.segment),
                shelves: (0..shelves).map(|_| OnceLock::new()).collect(),
            });
        }
        Ok(Self {
            holds_for_nulls: formula.holds_for_nulls(),
            formula,
            segments: all,
        })
    }

    /// How many of these units it holds for.
    #[inline]
    pub fn cover(
        &self,
        segment: u16,
        trajectory: TrajectoryId,
        units: Range<u32>,
    ) -> Result<Cover> {
        let verdicts = &self.segments[usize::from(segment)];
        if verdicts.shelves.is_empty() {
            return Ok(Cover::of(!self.holds_for_nulls, true));
        }
        let mut row = verdicts.segment.row_of(trajectory, units.start)?;
        let mut left = units.len();
        let mut all = None;
        while left > 0 && all != Some(Cover::Cut) {
            let first = row as usize % BLOCK_ROWS;
            let count = left.min(BLOCK_ROWS - first);
            let cover = self.mask(verdicts, row)?.cover(first..first + count);
            all = Some(if all.is_none_or(|all| all == cover) {
                cover
            } else {
                Cover::Cut
            });
            row += count as u64;
            left -= count;
        }
        Ok(all.unwrap_or(Cover::Nothing))
    }

    /// One bit for each of up to 64 units. The bits after those mean nothing.
    #[inline]
    pub fn bits(&self, segment: u16, trajectory: TrajectoryId, units: Range<u32>) -> Result<u64> {
        let verdicts = &self.segments[usize::from(segment)];
        if verdicts.shelves.is_empty() {
            return Ok(if self.holds_for_nulls { u64::MAX } else { 0 });
        }
        let row = verdicts.segment.row_of(trajectory, units.start)?;
        let first = row as usize % BLOCK_ROWS;
        let mut bits = self.mask(verdicts, row)?.word_from(first);
        let in_block = BLOCK_ROWS - first;
        if in_block < units.len() {
            bits |= self.mask(verdicts, row + in_block as u64)?.word_from(0) << in_block;
        }
        Ok(bits)
    }

    /// That of the block with this row.
    #[inline]
    fn mask<'a>(&self, verdicts: &'a Verdicts, row: u64) -> Result<&'a Mask> {
        let block = row as usize / BLOCK_ROWS;
        let Some(shelf) = verdicts.shelves.get(block / BLOCKS_A_SHELF) else {
            return Err(verdicts.segment.malformed_columns());
        };
        let shelf = shelf.get_or_init(|| Box::new([const { OnceLock::new() }; _]));
        let place = &shelf[block % BLOCKS_A_SHELF];
        if let Some(mask) = place.get() {
            return Ok(mask);
        }
        let mask = self.formula.mask(&verdicts.segment, block as u64)?;
        Ok(place.get_or_init(|| mask))
    }
}

impl Formula<ValueTest> {
    fn holds_for_nulls(&self) -> bool {
        match self {
            Self::Test(test) => test.holds_for_null(),
            Self::All(parts) => parts.iter().all(Self::holds_for_nulls),
            Self::Any(parts) => parts.iter().any(Self::holds_for_nulls),
        }
    }

    fn mask(&self, segment: &Segment, block: u64) -> Result<Mask> {
        let (parts, is_all) = match self {
            Self::Test(test) => return test.mask(segment, block),
            Self::All(parts) => (parts, true),
            Self::Any(parts) => (parts, false),
        };
        let mut mask = Mask::of_all(is_all);
        for part in parts {
            mask = match (mask, is_all) {
                (decided @ Mask::Nothing, true) | (decided @ Mask::Whole, false) => {
                    return Ok(decided);
                }
                (open, true) => open.and(part.mask(segment, block)?),
                (open, false) => open.or(part.mask(segment, block)?),
            };
        }
        Ok(mask)
    }
}

impl ValueTest {
    fn column_in<'a>(&self, segment: &'a Segment) -> Option<StoredColumn<'a>> {
        let Term::Column(name) = &self.term else {
            return None;
        };
        Some(segment.column(segment.column_number(name)?))
    }

    fn mask(&self, segment: &Segment, block: u64) -> Result<Mask> {
        let Some(column) = self.column_in(segment) else {
            return Ok(Mask::of_all(self.holds_for_null()));
        };
        let summary = column.summary(block)?;
        if let Some(holds) = self.verdict_on(summary) {
            return Ok(Mask::of_all(holds));
        }
        let block = column.block(block)?;
        let entries = match &self.for_floats {
            Some(predicate) if is_exact(summary) => {
                let mut entries = Bits::default();
                for (word, floats) in entries.iter_mut().zip(block.floats().chunks(64)) {
                    *word = predicate.mask(floats, self.negated);
                }
                entries
            }
            _ => self.entries_one_by_one(&block)?,
        };
        if block.is_flat() {
            return Ok(Mask::of_bits(entries));
        }
        if block.entries() == 1 {
            return Ok(Mask::of_all(entries[0] != 0));
        }
        let mut rows = Bits::default();
        for entry in
            (0..block.entries()).filter(|entry| entries[entry / 64] >> (entry % 64) & 1 == 1)
        {
            set_rows(&mut rows, block.rows_of(entry));
        }
        Ok(Mask::of_bits(rows))
    }

    /// Whether it holds for all rows or for none, if the summary tells.
    fn verdict_on(&self, summary: &BlockSummary) -> Option<bool> {
        if !matches!(self.read_as, ColumnType::Integer | ColumnType::Float) {
            return None;
        }
        if summary.numbers == 0 {
            return Some(self.holds_for_null());
        }
        let has_nulls = summary.numbers < summary.rows;
        if matches!(self.predicate, Predicate::IsNull) {
            return (!has_nulls).then_some(self.negated);
        }
        let predicate = self.for_floats.as_ref().filter(|_| is_exact(summary))?;
        match predicate.cover(summary.least, summary.greatest, self.negated) {
            Cover::Nothing => Some(false),
            Cover::Whole if !has_nulls => Some(true),
            _ => None,
        }
    }

    /// One bit an entry. Each text is tested once.
    fn entries_one_by_one(&self, block: &Block<'_>) -> Result<Bits> {
        let mut entries = Bits::default();
        let shares_texts = block.text_count() < block.entries();
        let mut of_texts = vec![None; if shares_texts { block.text_count() } else { 0 }];
        for entry in 0..block.entries() {
            let known = block
                .text_number(entry)
                .and_then(|text| of_texts.get_mut(text));
            let test = || self.holds(&block.entry(entry).read_as(self.read_as));
            let holds = match known {
                Some(&mut Some(holds)) => holds,
                Some(unknown) => *unknown.insert(test()?),
                None => test()?,
            };
            entries[entry / 64] |= u64::from(holds) << (entry % 64);
        }
        Ok(entries)
    }
}

/// Whether floats hold all of a block's numbers exactly.
fn is_exact(summary: &BlockSummary) -> bool {
    summary.least.abs().max(summary.greatest.abs()) < EXACT_FLOATS as f64
}
