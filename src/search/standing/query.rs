//! Takes a query's occurrences from one version of the database to the next.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::ledger::{Entry, Ledger};
use super::probes::{Effect, Prober};
use super::resumption::{Resumption, Update};
use super::tails::{Before, Changed, Tails};
use super::version::Version;
use crate::model::{Timestamp, TrajectoryId};
use crate::query::Query;
use crate::runtime::Result;
use crate::search::compiled_query::CompiledQuery;
use crate::search::diagnosis::diagnose;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::warning::{PendingWarnings, Warning};
use crate::segment::Stored;

/// If over one in so many trajectories must be searched from its start, the index finds all occurrences sooner.
const SHARE_TO_SEARCH_ALL: u64 = 4;
const FEW_TRAJECTORIES: u64 = 64;

pub(crate) struct StandingQuery {
    query: Query,
    pub options: QueryOptions,
    /// `None` while there is no fix, and so perhaps not yet a column or a reference system that the query needs.
    version: Option<Version>,
    pub ledger: Ledger,
    deadlines: Deadlines,
}

/// By the names of trajectories.
type Updates = BTreeMap<String, Update>;

/// For each trajectory to be searched, the time before which nothing has changed for it.
type Affected = BTreeMap<TrajectoryId, i64>;

impl StandingQuery {
    /// The query must be valid.
    pub fn new(query: Query, options: &QueryOptions, ledger: Ledger) -> Self {
        Self {
            query,
            options: options.clone().limit(usize::MAX),
            version: None,
            ledger,
            deadlines: Deadlines::default(),
        }
    }

    pub fn query(&self) -> &Query {
        &self.query
    }

    pub fn warnings(&self) -> Result<Vec<Warning>> {
        let Some(version) = &self.version else {
            return Ok(Vec::new());
        };
        let mut pending = PendingWarnings::new(version.warnings.clone(), &self.query.steps);
        pending.has_found = self.ledger.iter().next().is_some();
        diagnose(pending.current(), &version.shards)
    }

    /// Finds what differs in another version. Without the tails of what has changed since the last, it searches all.
    pub fn examine(&self, shards: Shards, tails: Option<&Tails>) -> Result<Difference> {
        let is_empty = shards.all_segments().next().is_none();
        let new = (!is_empty).then(|| Version::new(shards, &self.query));
        let new = new.transpose()?;
        let mut updates = None;
        if let (Some(old), Some(new), Some(tails)) = (&self.version, &new, tails) {
            updates = self.search_affected(old, new, tails)?;
        }
        let updates = match updates {
            Some(updates) => updates,
            None => self.search_all(new.as_ref())?,
        };
        Ok(Difference { new, updates })
    }

    /// Moves on to the version that was examined, and says what that changes, in order of trajectory.
    pub fn advance(&mut self, Difference { new, updates }: Difference) -> Vec<Entry> {
        self.version = new;
        let mut entries = Vec::new();
        for (name, Update { kept, outcome }) in updates {
            self.ledger
                .replace(&name, kept, outcome.occurrences, &mut entries);
            self.deadlines.set(name, outcome.deadline);
        }
        entries
    }

    fn search_all(&self, new: Option<&Version>) -> Result<Updates> {
        let waiting = self.deadlines.by_name.keys().map(String::as_str);
        let known = self.ledger.trajectories().chain(waiting);
        let mut updates: Updates = known
            .map(|name| (name.to_owned(), Update::default()))
            .collect();
        if let Some(new) = new {
            for (name, outcome) in new.search_all(&self.options)? {
                updates.insert(name, Update { kept: 0, outcome });
            }
        }
        Ok(updates)
    }

    /// `None` if all trajectories must, or had better, be searched.
    fn search_affected(
        &self,
        old: &Version,
        new: &Version,
        tails: &Tails,
    ) -> Result<Option<Updates>> {
        let Some(affected) = self.affected(old, new, tails)? else {
            return Ok(None);
        };
        let all: u64 = new
            .shards
            .all_segments()
            .map(|own| own.live.trajectories)
            .sum();
        let has_few_stays = |since: i64| since > i64::MIN && self.query.steps.len() == 1;
        let long_searches = affected.values().filter(|&&since| !has_few_stays(since));
        if long_searches.count() as u64 > FEW_TRAJECTORIES.max(all / SHARE_TO_SEARCH_ALL) {
            return Ok(None);
        }
        let resumption = Resumption::new(&self.query, old, new, &self.options);
        let mut updates = Updates::new();
        for (trajectory, since) in affected {
            self.options.control.check()?;
            if let Some(name) = name_in(new, trajectory)? {
                let known = self.ledger.of(name);
                let update = resumption.search(trajectory, name, known, since)?;
                updates.insert(name.to_owned(), update);
            } else if let Some(name) = name_in(old, trajectory)? {
                // Another may have taken its name.
                updates.entry(name.to_owned()).or_default();
            }
        }
        Ok(Some(updates))
    }

