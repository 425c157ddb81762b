//! For which rows of a block the test of one column holds.

use super::compile::ValueTest;
use super::decimals::within;
use super::mask::{Bits, Mask, set_rows};
use super::predicate::{FloatPredicate, Predicate};
use crate::geometry::Cover;
use crate::model::{ColumnType, EXACT_FLOATS};
use crate::query::Term;
use crate::runtime::Result;
use crate::segment::{Block, BlockSummary, Segment, StoredColumn};

impl ValueTest {
    pub fn column_in<'a>(&self, segment: &'a Segment) -> Option<StoredColumn<'a>> {
        let Term::Column(name) = &self.term else {
            return None;
        };
        Some(segment.column(segment.column_number(name)?))
    }

    /// Closes the blocks whose summaries show that it holds for no row.
    pub fn rule_out(&self, segment: &Segment, is_open: &mut [bool]) -> Result<()> {
        let Some(column) = self.column_in(segment) else {
            if !self.holds_for_null() {
                is_open.fill(false);
            }
            return Ok(());
        };
        let mut first = 0;
        while first < is_open.len() {
            let summaries = column.summaries_from(first as u64)?;
            let blocks = is_open[first..].iter_mut().zip(summaries);
            match (&self.for_floats, self.negated) {
                // The usual test has a loop without branches.
                (&Some(FloatPredicate::Within(low, high)), false) => {
                    for (open, summary) in blocks {
                        let may_hold = (low <= summary.greatest) & (summary.least <= high);
                        *open &= may_hold | !is_exact(summary) & (summary.numbers > 0);
                    }
                }
                _ => {
                    for (open, summary) in blocks {
                        *open = *open && self.verdict_on(summary) != Some(false);
                    }
                }
            }
            first += summaries.len();
        }
        Ok(())
    }

    pub fn mask(&self, segment: &Segment, block: u64) -> Result<Mask> {
        let Some(column) = self.column_in(segment) else {
            return Ok(Mask::of_all(self.holds_for_null()));
        };
        let summary = column.summary(block)?;
        if let Some(holds) = self.verdict_on(summary) {
            return Ok(Mask::of_all(holds));
        }
        let block = column.block(block)?;
        let exact_predicate = self.for_floats.as_ref().filter(|_| is_exact(summary));
        let entries = match (exact_predicate, block.decimals()) {
            (Some(&FloatPredicate::Within(low, high)), Some(decimals)) => {
                within(&decimals, low, high, self.negated)
            }
            (Some(predicate), _) => {
                let mut entries = Bits::default();
                for (word, floats) in entries.iter_mut().zip(block.floats().chunks(64)) {
                    *word = predicate.mask(floats, self.negated);
                }
                entries
            }
            (None, _) => self.entries_one_by_one(&block)?,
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
    #[inline]
    fn verdict_on(&self, summary: &BlockSummary) -> Option<bool> {
        if let Some(wanted) = &self.text_filters {
            let may_hold = wanted.iter().any(|&text| summary.texts.may_hold(text));
            return (!may_hold).then_some(false);
        }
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
    let bound = EXACT_FLOATS as f64;
    (summary.least.abs() < bound) & (summary.greatest.abs() < bound)
}
