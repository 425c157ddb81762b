//! Where each trajectory was at one time.

use super::filter::compile_filter;
use crate::geometry::Metric;
use crate::model::Timestamp;
use crate::query::Step;
use crate::runtime::Result;
use crate::search::answer::{Extent, Origin};
use crate::search::candidates::Piece;
use crate::search::clauses::{CompiledStep, TrimmedStep};
use crate::search::context::Reads;
use crate::search::cursor::Cursor;
use crate::search::found::FoundRow;
use crate::search::matcher::{StayFinder, Stays};
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::shards::Shards;
use crate::search::warning::PendingWarnings;
use crate::segment::{Stored, label_name};

/// Where a trajectory was at some time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The trajectory's id.
    pub trajectory: String,
    /// The time that was asked about.
    pub time: Timestamp,
    /// The longitude, or planar x.
    pub x: f64,
    /// The latitude, or planar y.
    pub y: f64,
    /// The label of the last unit that holds the time.
    pub label: String,
}

impl FoundRow for Position {
    type Totals = ();

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.label.len()
    }
}

pub(crate) fn at(
    shards: Shards,
    time: Timestamp,
    filter: &Step,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Position>>> {
    let (steps, warnings) = compile_filter(&shards, filter)?;
    let question = Positions {
        steps,
        time,
        metric: Metric::of(&shards.settings),
    };
    let warnings = PendingWarnings::new(warnings, std::slice::from_ref(filter));
    Ok(row_cursor(Scan::new(shards, question, options), warnings))
}

struct Positions {
    steps: Vec<CompiledStep>,
    time: Timestamp,
    metric: Metric,
}

impl Question for Positions {
    type Row = Position;

    const LIMITS_RESULTS: bool = true;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        let mut step = self.steps[shard].untrimmed();
        step.trim_times(self.time.as_micros(), self.time.as_micros());
        vec![step]
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = Position> {
        PositionFinder {
            question: self,
            task,
            finder: StayFinder::new(task.context),
            stays: Stays::default(),
        }
    }
}

impl RowQuestion for Positions {
    type Public = Position;

    fn take_result(trajectory: &str, row: &mut Position) -> Result<Position> {
        Ok(Position {
            trajectory: trajectory.to_owned(),
            label: std::mem::take(&mut row.label),
            ..*row
        })
    }
}

struct PositionFinder<'a> {
    question: &'a Positions,
    task: Task<'a>,
    finder: StayFinder<'a>,
    stays: Stays,
}

impl PositionFinder<'_> {
    fn meets_filter(&mut self, pieces: &[Piece]) -> Result<bool> {
        let step = &self.task.steps[0];
        if step.stays.counts_all() {
            self.finder.find(pieces, step, &mut self.stays)?;
        } else {
            (self.finder).find_in(pieces[0].trajectory, step, &mut self.stays)?;
        }
        let time = self.question.time.as_micros() as f64;
        Ok(self.stays.meeting(time, time).next().is_some())
    }
}

impl Decider for PositionFinder<'_> {
    type Row = Position;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<Position>) -> Result<u64> {
        let Positions { time, metric, .. } = *self.question;
        let context = self.task.context;
        if !self.meets_filter(pieces[0])? {
            return Ok(0);
        }
        let Some(stored) = Stored::with_id(context.segments, pieces[0][0].trajectory)? else {
            return Ok(0);
        };
        context.before_read()?;
        let origin = Origin {
            segments: context.segments,
            id: Some(stored.id()),
            metric,
        };
        let mut last = None;
        Extent::new(origin, stored.name, time, time).each_unit_of(&stored, |unit| {
            last = Some(unit);
            Ok(())
        })?;
        if let Some(unit) = last.filter(|_| self.task.wants_rows) {
            let [x, y] = unit.to.point;
            rows.push(Position {
                trajectory: String::new(),
                time,
                x,
                y,
                label: label_name(context.segments, unit.label)?.to_owned(),
            });
        }
        Ok(last.is_some().into())
    }

    fn reads(&self) -> Reads {
        self.finder.reads
    }
}
