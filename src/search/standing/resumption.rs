//! Searches one trajectory from as late a time as leaves its earlier occurrences as they are known.

use super::ledger::Known;
use super::search::Outcome;
use super::version::Version;
use crate::model::TrajectoryId;
use crate::query::Query;
use crate::query::spec::Head;
use crate::runtime::Result;
use crate::search::clauses::StayRule;
use crate::search::compiled_query::CompiledQuery;
use crate::search::matcher::{StayFinder, Stays};
use crate::search::operators::Match;
use crate::search::options::QueryOptions;

/// What takes the place of a trajectory's occurrences, but for the first so many.
#[derive(Default)]
pub(super) struct Update {
    pub kept: usize,
    pub outcome: Outcome,
}

pub(super) struct Resumption<'a> {
    version: &'a Version,
    options: &'a QueryOptions,
    lone_stay: Option<LoneStay>,
}

/// A query whose every occurrence is one stay, judged by its length and by what follows it for a while.
#[derive(Clone, Copy)]
struct LoneStay {
    least_length: i64,
    /// The time from a stay's end to its deadline, and the newest time in the version before.
    deadline: Option<(i64, i64)>,
}

impl LoneStay {
    fn of(query: &Query, old: &Version) -> Option<Self> {
        let [step] = &query.steps[..] else {
            return None;
        };
        let has_units = step.head == Head::Units;
        let least_length = StayRule::of(step).least_length();
        let least_length = least_length.filter(|_| has_units && query.is_sequence())?;
        let deadline = match query.never.as_deref() {
            None => None,
            Some(never) if StayRule::of(&never.step).counts_all() => {
                let within = never.within?.as_micros().try_into().ok()?;
                Some((within, old.newest_time()? as i64))
            }
            Some(_) => return None,
        };
        Some(Self {
            least_length,
            deadline,
        })
    }
}

/// One trajectory, with the occurrences that it had.
#[derive(Clone, Copy)]
struct Subject<'a> {
    trajectory: TrajectoryId,
    name: &'a str,
    known: &'a [Known],
    /// It is unchanged up to and including this time.
    unchanged: i64,
}

impl<'a> Resumption<'a> {
    pub fn new(query: &Query, old: &Version, new: &'a Version, options: &'a QueryOptions) -> Self {
        Self {
            version: new,
            options,
            lone_stay: LoneStay::of(query, old),
        }
    }

    /// The trajectory must be as it was at all times before `since`.
    pub fn search(
        &self,
        trajectory: TrajectoryId,
        name: &str,
        known: &[Known],
        since: i64,
    ) -> Result<Update> {
        let subject = Subject {
            trajectory,
            name,
            known,
            unchanged: since.saturating_sub(1),
        };
        let resumed = match (self.lone_stay, &*self.version.compiled) {
            (Some(stay), _) => self.after_settled_stays(subject, stay)?,
            (None, CompiledQuery::Sequence(_)) => self.after_settled_occurrence(subject)?,
            (None, CompiledQuery::Pattern(_)) => None,
        };
        match resumed {
            Some(update) => Ok(update),
            None => Ok(Update {
                kept: 0,
                outcome: self.search_from(subject, i64::MIN)?,
            }),
        }
    }

    fn search_from(&self, subject: Subject<'_>, from: i64) -> Result<Outcome> {
        (self.version).search_one(subject.trajectory, subject.name, from, self.options)
    }

    fn after_settled_stays(&self, subject: Subject<'_>, stay: LoneStay) -> Result<Option<Update>> {
        // A stay that ends before this is settled.
        let settled = match stay.deadline {
            Some((within, newest)) => {
                (subject.unchanged.min(newest).saturating_sub(within)).saturating_sub(1)
            }
            None => subject.unchanged,
        };
        // One that began earlier has ended by then, or was long enough already.
        let from = settled.saturating_sub(stay.least_length).saturating_sub(1);
        let mut outcome = self.search_from(subject, from)?;
        let kept =
            (subject.known).partition_point(|known| known.occurrence.start.as_micros() <= from);
        let early = (outcome.occurrences).partition_point(|found| found.start.as_micros() <= from);
        let found_ends = outcome.occurrences[..early].iter().map(|found| found.end);
        let known_ends = subject.known[..kept].iter().map(|known| known.end);
        // Whether such a long one is an occurrence may have changed, and its start is not known.
        let is_unsure = stay.deadline.is_some()
            && found_ends
                .chain(known_ends)
                .any(|end| end.as_micros() >= settled);
        outcome.occurrences.drain(..early);
        Ok((!is_unsure).then_some(Update { kept, outcome }))
    }

    /// The next occurrence of a plain sequence depends on no more of the past than the one before it.
    fn after_settled_occurrence(&self, subject: Subject<'_>) -> Result<Option<Update>> {
        let known = subject.known;
        let ended = known.partition_point(|known| known.end.as_micros() < subject.unchanged);
        let kept = ended.min(known.len().saturating_sub(1));
        let Some(last) = known[..kept].last() else {
            return Ok(None);
        };
        let from = last.occurrence.start.as_micros().saturating_sub(1);
        if self.has_long_stay(subject, from, last.end.as_micros())? {
            return Ok(None);
        }
        let mut outcome = self.search_from(subject, from)?;
        let mut found = outcome.occurrences.iter();
        let is_last =
            |own: &Match| own.end == last.end && own.compare_identity(&last.occurrence).is_eq();
        let Some(place) = found.position(is_last) else {
            return Ok(None);
        };
        outcome.occurrences.drain(..=place);
        Ok(Some(Update { kept, outcome }))
    }

    /// Whether a stay that is judged whole may reach from an occurrence's `end` back to `from`, or on to the change.
    fn has_long_stay(&self, subject: Subject<'_>, from: i64, end: i64) -> Result<bool> {
        let mut finder = StayFinder::new(self.version.context(self.options));
        let mut stays = Stays::default();
        for probe in self.version.compiled.probes(0) {
            if probe.rule.counts_all() {
                continue;
            }
            if probe.step.head.is_some() {
                return Ok(true);
            }
            finder.find_all_since(subject.trajectory, probe.step, from, &mut stays)?;
            let mut at_end = stays.meeting(end as f64 - 1.0, end as f64 + 1.0);
            if at_end.any(|stay| stay.start <= from as f64 || stay.end >= subject.unchanged as f64)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
