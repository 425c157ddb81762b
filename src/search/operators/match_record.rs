//! An occurrence as a file keeps it.

use serde::{Deserialize, Serialize};

use super::matches::{Match, OccurrenceRow};
use crate::model::Timestamp;
use crate::search::pattern::Details;

/// A start and an end, in microseconds.
type Times = [i64; 2];

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MatchRecord {
    trajectory: String,
    stays: Vec<Times>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pattern: Option<DetailsRecord>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DetailsRecord {
    first: Times,
    last: Times,
    values: Vec<Option<String>>,
    rounds: Vec<u32>,
    partners: Vec<Option<String>>,
}

impl From<&Match> for MatchRecord {
    fn from(occurrence: &Match) -> Self {
        let times = |(start, end): (Timestamp, Timestamp)| [start.as_micros(), end.as_micros()];
        Self {
            trajectory: occurrence.trajectory.clone(),
            stays: occurrence.stays.iter().copied().map(times).collect(),
            pattern: occurrence.details.as_deref().map(|own| DetailsRecord {
                first: times(own.first),
                last: times(own.last),
                values: own.values.clone(),
                rounds: own.rounds.clone(),
                partners: own.partners.clone(),
            }),
        }
    }
}

impl MatchRecord {
    /// `None` unless it has so many steps, of which there is at least one.
    pub fn into_match(self, steps: usize) -> Option<Match> {
        let has_rounds = (self.pattern.as_ref()).is_none_or(|own| own.rounds.len() == steps);
        if self.stays.len() != steps || !has_rounds {
            return None;
        }
        let times = |times: Times| times.map(Timestamp::from_micros).into();
        let details = self.pattern.map(|own| Details {
            first: times(own.first),
            last: times(own.last),
            values: own.values,
            rounds: own.rounds,
            partners: own.partners,
        });
        let row = OccurrenceRow {
            stays: self.stays.into_iter().map(times).collect(),
            details: details.map(Box::new),
        };
        Some(row.into_match(&self.trajectory))
    }
}
