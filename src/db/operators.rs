//! The questions that a snapshot answers.

use std::sync::Arc;

use super::shard::Shard;
use super::snapshot::Snapshot;
use crate::query::{Labels, Query, Step, Zone};
use crate::runtime::Result;
use crate::search::{
    self, Answer, Detail, Explanation, Findings, LabelUse, Match, Meeting, Neighbour, QueryOptions,
    Store, Transition, Visit, operators,
};
use crate::segment::read_unchanged;

impl Snapshot {
    /// Answers a query.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.query_with(query, &QueryOptions::default())
    }

    /// Answers a query, with a limit, a number of threads or a way to cancel it.
    pub fn query_with(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        self.reading(|| self.search(query, options))
    }

    /// Each occurrence of a query's sequence, ordered by trajectory and time.
    ///
    /// Occurrences do not overlap. Each is the one that ends first, with the latest stays before that end.
    /// A limit counts trajectories.
    pub fn matches(&self, query: &Query, options: &QueryOptions) -> Result<Findings<Match>> {
        self.reading(|| operators::matches(query, options, |options| self.search(query, options)))
    }

    /// The `count` trajectories that come closest to `[x, y]` while they meet `filter`, closest first.
    ///
    /// [`Step::any`] filters nothing. Ties go to the lesser id.
    pub fn nearest(
        &self,
        point: [f64; 2],
        count: usize,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Neighbour>> {
        self.reading(|| operators::nearest(&self.as_shards(), point, count, filter, options))
    }

    /// The times at which two trajectories are within `distance` of each other while both meet `filter`,
    /// ordered by their ids and by time.
    ///
    /// The distance is in metres, or in plain units in a planar database. A limit counts rows.
    pub fn meet(
        &self,
        distance: f64,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Meeting>> {
        self.reading(|| operators::meet(&self.as_shards(), None, distance, filter, options))
    }

    /// [`meet`](Self::meet) between the trajectories of this database and those of another.
    pub fn meet_with(
        &self,
        other: &Self,
        distance: f64,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Meeting>> {
        let others = other.as_shards();
        let meet = || operators::meet(&self.as_shards(), Some(&others), distance, filter, options);
        self.reading(|| other.reading(meet))
    }

    /// The times that trajectories spend in each zone while they meet `filter`, ordered by trajectory,
    /// entry and zone. A limit counts rows.
    pub fn visits(
        &self,
        zones: &[Zone],
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Visit>> {
        self.reading(|| operators::visits(&self.as_shards(), zones, filter, options))
    }

    /// Those of the labels that units carry, in byte order, with how much of the database does.
    pub fn labels(&self, labels: &Labels) -> Result<Findings<LabelUse>> {
        self.reading(|| operators::labels(&self.as_shards(), labels))
    }

    /// The changes from or to one of the labels, the most frequent first.
    pub fn transitions(&self, labels: &Labels) -> Result<Findings<Transition>> {
        self.reading(|| operators::transitions(&self.as_shards(), labels))
    }

    /// The first `most` labels that begin with `prefix`, in byte order, for completion as someone types.
    ///
    /// It reads only the dictionaries, which keep the labels of deleted trajectories until compaction.
    pub fn complete_label(&self, prefix: &str, most: usize) -> Result<Vec<String>> {
        self.reading(|| operators::complete_label(&self.as_shards(), prefix, most))
    }

    /// Answers a query, and tells how. A sharded database has the rows of one shard after those of another.
    pub fn explain(
        &self,
        query: &Query,
        options: &QueryOptions,
        detail: Detail,
    ) -> Result<Explanation> {
        let mut all = Explanation {
            rows: Vec::new(),
            trajectories: 0,
            episodes: 0,
            nodes_read: 0,
        };
        for shard in self.shards() {
            let one = read_unchanged(shard.segments.iter(), || {
                search::explain(shard.store(), query, options, detail)
            })?;
            all.rows.extend(one.rows);
            all.trajectories += one.trajectories;
            all.episodes += one.episodes;
            all.nodes_read += one.nodes_read;
        }
        Ok(all)
    }

    fn search(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        match self.shards() {
            [] => {
                let empty = Store {
                    segments: &Arc::from([]),
                    settings: self.settings(),
                };
                search::run(empty, query, options)
            }
            [only] => search::run(only.store(), query, options),
            shards => Answer::across(shards, options, |shard, options| {
                search::run(shard.store(), query, options)
            }),
        }
    }

    fn as_shards(&self) -> operators::Shards<'_> {
        operators::Shards {
            stores: self.shards().iter().map(Shard::store).collect(),
            settings: self.settings(),
        }
    }
}