    /// `None` if that may be any trajectory.
    fn affected(&self, old: &Version, new: &Version, tails: &Tails) -> Result<Option<Affected>> {
        let newest = new.newest_time();
        if newest < old.newest_time() {
            return Ok(None);
        }
        let mut affected = Affected::new();
        let mut prober = Prober::new(old, new, &self.options);
        for changed in &tails.0 {
            let trajectory = changed.trajectory;
            if !new.asks_about(trajectory) && !old.asks_about(trajectory) {
                continue;
            }
            let is_affected = match prober.effect(changed)? {
                _ if changed.after.is_none() => true,
                Effect::None => false,
                Effect::OtherEnds => newest.is_some() && self.moves_a_deadline(new, changed)?,
                Effect::Any => true,
            };
            if is_affected {
                // A new trajectory may have the name, and so the ledger's page, of one that was removed.
                let is_new = matches!(changed.before, Before::Absent);
                affected.insert(trajectory, if is_new { i64::MIN } else { changed.since });
            }
        }
        let segments = new.shards.get(0).segments;
        for name in newest
            .into_iter()
            .flat_map(|time| self.deadlines.passed_by(time))
        {
            if let Some(stored) = Stored::named(segments, name)? {
                affected.entry(stored.id()).or_insert(i64::MAX);
            }
        }
        let Some(since) = tails.0.iter().map(|changed| changed.since).min() else {
            return Ok(Some(affected));
        };
        let CompiledQuery::Pattern(pattern) = &*new.compiled else {
            return Ok(Some(affected));
        };
        let Some(encounters) = pattern.encounters_since(since.saturating_sub(1)) else {
            return Ok(None);
        };
        for encounter in &encounters {
            for version in [old, new] {
                let asked = Version::new(version.shards.clone(), encounter)?;
                for (name, _) in asked.search_all(&self.options)? {
                    let stored = Stored::named(version.shards.get(0).segments, &name)?;
                    if let Some(stored) = stored.filter(|own| version.asks_about(own.id())) {
                        affected.entry(stored.id()).or_insert(since);
                    }
                }
            }
        }
        if !encounters.is_empty() {
            // Each may also have met another earlier than it has changed itself.
            affected.values_mut().for_each(|own| *own = since.min(*own));
        }
        Ok(Some(affected))
    }

    /// Whether a stay that ends at another time may have a deadline that had passed, or that passes sooner than is noted.
    fn moves_a_deadline(&self, new: &Version, changed: &Changed) -> Result<bool> {
        if !matches!(changed.before, Before::Shorter) {
            return Ok(true);
        }
        let known = name_in(new, changed.trajectory)?.map_or(&[][..], |name| self.ledger.of(name));
        Ok(known
            .iter()
            .rev()
            .any(|known| known.end.as_micros() >= changed.since - 1))
    }
}

/// What [`StandingQuery::examine`] has found.
pub(crate) struct Difference {
    new: Option<Version>,
    updates: Updates,
}

fn name_in(version: &Version, trajectory: TrajectoryId) -> Result<Option<&str>> {
    let stored = Stored::ending_since(version.shards.get(0).segments, trajectory, i64::MAX)?;
    Ok(stored.map(|stored| stored.name))
}

/// For the trajectories that have one, the earliest deadline that is yet to pass.
#[derive(Default)]
struct Deadlines {
    by_name: HashMap<String, Timestamp>,
    in_order: BTreeSet<(Timestamp, String)>,
}

impl Deadlines {
    fn set(&mut self, name: String, deadline: Option<Timestamp>) {
        if let Some((name, old)) = self.by_name.remove_entry(&name) {
            self.in_order.remove(&(old, name));
        }
        if let Some(deadline) = deadline {
            self.by_name.insert(name.clone(), deadline);
            self.in_order.insert((deadline, name));
        }
    }

    fn passed_by(&self, time: f64) -> impl Iterator<Item = &str> {
        let passed = self.in_order.iter();
        let passed = passed.take_while(move |(deadline, _)| deadline.as_micros() as f64 <= time);
        passed.map(|(_, name)| name.as_str())
    }
}
