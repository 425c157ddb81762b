//! The values that a trajectory has in stored columns between two times.

use super::extent::Extent;
use crate::model::{Columns, RowValues};
use crate::runtime::Result;
use crate::segment::{PageBudget, Stored, ValueReader, read_one_of_many};

impl Extent<'_> {
    /// Gives `take` the values that hold at its start.
    pub fn first_values(&self, columns: &Columns, take: impl FnOnce(RowValues<'_>)) -> Result<()> {
        self.with_reader(columns, |stored, reader| {
            let first = self.first_fix(stored)?;
            take(RowValues(reader.values(stored, first..first + 1)?.get(0)));
            Ok(())
        })
    }

    /// Reports the values that hold at its start, and those of each later fix before its end. Each comes with the
    /// microseconds of the extent that a unit from that fix lasts.
    pub fn each_values(
        &self,
        columns: &Columns,
        mut visit: impl FnMut(RowValues<'_>, i64),
    ) -> Result<()> {
        let start = self.start.as_micros();
        let end = self.end.as_micros();
        self.with_reader(columns, |stored, reader| {
            let first = self.first_fix(stored)?;
            let last = stored
                .fixes_before(end)?
                .saturating_sub(1)
                .min(self.last_unit)
                .max(first);
            // A fix waits for the next, which tells how long it holds.
            let mut waiting = Vec::new();
            let mut since = None;
            let mut number = first;
            for fixes in reader.fixes_in(stored, first..last.saturating_add(2))? {
                let fixes = fixes?;
                for (index, fix) in fixes.iter().enumerate() {
                    if let Some(since) = since.take() {
                        let lasts = if fix.link.is_break() {
                            0
                        } else {
                            fix.time.min(end) - start.max(since)
                        };
                        visit(RowValues(&waiting), lasts.max(0));
                    }
                    if number <= last {
                        since = Some(fix.time);
                        fixes.values.get(index).clone_into(&mut waiting);
                    }
                    number += 1;
                }
            }
            if since.is_some() {
                visit(RowValues(&waiting), 0);
            }
            Ok(())
        })
    }

    /// The number of the fix whose values hold at the start: the first at that time, or else the one before.
    fn first_fix(&self, stored: &Stored<'_>) -> Result<u32> {
        let start = self.start.as_micros();
        let earlier = stored.fixes_before(start)?;
        let until_start = stored.fixes_before(start.saturating_add(1))?;
        let first = (earlier.min(until_start.saturating_sub(1))).max(stored.first_fix());
        Ok(first.max(self.first_unit).min(self.last_unit))
    }

    fn with_reader(
        &self,
        columns: &Columns,
        read: impl for<'a> FnOnce(&Stored<'a>, ValueReader<'a>) -> Result<()>,
    ) -> Result<()> {
        read_one_of_many(self.origin.segments, || {
            let Some(stored) = self.stored()? else {
                return Ok(());
            };
            let pages = self
                .pages
                .cloned()
                .unwrap_or_else(|| PageBudget::new(&[], usize::MAX));
            read(&stored, ValueReader::new(columns, pages))
        })
    }
}
