//! A standing query, compiled for one version of the database.

use std::sync::Arc;

use crate::model::TrajectoryId;
use crate::query::Query;
use crate::runtime::Result;
use crate::search::compiled_query::CompiledQuery;
use crate::search::context::Context;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::warning::Warnings;

pub(super) struct Version {
    pub shards: Shards,
    pub compiled: Arc<CompiledQuery>,
    pub warnings: Warnings,
}

impl Version {
    pub fn new(shards: Shards, query: &Query) -> Result<Self> {
        let (compiled, warnings) = CompiledQuery::new(&shards, query)?;
        Ok(Self {
            shards,
            compiled: compiled.into(),
            warnings,
        })
    }

    /// That of an ordinary database's only shard.
    pub fn context<'a>(&'a self, options: &'a QueryOptions) -> Context<'a> {
        Context::new(self.shards.get(0).segments, options)
    }

    pub fn asks_about(&self, trajectory: TrajectoryId) -> bool {
        let scope = self.compiled.scope(0);
        scope.is_none_or(|ids| ids.binary_search(&trajectory).is_ok())
    }

    /// The time that deadlines are held against, if the query has any.
    pub fn newest_time(&self) -> Option<f64> {
        match &*self.compiled {
            CompiledQuery::Pattern(pattern) => pattern.newest_time(),
            CompiledQuery::Sequence(_) => None,
        }
    }
}
