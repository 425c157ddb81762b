//! The questions that a snapshot answers. Each has a method that collects its results, and one that gives a [`Cursor`].

use std::sync::Arc;

use super::snapshot::Snapshot;
use crate::model::Timestamp;
use crate::query::{Labels, Query, Step, Zone};
use crate::runtime::Result;
use crate::search::{
    self, Answer, Chain, Cursor, Detail, Explanation, Findings, LabelUse, Match, Meeting,
    Neighbour, Place, PlaceOptions, Position, QueryOptions, Shards, Stop, StopOptions, Transition,
    Trip, Visit,
};

impl Snapshot {
    /// Answers a query.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.query_with(query, &QueryOptions::default())
    }

    /// Answers a query, with a limit, a number of threads or a way to cancel it.
    pub fn query_with(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        self.ask(|shards| search::answer(shards, query, options))
    }

    /// A query's answer in batches, each with whole trajectories.
    pub fn query_cursor(&self, query: &Query, options: &QueryOptions) -> Result<Cursor<Answer>> {
        self.ask(|shards| search::answer_cursor(shards, query, options))
    }

    /// Answers a query, and tells how. The rows of one shard, or of one batch, follow those of another.
    pub fn explain(
        &self,
        query: &Query,
        options: &QueryOptions,
        detail: Detail,
    ) -> Result<Explanation> {
        self.ask(|shards| search::explain(shards, query, options, detail))
    }

    /// Each occurrence of a query's sequence, ordered by trajectory and time. A limit counts trajectories.
    ///
    /// Each is the one that ends first, with the latest stays before that end. The next may begin with the stay that
    /// ended it, and overlaps it in no other way. A pattern's repeats take as many rounds as they can, and each choice
    /// of values for its variables has occurrences of its own.
    pub fn matches(&self, query: &Query, options: &QueryOptions) -> Result<Findings<Match>> {
        self.matches_cursor(query, options)?.into_findings()
    }

    /// [`matches`](Self::matches) in batches.
    pub fn matches_cursor(
        &self,
        query: &Query,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Match>>> {
        self.ask(|shards| search::matches(shards, query, options))
    }

    /// How many trajectories get as far as each step of a query that has no group. With `never`, a last count is of
    /// those that match all of it.
    pub fn funnel(&self, query: &Query, options: &QueryOptions) -> Result<Findings<u64>> {
        self.ask(|shards| search::funnel(&shards, query, options))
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
        self.nearest_cursor(point, count, filter, options)?
            .into_findings()
    }

    /// [`nearest`](Self::nearest) as one batch.
    pub fn nearest_cursor(
        &self,
        point: [f64; 2],
        count: usize,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Neighbour>>> {
        self.ask(|shards| search::nearest(shards, point, count, filter, options))
    }

    /// The times at which two trajectories are within `distance` of each other while both meet `filter`, ordered by
    /// their ids and by time.
    ///
    /// The distance is in metres, or in plain units in a planar database with no known unit. A limit counts rows.
    pub fn meet(
        &self,
        distance: f64,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Meeting>> {
        self.meet_cursor(None, distance, filter, None, options)?
            .into_findings()
    }

    /// [`meet`](Self::meet) between the trajectories of this database and those of another.
    pub fn meet_with(
        &self,
        other: &Self,
        distance: f64,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Meeting>> {
        self.meet_cursor(Some(other), distance, filter, None, options)?
            .into_findings()
    }

    /// [`meet`](Self::meet), or with an `other` [`meet_with`](Self::meet_with), in batches.
    ///
    /// With an `other_filter`, the first of a pair must meet `filter` and the second that one, as in "tug meets tanker".
    ///
    /// If one trajectory has very many meetings, they are sorted in files without a name in the temporary directory.
    pub fn meet_cursor(
        &self,
        other: Option<&Self>,
        distance: f64,
        filter: &Step,
        other_filter: Option<&Step>,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Meeting>>> {
        self.ask(|shards| match other {
            Some(other) => other.ask(|others| {
                search::meet(
                    shards,
                    Some(others),
                    distance,
                    filter,
                    other_filter,
                    options,
                )
            }),
            None => search::meet(shards, None, distance, filter, other_filter, options),
        })
    }

    /// The times that trajectories spend in each zone while they meet `filter`, ordered by trajectory, entry and zone.
    /// A limit counts rows.
    pub fn visits(
        &self,
        zones: &[Zone],
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Visit>> {
        self.visits_cursor(zones, filter, options)?.into_findings()
    }

    /// [`visits`](Self::visits) in batches.
    pub fn visits_cursor(
        &self,
        zones: &[Zone],
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Visit>>> {
        self.ask(|shards| search::visits(shards, zones, filter, options))
    }

    /// Every stop, ordered by trajectory and time. A limit counts rows.
    pub fn stops(&self, stops: &StopOptions, options: &QueryOptions) -> Result<Findings<Stop>> {
        self.stops_cursor(stops, options)?.into_findings()
    }

    /// [`stops`](Self::stops) in batches.
    pub fn stops_cursor(
        &self,
        stops: &StopOptions,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Stop>>> {
        self.ask(|shards| search::stops(shards, stops, options))
    }

    /// The ways from each stop to the next, ordered by trajectory and time. A limit counts rows.
    pub fn trips(&self, stops: &StopOptions, options: &QueryOptions) -> Result<Findings<Trip>> {
        self.trips_cursor(stops, options)?.into_findings()
    }

    /// [`trips`](Self::trips) in batches.
    pub fn trips_cursor(
        &self,
        stops: &StopOptions,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Trip>>> {
        self.ask(|shards| search::trips(shards, stops, options))
    }

    /// The clusters of stops, ordered by trajectory and with the longest first. A limit counts rows.
    pub fn places(&self, places: &PlaceOptions, options: &QueryOptions) -> Result<Findings<Place>> {
        self.places_cursor(places, options)?.into_findings()
    }

    /// [`places`](Self::places) in batches.
    pub fn places_cursor(
        &self,
        places: &PlaceOptions,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Place>>> {
        self.ask(|shards| search::places(shards, places, options))
    }

    /// Where each trajectory was at a time, if it has a unit then and meets `filter`. A limit counts rows.
    pub fn at(
        &self,
        time: Timestamp,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Findings<Position>> {
        self.at_cursor(time, filter, options)?.into_findings()
    }

    /// [`at`](Self::at) in batches.
    pub fn at_cursor(
        &self,
        time: Timestamp,
        filter: &Step,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Position>>> {
        self.ask(|shards| search::at(shards, time, filter, options))
    }

    /// Those of the labels that units carry, in byte order, with how much of the database does.
    pub fn labels(&self, labels: &Labels) -> Result<Findings<LabelUse>> {
        self.labels_cursor(labels, &QueryOptions::default())?
            .into_findings()
    }

    /// [`labels`](Self::labels) as one batch.
    pub fn labels_cursor(
        &self,
        labels: &Labels,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<LabelUse>>> {
        self.ask(|shards| search::labels(shards, labels, options))
    }

    /// The changes from or to one of the labels, the most frequent first.
    pub fn transitions(&self, labels: &Labels) -> Result<Findings<Transition>> {
        self.transitions_cursor(labels, &QueryOptions::default())?
            .into_findings()
    }

    /// [`transitions`](Self::transitions) as one batch.
    pub fn transitions_cursor(
        &self,
        labels: &Labels,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Transition>>> {
        self.ask(|shards| search::transitions(shards, labels, options))
    }

    /// The chains of so many labels that have one of `labels`, the most frequent first.
    pub fn chains(
        &self,
        labels: &Labels,
        length: usize,
        options: &QueryOptions,
    ) -> Result<Findings<Chain>> {
        self.chains_cursor(labels, length, options)?.into_findings()
    }

    /// [`chains`](Self::chains) as one batch.
    pub fn chains_cursor(
        &self,
        labels: &Labels,
        length: usize,
        options: &QueryOptions,
    ) -> Result<Cursor<Vec<Chain>>> {
        self.ask(|shards| search::chains(shards, labels, length, options))
    }

    /// The first `most` labels that begin with `prefix`, in byte order, for completion as someone types.
    ///
    /// It reads only the dictionaries, which keep the labels of deleted trajectories until compaction.
    pub fn complete_label(&self, prefix: &str, most: usize) -> Result<Vec<String>> {
        self.ask(|shards| search::complete_label(&shards, prefix, most))
    }

    pub(super) fn ask<T>(&self, search: impl FnOnce(Shards) -> Result<T>) -> Result<T> {
        self.reading(|| search(self.searched_shards()))
    }

    pub(crate) fn searched_shards(&self) -> Shards {
        let segments = self
            .shards()
            .iter()
            .map(|shard| Arc::clone(&shard.segments));
        let mut shards = Shards::new(
            segments.collect(),
            self.settings().clone(),
            self.schema().clone(),
        );
        shards.asked = self.asked_shards();
        shards.overall = self.overall();
        shards
    }
}
