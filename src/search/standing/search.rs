//! The occurrences of some trajectories, or of all.

use std::sync::Arc;

use super::version::Version;
use crate::model::{Timestamp, TrajectoryId};
use crate::runtime::{Error, Result};
use crate::search::candidates::{Gathered, Piece, pieces_of};
use crate::search::clauses::TrimmedStep;
use crate::search::context::Reads;
use crate::search::found::FoundRow;
use crate::search::operators::{AnyOccurrenceFinder, Match, OccurrenceRow, Occurrences};
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::scan::Scan;

/// What one trajectory has, from some time on.
#[derive(Default)]
pub(super) struct Outcome {
    /// In order of time.
    pub occurrences: Vec<Match>,
    /// The earliest deadline that is yet to pass.
    pub deadline: Option<Timestamp>,
}

impl Outcome {
    fn take(name: &str, rows: &mut [Row]) -> Self {
        let mut outcome = Self::default();
        for row in rows {
            match row {
                Row::Occurrence(own) => outcome
                    .occurrences
                    .push(std::mem::take(own).into_match(name)),
                Row::Deadline(time) => outcome.deadline = Some(*time),
            }
        }
        outcome
    }
}

enum Row {
    Occurrence(OccurrenceRow),
    Deadline(Timestamp),
}

impl FoundRow for Row {
    type Totals = ();
}

/// The question of `--matches`, with a further row for a trajectory that waits for a deadline.
struct WithDeadlines(Occurrences);

impl Question for WithDeadlines {
    type Row = Row;

    const LIMITS_RESULTS: bool = false;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        self.0.steps(shard)
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.0.scope(shard)
    }

    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        self.0.cost_a_trajectory(gathered)
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = Row> {
        DeadlineDecider(self.0.finder(task), Vec::new())
    }
}

struct DeadlineDecider<'a>(AnyOccurrenceFinder<'a>, Vec<OccurrenceRow>);

impl Decider for DeadlineDecider<'_> {
    type Row = Row;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<Row>) -> Result<u64> {
        let Self(finder, occurrences) = self;
        let before = rows.len();
        finder.decide(pieces, occurrences)?;
        rows.extend(occurrences.drain(..).map(Row::Occurrence));
        rows.extend(finder.next_deadline().map(Row::Deadline));
        Ok((rows.len() - before) as u64)
    }

    fn reads(&self) -> Reads {
        self.0.reads()
    }
}

impl Version {
    fn question(&self) -> WithDeadlines {
        WithDeadlines(Occurrences(Arc::clone(&self.compiled)))
    }

    /// The trajectories that have anything, in order of name.
    pub fn search_all(&self, options: &QueryOptions) -> Result<Vec<(String, Outcome)>> {
        let mut scan = Scan::new(self.shards.clone(), self.question(), options);
        let mut outcomes = Vec::new();
        let mut row_count = 0;
        while let Some(mut found) = scan.next_batch()? {
            row_count += found.row_count();
            let most = options.most_episodes;
            if row_count > most {
                return Err(Error::Limit(format!(
                    "the query has over {most} occurrences to watch; narrow it"
                )));
            }
            for index in 0..found.len() {
                let (name, rows) = found.get_mut(index);
                outcomes.push((name.to_owned(), Outcome::take(name, rows)));
            }
        }
        Ok(outcomes)
    }

    /// What one trajectory has if its past before `since` is ignored. A stay that began by then may begin anywhere before.
    pub fn search_one(
        &self,
        trajectory: TrajectoryId,
        name: &str,
        since: i64,
        options: &QueryOptions,
    ) -> Result<Outcome> {
        let options = options.clone().ignoring_before(since);
        let context = self.context(&options);
        let question = self.question();
        let mut steps = question.steps(0);
        let mut pieces = vec![Vec::new(); steps.len()];
        for (step, own) in steps.iter_mut().zip(&mut pieces) {
            step.trim_times(since, i64::MAX);
            pieces_of(context, step, trajectory, own, &mut Reads::default())?;
            if own.is_empty() {
                return Ok(Outcome::default());
            }
        }
        // A change brings the last step, so there are few of its stays to go back from.
        let order: Vec<_> = (0..steps.len()).rev().collect();
        let task = Task {
            shard: 0,
            context,
            steps: &steps,
            cuts: &[],
            order: &order,
            wants_rows: true,
        };
        let pieces: Vec<_> = pieces.iter().map(Vec::as_slice).collect();
        let mut rows = Vec::new();
        question.decider(task).decide(&pieces, &mut rows)?;
        Ok(Outcome::take(name, &mut rows))
    }
}
