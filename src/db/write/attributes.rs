//! Sets columns of stored fixes: for whole trajectories, or over intervals.

use foldhash::HashMap;

use super::draft::Draft;
use super::labels::LabelTable;
use super::report::CommitReport;
use super::rewrite::Rewriter;
use crate::db::selection::Selection;
use crate::db::shard::live_counts;
use crate::model::{
    Attributes, Column, ColumnType, FixChunk, LabelInterval, RawValue, RowValues, Timeline,
    ValueRows,
};
use crate::runtime::Result;
use crate::segment::Stored;

impl Draft {
    pub fn attach(&mut self, table: &Attributes, report: &mut CommitReport) -> Result<()> {
        let mut rows = table.values.clone();
        rows.renumber(&self.add_columns(&table.columns)?);
        let mut rows_by_id: HashMap<&str, Vec<u8>> = HashMap::default();
        for (number, id) in table.ids.iter().enumerate() {
            let row = rows_by_id.entry(id).or_default();
            let earlier = std::mem::take(row);
            RowValues(&earlier).overlay(RowValues(rows.get(number)), row);
        }
        let selection = Selection::ids(rows_by_id.keys().copied());
        self.set_values(&selection, report, |owners, _, changes| {
            let row = owners.iter().find_map(|id| rows_by_id.get(id));
            changes.extend_from_slice(row.map_or(&[][..], Vec::as_slice));
        })
    }

    pub fn label_into(
        &mut self,
        column: &str,
        intervals: &[LabelInterval],
        report: &mut CommitReport,
    ) -> Result<()> {
        let number = self.add_columns(&[Column::new(column, ColumnType::Text)])?[0];
        let timelines = Timeline::by_trajectory(intervals.to_vec());
        let selection = match timelines.keys().cloned().collect::<Option<Vec<_>>>() {
            Some(ids) => Selection::ids(ids),
            None => Selection::all(),
        };
        let timelines: HashMap<_, _> = timelines
            .iter()
            .map(|(id, timeline)| (id.as_deref(), timeline))
            .collect();
        self.set_values(&selection, report, |owners, time, changes| {
            let mut owners = owners.into_iter().map(Some).chain([None]);
            let value = match owners.find_map(|id| timelines.get(&id)?.at(time)) {
                None => return,
                Some("") => RawValue::Null,
                Some(text) => RawValue::Text(text.as_bytes()),
            };
            for value in std::iter::repeat_n(RawValue::Absent, number).chain([value]) {
                value.write(changes);
            }
        })
    }

    /// `changes` appends the row to lay over a fix's, given the ids of its trajectory and its mover, and its time.
    fn set_values(
        &mut self,
        selection: &Selection,
        report: &mut CommitReport,
        changes: impl Fn([&str; 2], i64, &mut Vec<u8>),
    ) -> Result<()> {
        let total = live_counts(&self.segments).fixes;
        let written = self.write(total, &LabelTable::default(), |rewriter| {
            for stored in selection.trajectories(&self.segments, &self.head.settings)? {
                self.options.control.check()?;
                let stored = stored?;
                let owners = [stored.name, self.head.settings.mover_of(stored.name)];
                let change =
                    |fixes: &mut FixChunk| overlay(fixes, |time, row| changes(owners, time, row));
                report.updated_fixes += rewrite_changed(rewriter, &stored, change)?;
            }
            Ok(())
        })?;
        self.adopt(written).map(drop)
    }
}

/// Writes the trajectory anew from the first chunk in which `change` changes any fix, and counts those.
fn rewrite_changed<'a>(
    rewriter: &mut Rewriter<'a, '_>,
    stored: &Stored<'a>,
    change: impl Fn(&mut FixChunk) -> u64,
) -> Result<u64> {
    let mut unchanged = stored.first_fix();
    let mut changed = 0;
    let mut chunks = rewriter.reader.fixes_from(stored, 0)?;
    while let Some(mut first) = chunks.next().transpose()? {
        changed = change(&mut first);
        if changed > 0 {
            let rest = chunks.map(|fixes| {
                let mut fixes = fixes?;
                changed += change(&mut fixes);
                Ok(fixes)
            });
            rewriter.rewrite(stored, unchanged, std::iter::once(Ok(first)).chain(rest))?;
            break;
        }
        unchanged += first.len() as u32;
    }
    Ok(changed)
}

/// Lays a row over that of each fix, and counts the fixes that this changes.
fn overlay(fixes: &mut FixChunk, changes: impl Fn(i64, &mut Vec<u8>)) -> u64 {
    let mut changed = 0;
    let mut values = ValueRows::default();
    let mut row = Vec::new();
    for (number, fix) in fixes.iter().enumerate() {
        row.clear();
        changes(fix.time, &mut row);
        let own = RowValues(fixes.values.get(number));
        changed += u64::from(values.set_with(number, |bytes| own.overlay(RowValues(&row), bytes)));
    }
    fixes.values = values;
    changed
}
