//! Each occurrence of a sequence.

use std::time::Duration;

use crate::model::{Timestamp, TrajectoryId};
use crate::query::Query;
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::TrimmedStep;
use crate::search::context::Reads;
use crate::search::cursor::Cursor;
use crate::search::found::FoundRow;
use crate::search::matcher::each_occurrence;
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::sequence::{Sequence, SequenceStays};
use crate::search::shards::Shards;
use crate::search::time::{elapsed, rounded};
use crate::search::warning::PendingWarnings;

/// One occurrence of a query's sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The trajectory's id.
    pub trajectory: String,
    /// For each step, the start and the end of its stay.
    pub stays: Vec<(Timestamp, Timestamp)>,
    /// The time from the start of the first step's stay to the end of the last one's.
    pub elapsed: Duration,
    /// The time from the end of the first step's stay to the start of the last one's: a trip's own time.
    pub between: Duration,
}

pub(crate) fn matches(
    shards: Shards,
    query: &Query,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Match>>> {
    let (sequences, warnings) = Sequence::for_each(&shards, query)?;
    let scan = Scan::new(shards, Occurrences(sequences), options);
    Ok(row_cursor(
        scan,
        PendingWarnings::new(warnings, &query.steps),
    ))
}

/// The start and the end of each step's stay.
struct Occurrence(Vec<(Timestamp, Timestamp)>);

impl FoundRow for Occurrence {
    type Totals = ();

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.0[..])
    }
}

struct Occurrences(Vec<Sequence>);

impl Question for Occurrences {
    type Row = Occurrence;

    const LIMITS_RESULTS: bool = false;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        let mut steps = self.0[shard].untrimmed();
        for step in &mut steps {
            step.needs_whole_stays = true;
        }
        steps
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.0[shard].scope.as_deref()
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = Occurrence> {
        OccurrenceFinder(SequenceStays::new(&self.0[task.shard], task))
    }
}

impl RowQuestion for Occurrences {
    type Public = Match;

    fn take_result(trajectory: &str, row: &mut Occurrence) -> Result<Match> {
        let stays = std::mem::take(&mut row.0);
        let (first_start, first_end) = stays[0];
        let (last_start, last_end) = stays[stays.len() - 1];
        Ok(Match {
            trajectory: trajectory.to_owned(),
            stays,
            elapsed: elapsed(first_start, last_end),
            between: elapsed(first_end, last_start),
        })
    }
}

struct OccurrenceFinder<'a>(SequenceStays<'a>);

impl Decider for OccurrenceFinder<'_> {
    type Row = Occurrence;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<Occurrence>) -> Result<u64> {
        let mut count = 0;
        if self.0.find(pieces)? {
            each_occurrence(&self.0.steps, &self.0.gates, |stays| {
                count += 1;
                if self.0.task.wants_rows {
                    rows.push(Occurrence(
                        stays
                            .iter()
                            .map(|stay| (rounded(stay.start), rounded(stay.end)))
                            .collect(),
                    ));
                }
            });
        }
        Ok(count)
    }

    fn reads(&self) -> Reads {
        self.0.finder.reads
    }
}
