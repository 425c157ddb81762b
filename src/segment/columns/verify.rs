//! Checks that a segment's columns have a row for each fix, and that their summaries are true.

use super::block::{BLOCK_ROWS, Block, BlockSummary};
use super::encoding::BlockEncoder;
use crate::model::RawValue;
use crate::runtime::Result;
use crate::segment::reader::Segment;

impl Segment {
    pub(in crate::segment) fn verify_columns(&self) -> Result<()> {
        if self.column_names().is_empty() {
            return Ok(());
        }
        let rows = self.verify_rows()?;
        if self.block_count()? != rows.div_ceil(BLOCK_ROWS as u64) {
            return Err(self.malformed_columns());
        }
        for (number, name) in self.column_names().iter().enumerate() {
            let column = self.column(number);
            for block in 0..self.block_count()? {
                let own_rows = (rows - block * BLOCK_ROWS as u64).min(BLOCK_ROWS as u64);
                let summary = column.summary(block)?;
                if u64::from(summary.rows) != own_rows
                    || !is_true_of(summary, &column.block(block)?)
                {
                    return Err(self.damaged(format!("a block of the column {name:?} is wrong")));
                }
            }
        }
        Ok(())
    }

    /// Returns their number.
    fn verify_rows(&self) -> Result<u64> {
        let mut rows = 0;
        for number in 0..self.part_count() {
            let part = self.part(number)?;
            let first_fix = self.stretch(part.first_stretch)?.first_unit;
            if self.row_of(part.trajectory, first_fix)? != rows {
                return Err(self.malformed_columns());
            }
            rows += u64::from(part.fixes_after.saturating_sub(first_fix));
        }
        Ok(rows)
    }
}

fn is_true_of(summary: &BlockSummary, block: &Block<'_>) -> bool {
    let rows = (0..summary.rows.into()).map(|row| block.row(row));
    let again = BlockSummary {
        end: summary.end,
        ..BlockEncoder::default().encode(rows, &mut Vec::new())
    };
    let is_text = |entry| match block.entry(entry) {
        RawValue::Text(text) => str::from_utf8(text).is_ok(),
        _ => block.text_number(entry).is_none(),
    };
    again == *summary && (0..block.entries()).all(is_text)
}
