//! The questions beside [`Snapshot::query`].

use super::Snapshot;
use crate::query::Query;
use crate::runtime::Result;
use crate::search::{self, Detail, Explanation, QueryOptions};

/// Gives a type the operators. It must have `query_with`, and `as_shards` for its data.
macro_rules! operators_for {
    ($snapshot:ty) => {
        const _: () = {
            use $crate::query::{Labels, Query, Step, Zone};
            use $crate::runtime::Result;
            use $crate::search::{
                Findings, LabelUse, Match, Meeting, Neighbour, QueryOptions, Transition, Visit,
                operators,
            };

            impl $snapshot {
                /// Each occurrence of a query's sequence, ordered by trajectory and time.
                ///
                /// Occurrences do not overlap. Each is the one that ends first, with the latest stays before that end.
                /// A limit counts trajectories.
                pub fn matches(
                    &self,
                    query: &Query,
                    options: &QueryOptions,
                ) -> Result<Findings<Match>> {
                    operators::matches(query, options, |options| self.query_with(query, options))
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
                    operators::nearest(&self.as_shards(), point, count, filter, options)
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
                    operators::meet(&self.as_shards(), None, distance, filter, options)
                }

                /// [`meet`](Self::meet) between the trajectories of this database and those of another.
                pub fn meet_with(
                    &self,
                    other: &Self,
                    distance: f64,
                    filter: &Step,
                    options: &QueryOptions,
                ) -> Result<Findings<Meeting>> {
                    operators::meet(
                        &self.as_shards(),
                        Some(&other.as_shards()),
                        distance,
                        filter,
                        options,
                    )
                }

                /// The times that trajectories spend in each zone while they meet `filter`, ordered by trajectory,
                /// entry and zone. A limit counts rows.
                pub fn visits(
                    &self,
                    zones: &[Zone],
                    filter: &Step,
                    options: &QueryOptions,
                ) -> Result<Findings<Visit>> {
                    operators::visits(&self.as_shards(), zones, filter, options)
                }

                /// Those of the labels that units carry, in byte order, with how much of the database does.
                pub fn labels(&self, labels: &Labels) -> Result<Findings<LabelUse>> {
                    operators::labels(&self.as_shards(), labels)
                }

                /// The changes from or to one of the labels, the most frequent first.
                pub fn transitions(&self, labels: &Labels) -> Result<Findings<Transition>> {
                    operators::transitions(&self.as_shards(), labels)
                }

                /// The first `most` labels that begin with `prefix`, in byte order, for completion as someone types.
                ///
                /// It reads only the dictionaries, which keep the labels of deleted trajectories until compaction.
                pub fn complete_label(&self, prefix: &str, most: usize) -> Result<Vec<String>> {
                    operators::complete_label(&self.as_shards(), prefix, most)
                }
            }
        };
    };
}

pub(crate) use operators_for;

operators_for!(Snapshot);

impl Snapshot {
    /// Answers a query, and tells how.
    pub fn explain(
        &self,
        query: &Query,
        options: &QueryOptions,
        detail: Detail,
    ) -> Result<Explanation> {
        search::explain(self.store(), query, options, detail)
    }

    fn as_shards(&self) -> search::operators::Shards<'_> {
        search::operators::Shards {
            stores: vec![self.store()],
            settings: self.settings(),
        }
    }
}
