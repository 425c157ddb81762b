//! A question whose rows are made from each trajectory's stops.

use super::options::StopOptions;
use crate::geometry::{Point, rect_of};
use crate::model::{Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::{
    CompiledStep, TrimmedStep, ZoneIndex, compile_for_each, trajectories_in,
};
use crate::search::context::{Context, Reads};
use crate::search::cursor::Cursor;
use crate::search::found::FoundRow;
use crate::search::matcher::{StayFinder, Stays};
use crate::search::operators::filter::compile_filter;
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::shards::Shards;
use crate::search::time::rounded;
use crate::search::warning::PendingWarnings;

#[derive(Clone, Copy)]
pub(super) struct StopRow {
    pub start: Timestamp,
    pub end: Timestamp,
    pub centre: Point,
    pub zone: Option<usize>,
}

impl FoundRow for StopRow {
    type Totals = ();
}

/// What becomes of one trajectory's stops.
pub(super) trait FromStops: Send + Sync + 'static {
    type Row: FoundRow;
    type Public: Send;

    fn push_rows(
        &self,
        context: Context<'_>,
        trajectory: TrajectoryId,
        stops: &[StopRow],
        rows: &mut Vec<Self::Row>,
    ) -> Result<()>;

    fn take_result(trajectory: &str, row: &mut Self::Row) -> Self::Public;
}

pub(super) fn ask<M: FromStops>(
    shards: Shards,
    stops: &StopOptions,
    maker: M,
    options: &QueryOptions,
) -> Result<Cursor<Vec<M::Public>>> {
    let (mut steps, _) = compile_filter(&shards, &stops.step()?)?;
    let (scopes, warnings) = compile_for_each(&shards, |shard, warnings| {
        let ids_in = |scope| trajectories_in(scope, shard.segments, warnings);
        stops.scope.as_ref().map(ids_in).transpose()
    })?;
    for head in steps.iter_mut().filter_map(|step| step.head.as_mut()) {
        head.has_points = true;
    }
    let question = StopQuestion {
        steps,
        scopes,
        zones: ZoneIndex::new(&stops.zones, &shards.settings)?,
        maker,
    };
    let warnings = PendingWarnings::new(warnings, std::slice::from_ref(&stops.filter));
    Ok(row_cursor(Scan::new(shards, question, options), warnings))
}

struct StopQuestion<M> {
    steps: Vec<CompiledStep>,
    scopes: Vec<Option<Vec<TrajectoryId>>>,
    zones: ZoneIndex,
    maker: M,
}

impl<M: FromStops> Question for StopQuestion<M> {
    type Row = M::Row;

    const LIMITS_RESULTS: bool = true;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        vec![self.steps[shard].untrimmed()]
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.scopes[shard].as_deref()
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = M::Row> {
        StopDecider {
            question: self,
            task,
            finder: StayFinder::new(task.context),
            stays: Stays::default(),
            near: Vec::new(),
            stack: Vec::new(),
        }
    }
}

impl<M: FromStops> RowQuestion for StopQuestion<M> {
    type Public = M::Public;

    fn take_result(trajectory: &str, row: &mut M::Row) -> Result<M::Public> {
        Ok(M::take_result(trajectory, row))
    }
}

struct StopDecider<'a, M> {
    question: &'a StopQuestion<M>,
    task: Task<'a>,
    finder: StayFinder<'a>,
    stays: Stays,
    /// The zones near a centre.
    near: Vec<usize>,
    stack: Vec<usize>,
}

impl<M: FromStops> Decider for StopDecider<'_, M> {
    type Row = M::Row;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<M::Row>) -> Result<u64> {
        let StopQuestion { zones, maker, .. } = self.question;
        (self.finder).find(pieces[0], &self.task.steps[0], &mut self.stays)?;
        let mut stops = Vec::with_capacity(self.stays.stays.len());
        for (stay, &centre) in self.stays.stays.iter().zip(&self.stays.points) {
            zones.find(&rect_of([centre; 2]), &mut self.near, &mut self.stack);
            let near = self.near.iter().copied();
            stops.push(StopRow {
                start: rounded(stay.start),
                end: rounded(stay.end),
                centre,
                zone: near
                    .filter(|&zone| zones.areas[zone].contains(centre))
                    .min(),
            });
        }
        let before = rows.len();
        maker.push_rows(self.task.context, pieces[0][0].trajectory, &stops, rows)?;
        let count = rows.len() - before;
        if !self.task.wants_rows {
            rows.truncate(before);
        }
        Ok(count as u64)
    }

    fn reads(&self) -> Reads {
        self.finder.reads
    }
}
