//! Labels from a second file, of intervals.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::csv::{Layout, Record, Records};
use super::entries::Entry;
use super::input::{Context, Input};
use super::intervals::{Interval, Timeline};
use super::piece::{Fault, decoded, quoted};
use super::report::counted;
use super::stream::Stream;
use super::table::{IntervalColumns, TimeColumns, survey_times};
use super::time::{Clock, TimeRule};
use crate::formats::formula::unguard;
use crate::model::{FixBatch, Names};
use crate::runtime::Result;

pub struct Labels {
    /// What was chosen, in words for the report.
    pub choices: Vec<String>,
    /// None if the intervals hold for every trajectory.
    ids: Option<Names>,
    names: Names,
    /// For each id: its labels, and whether any fix has had that id.
    timelines: Vec<(Timeline<u32>, AtomicBool)>,
}

impl Labels {
    pub fn read(path: &Path, context: &Arc<Context>) -> Result<Self> {
        let input = Input::new(Entry::at(path)?, context, None);
        let mut stream = Stream::open(&input)?;
        stream.expect_text()?;
        let layout =
            Layout::find(&mut stream, IntervalColumns::is_header)?.filter(Layout::has_rows);
        let layout = layout.ok_or_else(|| input.error("it has no intervals"))?;
        let mut choices = vec![format!(
            "intervals of labels, as {}",
            layout.describe(&stream)
        )];
        let mut rule = TimeRule::given(input.options());
        let columns = {
            let mut table = layout.table(&mut stream);
            let columns = IntervalColumns::find(&table).map_err(|cause| input.error(cause))?;
            choices.push(columns.describe(&table));
            choices.extend(survey_times(
                &mut table,
                TimeColumns {
                    date: None,
                    time: columns.start,
                },
                &mut rule,
                false,
                &input,
            )?);
            columns
        };
        let (mut ids, mut names, mut clock) =
            (Names::default(), Names::default(), Clock::new(&rule));
        let mut intervals: Vec<Vec<Interval<u32>>> = Vec::new();
        let mut add = |record: &Record| {
            layout.check(record)?;
            let text = |column: usize| layout.cell(record, column).into_text();
            let name = |column: usize| {
                let text = text(column);
                decoded(if input.options().keep_formula_guard {
                    &text
                } else {
                    unguard(&text)
                })
                .into_owned()
            };
            let mut time = |column: usize| {
                let time = clock
                    .read(&text(column))
                    .and_then(|time| time.ok_or_else(|| Fault::bad("the time is missing")));
                time.map_err(|fault| fault.in_column(column))
            };
            let (start, end) = (time(columns.start)?, time(columns.end)?);
            if end < start {
                return Err(Fault::bad("the interval ends before it starts").in_column(columns.end));
            }
            let id = ids.intern(&columns.id.map(name).unwrap_or_default()) as usize;
            intervals.resize_with(ids.len(), Vec::new);
            intervals[id].push(Interval {
                start,
                end,
                label: names.intern(&name(columns.label)),
            });
            Ok(())
        };
        while let Some(chunk) = layout.next_chunk(&mut stream)? {
            let mut records = Records::new(&chunk.text, chunk.first_line, layout.separator);
            while let Some(record) = records.next() {
                if !layout.is_filler(&record) {
                    add(&record).map_err(|fault: Fault| fault.into_error(&input, record.line))?;
                }
            }
        }
        let timelines = intervals
            .into_iter()
            .map(|all| (Timeline::new(all), AtomicBool::new(false)))
            .collect();
        Ok(Self {
            choices,
            ids: columns.id.map(|_| ids),
            names,
            timelines,
        })
    }

    /// Replaces the label of every fix.
    pub fn apply(&self, batch: &mut FixBatch) {
        let timeline = |id: &str| {
            let index = self.ids.as_ref().map_or(Some(0), |ids| ids.find(id))?;
            let (timeline, is_used) = self.timelines.get(index as usize)?;
            is_used.store(true, Ordering::Relaxed);
            Some(timeline)
        };
        let timelines: Vec<_> = batch.trajectories.iter().map(timeline).collect();
        batch.labels = Names::default();
        for row in &mut batch.rows {
            let label = timelines[row.trajectory as usize]
                .and_then(|timeline| timeline.at(row.sample.time));
            row.sample.label = batch
                .labels
                .intern(label.map_or("", |&label| self.names.get(label)));
        }
    }

    /// A warning if some intervals are for trajectories that have no fix.
    pub fn unused(&self) -> Option<String> {
        let ids = self.ids.as_ref()?.iter().zip(&self.timelines);
        let mut unused = ids
            .filter(|(_, (_, is_used))| !is_used.load(Ordering::Relaxed))
            .map(|(id, _)| id);
        let example = quoted(unused.next()?.as_bytes());
        Some(format!(
            "the file of labels names {} that no fix has, such as {example}",
            counted(1 + unused.count() as u64, "id")
        ))
    }
}
