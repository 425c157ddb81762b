//! `meet` as a question.

use std::path::PathBuf;
use std::time::Duration;

use super::encounters::{EncounterLog, Encounters};
use crate::geometry::{Metric, Reach};
use crate::model::{Crs, Settings, Timestamp};
use crate::query::Step;
use crate::query::spec::GREATEST_DISTANCE;
use crate::runtime::{Error, Result};
use crate::search::candidates::{Gathered, Piece};
use crate::search::clauses::{CompiledStep, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::search::cursor::Cursor;
use crate::search::matcher::{Join, JoinSide, Pairing};
use crate::search::operators::filter::compile_filter;
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::shards::Shards;
use crate::search::time::elapsed;
use crate::search::warning::PendingWarnings;

/// To join a piece takes at least this many times as long as to find its stays.
const COST_OVER_STAYS: usize = 200;
/// Each of a thread's buffers of encounters takes this fraction of the memory for rows.
const BUFFERS: usize = 4;

/// A longest unbroken time in which two trajectories are within a distance of each other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meeting {
    /// One id: the one that meets the first of two filters, or is in the first of two databases, or else the lesser in
    /// byte order.
    pub trajectory: String,
    /// The other id.
    pub other: String,
    /// When they come within the distance.
    pub start: Timestamp,
    /// When they part.
    pub end: Timestamp,
    /// The time in between.
    pub duration: Duration,
    /// The least distance between them in that time.
    pub distance: f64,
    /// When they first are that close.
    pub time: Timestamp,
    /// Where `trajectory` is then.
    pub x: f64,
    /// Likewise.
    pub y: f64,
}

// Its numbers are never NaN.
impl Eq for Meeting {}

/// With no `others`, the trajectories of `shards` meet each other. With no `other_filter`, both must meet `filter`.
pub(crate) fn meet(
    shards: Shards,
    others: Option<Shards>,
    distance: f64,
    filter: &Step,
    other_filter: Option<&Step>,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Meeting>>> {
    if !(0.0..=GREATEST_DISTANCE).contains(&distance) {
        return Err(Error::InvalidOption(format!(
            "{distance:?} is not a distance from 0 to {GREATEST_DISTANCE:e}"
        )));
    }
    let pairing = match &others {
        Some(_) => Pairing::All,
        None if other_filter.is_some() => Pairing::Others,
        None if shards.ids_follow_names() => Pairing::LaterIds,
        None => Pairing::LaterNames,
    };
    let others = others.unwrap_or_else(|| shards.clone());
    check_coordinates(&shards.settings, &others.settings)?;
    let (steps, mut warnings) = compile_filter(&shards, filter)?;
    let (other_steps, other_warnings) = compile_filter(&others, other_filter.unwrap_or(filter))?;
    match other_filter {
        Some(_) => warnings.extend(other_warnings),
        None => warnings.keep_shared(&other_warnings),
    }
    // Only one of the two may know the unit that they share.
    let measured = if shards.settings.crs.is_some() {
        &shards
    } else {
        &others
    };
    let metric = Metric::of(&measured.settings);
    let question = Meetings {
        steps,
        others,
        other_steps,
        pairing,
        metric,
        reach: metric.reach(distance),
        spill_directory: std::env::temp_dir(),
    };
    let filters: Vec<Step> = [filter].into_iter().chain(other_filter).cloned().collect();
    let warnings = PendingWarnings::new(warnings, &filters);
    Ok(row_cursor(Scan::new(shards, question, options), warnings))
}

fn check_coordinates(ours: &Settings, theirs: &Settings) -> Result<()> {
    let crs = |settings: &Settings| Crs::of(settings.kind, settings.crs.as_deref());
    if ours.kind == theirs.kind
        && crs(ours)
            .zip(crs(theirs))
            .is_none_or(|(ours, theirs)| ours == theirs)
    {
        return Ok(());
    }
    let [ours, theirs] = [ours, theirs].map(|own| match &own.crs {
        Some(text) => Crs::new(text).to_string(),
        None => own.kind.to_string(),
    });
    Err(Error::InvalidOption(format!(
        "the databases differ in their coordinates: {ours} and {theirs}"
    )))
}

struct Meetings {
    steps: Vec<CompiledStep>,
    others: Shards,
    other_steps: Vec<CompiledStep>,
    pairing: Pairing,
    metric: Metric,
    reach: Reach,
    /// A reader may have no right to write in the database.
    spill_directory: PathBuf,
}

impl Question for Meetings {
    type Row = Encounters;

    const LIMITS_RESULTS: bool = true;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        vec![self.steps[shard].untrimmed()]
    }

    fn other_shards(&self) -> Option<&Shards> {
        (self.pairing == Pairing::All).then_some(&self.others)
    }

    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        COST_OVER_STAYS * gathered.cost_a_trajectory()
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = Encounters> {
        let own = JoinSide::new(task.context, &self.steps[task.shard]);
        let others = self.others.iter().zip(&self.other_steps);
        let others = others.map(|(shard, step)| {
            JoinSide::new(
                Context {
                    segments: shard.segments,
                    ..task.context
                },
                step,
            )
        });
        let memory = task.context.options.row_bytes / BUFFERS;
        let mut join = Join::new(own, others.collect(), self.pairing, self.reach);
        join.metric = task.wants_rows.then_some(self.metric);
        MeetingFinder {
            join,
            metric: self.metric,
            log: task
                .wants_rows
                .then(|| EncounterLog::new(&self.spill_directory, memory)),
        }
    }
}

impl RowQuestion for Meetings {
    type Public = Meeting;

    fn results_in(row: &Encounters) -> u64 {
        row.left
    }

    fn take_result(trajectory: &str, row: &mut Encounters) -> Result<Meeting> {
        let (other, record) = row.take()?;
        let start = Timestamp::from_micros(record.start);
        let end = Timestamp::from_micros(record.end);
        let [distance, x, y] = record.closest.map(f64::from_bits);
        Ok(Meeting {
            trajectory: trajectory.to_owned(),
            other: other.to_owned(),
            start,
            end,
            duration: elapsed(start, end),
            distance,
            time: Timestamp::from_micros(record.time),
            x,
            y,
        })
    }
}

struct MeetingFinder<'a> {
    join: Join<'a>,
    metric: Metric,
    /// `None` if the meetings are only counted.
    log: Option<EncounterLog<'a>>,
}

impl Decider for MeetingFinder<'_> {
    type Row = Encounters;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<Encounters>) -> Result<u64> {
        let mut count = 0;
        self.join.run(pieces[0], &mut |encounter| {
            count += 1;
            self.log
                .as_mut()
                .map_or(Ok(()), |log| log.push(encounter, self.metric))
        })?;
        if let Some(log) = self.log.as_mut().filter(|_| count > 0) {
            rows.push(log.take_sorted(&self.join.names)?);
        }
        Ok(count)
    }

    fn reads(&self) -> Reads {
        self.join.reads
    }
}
