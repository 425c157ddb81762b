//! The columns of one version, and their figures.

use std::cmp::Ordering;
use std::ops::Range;

use super::snapshot::Snapshot;
use crate::model::{Column, ColumnType, Datum, EXACT_FLOATS};
use crate::runtime::{Result, parallel};
use crate::segment::{BLOCK_ROWS, LivePart, LiveSegment, StoredColumn};

/// What one column holds. Deleted trajectories count only in `bytes`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnStats {
    /// Its name and type.
    pub column: Column,
    /// The fixes that have no value in it.
    pub nulls: u64,
    /// Its least value, or null if it has none. Text goes by its bytes.
    pub least: Datum<'static>,
    /// Its greatest value.
    pub greatest: Datum<'static>,
    /// What it takes in the segments.
    pub bytes: u64,
}

impl Snapshot {
    /// Measures each of its [`columns`](Self::columns).
    pub fn column_stats(&self) -> Result<Vec<ColumnStats>> {
        self.reading(|| {
            let mut segments = Vec::new();
            for shard in self.shards() {
                for (index, segment) in shard.segments.iter().enumerate() {
                    if !segment.column_names().is_empty() {
                        segments.push((segment, live_rows(&shard.segments, index)?));
                    }
                }
            }
            parallel::map(parallel::thread_count(0), self.columns().iter(), |column| {
                let mut stats = ColumnStats {
                    column: column.clone(),
                    nulls: self.counts().fixes,
                    least: Datum::Null,
                    greatest: Datum::Null,
                    bytes: 0,
                };
                for (segment, rows) in &segments {
                    if let Some(number) = segment.column_number(column.name()) {
                        stats.add_column(segment.column(number), rows)?;
                    }
                }
                Ok(stats)
            })
        })
    }
}

/// The rows of the fixes that the segment adds and that have not been deleted, in ascending order.
fn live_rows(segments: &[LiveSegment], index: usize) -> Result<Vec<Range<u64>>> {
    let mut all: Vec<Range<u64>> = Vec::new();
    for live in LivePart::all_from(segments, index, 0) {
        let live = live?;
        let rows = live.segment.rows_of(live.part.trajectory, live.fixes())?;
        match all.last_mut() {
            Some(last) if last.end == rows.start => last.end = rows.end,
            _ => all.push(rows),
        }
    }
    Ok(all)
}

impl ColumnStats {
    fn add_column(&mut self, column: StoredColumn<'_>, all_rows: &[Range<u64>]) -> Result<()> {
        const BLOCK: u64 = BLOCK_ROWS as u64;
        self.bytes = self.bytes.saturating_add(column.bytes()?);
        for rows in all_rows {
            for block in rows.start / BLOCK..rows.end.div_ceil(BLOCK) {
                let start = rows.start.saturating_sub(block * BLOCK) as usize;
                let end = (rows.end - block * BLOCK).min(BLOCK) as usize;
                self.add_block(column, block, start..end)?;
            }
        }
        Ok(())
    }

    fn add_block(
        &mut self,
        column: StoredColumn<'_>,
        block: u64,
        rows: Range<usize>,
    ) -> Result<()> {
        let column_type = self.column.column_type();
        let summary = column.summary(block)?;
        let ends = [summary.least, summary.greatest];
        let is_exact = ends.iter().all(|end| end.abs() < EXACT_FLOATS as f64);
        let ends = match column_type {
            ColumnType::Float => Some(ends.map(Datum::Float)),
            ColumnType::Integer if is_exact => Some(ends.map(|end| Datum::Integer(end as i64))),
            _ => None,
        };
        if let Some([least, greatest]) = ends
            && summary.numbers > 0
            && rows.len() == usize::from(summary.rows)
        {
            self.add(least, summary.numbers.into());
            self.add(greatest, 0);
            return Ok(());
        }
        let block = column.block(block)?;
        for entry in 0..block.entries() {
            let own = block.rows_of(entry);
            let shared = own.start.max(rows.start)..own.end.min(rows.end);
            if !shared.is_empty() {
                self.add(block.entry(entry).read_as(column_type), shared.len() as u64);
            }
        }
        Ok(())
    }

    fn add(&mut self, value: Datum<'_>, fixes: u64) {
        if value.is_null() {
            return;
        }
        self.nulls = self.nulls.saturating_sub(fixes);
        if value.compare(&self.least).is_none_or(Ordering::is_lt) {
            self.least = value.clone().into_owned();
        }
        if value.compare(&self.greatest).is_none_or(Ordering::is_gt) {
            self.greatest = value.into_owned();
        }
    }
}
