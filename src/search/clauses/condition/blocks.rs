//! A condition on columns alone. It is decided for a block of rows when a search first comes there, and kept.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::compile::{Formula, ValueTest};
use super::mask::Mask;
use crate::geometry::Cover;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::segment::{BLOCK_ROWS, LiveSegment, Segment};

/// Places for verdicts are made for so many blocks at a time, so that a small search makes few.
const BLOCKS_A_SHELF: usize = 64;

type Shelf = [OnceLock<Mask>; BLOCKS_A_SHELF];

pub(super) struct ColumnCondition {
    formula: Formula<ValueTest>,
    /// Whether it holds in a segment that has no columns.
    holds_for_nulls: bool,
    segments: Vec<Verdicts>,
}

/// Where a condition may hold.
#[derive(Default)]
pub(in crate::search) struct Prospects {
    pub blocks: usize,
    /// Those with a row in such a block, in ascending order.
    pub trajectories: Vec<TrajectoryId>,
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

    /// The number of blocks in a column.
    pub fn block_count(&self) -> usize {
        let shelves = self.segments.iter().map(|verdicts| verdicts.shelves.len());
        BLOCKS_A_SHELF * shelves.sum::<usize>()
    }

    /// What the summaries of all blocks leave possible.
    pub fn prospects(&self) -> Result<Prospects> {
        let mut prospects = Prospects::default();
        for Verdicts { segment, shelves } in &self.segments {
            if shelves.is_empty() {
                if self.holds_for_nulls {
                    for number in 0..segment.part_count() {
                        prospects
                            .trajectories
                            .push(segment.part(number)?.trajectory);
                    }
                }
                continue;
            }
            let mut is_open = vec![true; segment.block_count()? as usize];
            self.formula.rule_out(segment, &mut is_open)?;
            prospects.blocks += is_open.iter().filter(|&&open| open).count();
            for (trajectory, blocks) in segment.blocks_of_parts()? {
                let own = is_open
                    .get(blocks)
                    .ok_or_else(|| segment.malformed_columns())?;
                if own.contains(&true) {
                    prospects.trajectories.push(trajectory);
                }
            }
        }
        prospects.trajectories.sort_unstable();
        prospects.trajectories.dedup();
        Ok(prospects)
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

    /// Closes the blocks in which it holds for no row, as far as their summaries tell.
    fn rule_out(&self, segment: &Segment, is_open: &mut [bool]) -> Result<()> {
        match self {
            Self::Test(test) => test.rule_out(segment, is_open)?,
            Self::All(parts) => {
                for part in parts {
                    part.rule_out(segment, is_open)?;
                }
            }
            Self::Any(parts) => {
                let open_before = is_open.to_vec();
                is_open.fill(false);
                for part in parts {
                    let mut own = open_before.clone();
                    part.rule_out(segment, &mut own)?;
                    for (open, own) in is_open.iter_mut().zip(own) {
                        *open |= own;
                    }
                }
            }
        }
        Ok(())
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
