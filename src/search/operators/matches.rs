//! Each occurrence of a sequence or a pattern.

use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Duration;

use crate::model::{Timestamp, TrajectoryId};
use crate::query::Query;
use crate::runtime::Result;
use crate::search::candidates::{Gathered, Piece};
use crate::search::clauses::TrimmedStep;
use crate::search::compiled_query::CompiledQuery;
use crate::search::context::Reads;
use crate::search::cursor::Cursor;
use crate::search::found::FoundRow;
use crate::search::matcher::each_occurrence;
use crate::search::options::QueryOptions;
use crate::search::pattern::{Details, PatternOccurrences};
use crate::search::question::{Decider, QueryDecider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::sequence::SequenceStays;
use crate::search::shards::Shards;
use crate::search::time::{elapsed, rounded};
use crate::search::warning::PendingWarnings;

/// One occurrence of a query's sequence or pattern. Its steps count from 0, as they are written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The trajectory's id.
    pub trajectory: String,
    /// For each step, the start and the end of its stay: from its first round to its last, if it is repeated. A step
    /// that was left out has the occurrence's start for both, and no [`stay`](Self::stay).
    pub stays: Vec<(Timestamp, Timestamp)>,
    /// The start of the first stay.
    pub start: Timestamp,
    /// The end of the last.
    pub end: Timestamp,
    /// The time in between.
    pub elapsed: Duration,
    /// The time from the end of the first stay to the start of the last: a trip's own time.
    pub between: Duration,
    /// `None` for a plain sequence.
    pub(super) details: Option<Box<Details>>,
}

impl Match {
    /// A step's entry in [`stays`](Self::stays), unless the step was left out.
    pub fn stay(&self, step: usize) -> Option<(Timestamp, Timestamp)> {
        (self.rounds(step) > 0).then(|| self.stays[step])
    }

    /// The number of stays that a step has.
    pub fn rounds(&self, step: usize) -> u32 {
        match &self.details {
            Some(details) => details.rounds.get(step).copied().unwrap_or(0),
            None => (step < self.stays.len()).into(),
        }
    }

    /// The label, or the zone's name, that one of the query's [`variables`](Query::variables) stands for, by its place
    /// among them. There is none if all steps with it were left out.
    pub fn value(&self, variable: usize) -> Option<&str> {
        self.details.as_ref()?.values.get(variable)?.as_deref()
    }

    /// The id of the trajectory that a step with `near` was with, in its first round.
    pub fn partner(&self, step: usize) -> Option<&str> {
        self.details.as_ref()?.partners.get(step)?.as_deref()
    }

    /// Orders the occurrences of one query and trajectory by what they are known by: their starts, values and partners.
    pub(crate) fn compare_identity(&self, other: &Self) -> Ordering {
        let start = |own: &Self, step| own.stay(step).map(|(start, _)| start);
        let starts = (0..self.stays.len()).map(|step| start(self, step));
        let names = [self, other].map(|own| {
            let details = own.details.as_deref();
            details.map(|details| (&details.values, &details.partners))
        });
        starts
            .cmp((0..other.stays.len()).map(|step| start(other, step)))
            .then_with(|| names[0].cmp(&names[1]))
    }
}

