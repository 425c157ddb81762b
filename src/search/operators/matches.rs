//! Each occurrence of a sequence.

use std::time::Duration;

use super::Findings;
use crate::model::Timestamp;
use crate::query::Query;
use crate::runtime::Result;
use crate::search::{Answer, QueryOptions, elapsed};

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

/// `ask` answers the query with the options that it is given.
pub(crate) fn matches(
    query: &Query,
    options: &QueryOptions,
    ask: impl FnOnce(&QueryOptions) -> Result<Answer>,
) -> Result<Findings<Match>> {
    let mut options = options.clone();
    options.occurrences = true;
    let answer = ask(&options)?;
    let mut episodes = answer.episodes();
    let rows = std::iter::from_fn(|| {
        let first = episodes.next()?;
        let own = [first]
            .into_iter()
            .chain(episodes.by_ref().take(query.steps.len() - 1));
        let stays: Vec<_> = own.map(|episode| (episode.start, episode.end)).collect();
        let &(start, end) = stays.last()?;
        let trajectory = first.trajectory.to_owned();
        Some(Match {
            trajectory,
            stays,
            elapsed: elapsed(first.start, end),
            between: elapsed(first.end, start),
        })
    });
    Ok(Findings {
        rows: rows.collect(),
        warnings: answer.warnings()?,
    })
}
