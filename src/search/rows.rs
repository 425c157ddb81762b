//! A cursor over the public rows of a question, which are made from the search's own a few thousand at a time.

use super::cursor::{Cursor, Producer};
use super::diagnosis::diagnose;
use super::found::Found;
use super::question::Question;
use super::scan::Scan;
use super::warning::{PendingWarnings, Warning};
use crate::runtime::Result;

const ROWS_A_BATCH: usize = 8192;

/// A question whose results are plain rows.
pub(super) trait RowQuestion: Question {
    type Public: Send;

    /// The number of results that one of its rows still holds.
    fn results_in(_row: &Self::Row) -> u64 {
        1
    }

    /// Takes the next result out of a row that holds one.
    fn take_result(trajectory: &str, row: &mut Self::Row) -> Result<Self::Public>;
}

struct RowCursor<Q: RowQuestion> {
    scan: Scan<Q>,
    warnings: PendingWarnings,
    found: Found<Q::Row>,
    /// The next trajectory in `found`, and its next row.
    trajectory: usize,
    row: usize,
    /// The results that `found` still has to give, and those that the limit still allows.
    waiting: u64,
    allowed: u64,
}

pub(super) fn row_cursor<Q: RowQuestion>(
    scan: Scan<Q>,
    warnings: PendingWarnings,
) -> Cursor<Vec<Q::Public>> {
    let allowed = if Q::LIMITS_RESULTS {
        scan.options.limit as u64
    } else {
        u64::MAX
    };
    let segments = scan.segments();
    Cursor::new(
        RowCursor {
            scan,
            warnings,
            found: Found::default(),
            trajectory: 0,
            row: 0,
            waiting: 0,
            allowed,
        },
        segments,
    )
}

impl<Q: RowQuestion> RowCursor<Q> {
    fn take_result(&mut self) -> Result<Q::Public> {
        let (name, rows) = self.found.get_mut(self.trajectory);
        let row = &mut rows[self.row];
        let is_its_last = Q::results_in(row) == 1;
        let result = Q::take_result(name, row)?;
        self.row += usize::from(is_its_last);
        if self.row == rows.len() {
            self.trajectory += 1;
            self.row = 0;
        }
        Ok(result)
    }
}

impl<Q: RowQuestion> Producer<Vec<Q::Public>> for RowCursor<Q> {
    fn next_batch(&mut self) -> Result<Option<Vec<Q::Public>>> {
        if self.waiting == 0 {
            // The last batch is freed before the next is made.
            self.found = Found::default();
            let Some(found) = self.scan.next_batch()? else {
                return Ok(None);
            };
            self.warnings.has_found = true;
            self.waiting = found
                .iter()
                .map(|hit| hit.results)
                .sum::<u64>()
                .min(self.allowed);
            self.allowed -= self.waiting;
            self.found = found;
            self.trajectory = 0;
        }
        let count = self.waiting.min(ROWS_A_BATCH as u64);
        self.waiting -= count;
        (0..count)
            .map(|_| self.take_result())
            .collect::<Result<_>>()
            .map(Some)
    }

    fn count_rest(&mut self) -> Result<u64> {
        let count = std::mem::take(&mut self.waiting) + self.scan.count_rest()?;
        self.warnings.has_found |= count > 0;
        Ok(count)
    }

    fn has_ended(&self) -> bool {
        self.waiting == 0 && self.scan.has_ended()
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        diagnose(self.warnings.current(), &self.scan.shards)
    }
}