pub(crate) fn matches(
    shards: Shards,
    query: &Query,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Match>>> {
    let (compiled, warnings) = CompiledQuery::new(&shards, query)?;
    let scan = Scan::new(shards, Occurrences(compiled.into()), options);
    Ok(row_cursor(
        scan,
        PendingWarnings::new(warnings, &query.steps),
    ))
}

#[derive(Default)]
pub(in crate::search) struct OccurrenceRow {
    pub(super) stays: Vec<(Timestamp, Timestamp)>,
    pub(super) details: Option<Box<Details>>,
}

impl OccurrenceRow {
    pub fn into_match(self, trajectory: &str) -> Match {
        let Self { stays, details } = self;
        let [(start, first_end), (last_start, end)] = match &details {
            Some(details) => [details.first, details.last],
            None => [stays[0], stays[stays.len() - 1]],
        };
        Match {
            trajectory: trajectory.to_owned(),
            stays,
            start,
            end,
            elapsed: elapsed(start, end),
            between: elapsed(first_end, last_start),
            details,
        }
    }
}

impl FoundRow for OccurrenceRow {
    type Totals = ();

    fn bytes(&self) -> usize {
        let details = self.details.as_deref().map_or(0, Details::bytes);
        size_of::<Self>() + size_of_val(&self.stays[..]) + details
    }
}

pub(in crate::search) struct Occurrences(pub Arc<CompiledQuery>);

pub(in crate::search) type AnyOccurrenceFinder<'a> =
    QueryDecider<OccurrenceFinder<'a>, PatternFinder<'a>>;

impl AnyOccurrenceFinder<'_> {
    /// The earliest time yet to come at which a deadline may pass for the last trajectory.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        match self {
            Self::Sequence(_) => None,
            Self::Pattern(finder) => finder.occurrences.next_deadline(),
        }
    }
}

impl Question for Occurrences {
    type Row = OccurrenceRow;

    const LIMITS_RESULTS: bool = false;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        let mut steps = self.0.steps(shard);
        if matches!(*self.0, CompiledQuery::Sequence(_)) {
            for step in &mut steps {
                step.needs_whole_stays = true;
            }
        }
        steps
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.0.scope(shard)
    }

    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        self.0.cost_a_trajectory(gathered)
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = OccurrenceRow> {
        self.finder(task)
    }
}

impl Occurrences {
    pub fn finder<'a>(&'a self, task: Task<'a>) -> AnyOccurrenceFinder<'a> {
        match &*self.0 {
            CompiledQuery::Sequence(sequences) => QueryDecider::Sequence(OccurrenceFinder(
                SequenceStays::new(&sequences[task.shard], task),
            )),
            CompiledQuery::Pattern(pattern) => QueryDecider::Pattern(Box::new(PatternFinder {
                occurrences: PatternOccurrences::new(pattern, task),
                wants_rows: task.wants_rows,
            })),
        }
    }
}

impl RowQuestion for Occurrences {
    type Public = Match;

    fn take_result(trajectory: &str, row: &mut OccurrenceRow) -> Result<Match> {
        Ok(std::mem::take(row).into_match(trajectory))
    }
}

pub(in crate::search) struct OccurrenceFinder<'a>(SequenceStays<'a>);

impl Decider for OccurrenceFinder<'_> {
    type Row = OccurrenceRow;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<OccurrenceRow>) -> Result<u64> {
        let mut count = 0;
        if self.0.find(pieces)? {
            each_occurrence(&self.0.steps, &self.0.gates, |stays| {
                count += 1;
                if self.0.task.wants_rows {
                    let times = stays
                        .iter()
                        .map(|own| (rounded(own.start), rounded(own.end)));
                    rows.push(OccurrenceRow {
                        stays: times.collect(),
                        details: None,
                    });
                }
            });
        }
        Ok(count)
    }

    fn reads(&self) -> Reads {
        self.0.finder.reads
    }
}

pub(in crate::search) struct PatternFinder<'a> {
    occurrences: PatternOccurrences<'a>,
    wants_rows: bool,
}

impl Decider for PatternFinder<'_> {
    type Row = OccurrenceRow;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<OccurrenceRow>) -> Result<u64> {
        let found = self.occurrences.find(pieces)?;
        let count = found.len() as u64;
        if self.wants_rows {
            rows.extend(found.into_iter().map(|own| OccurrenceRow {
                stays: own.stays,
                details: Some(own.details.into()),
            }));
        }
        Ok(count)
    }

    fn reads(&self) -> Reads {
        self.occurrences.reads()
    }
}
