//! The one step that an operator takes as its filter.

use crate::query::{Query, Step};
use crate::runtime::Result;
use crate::search::clauses::{CompiledStep, compile_for_each};
use crate::search::shards::Shards;
use crate::search::warning::Warnings;

/// The step for each shard.
pub(super) fn compile_filter(
    shards: &Shards,
    filter: &Step,
) -> Result<(Vec<CompiledStep>, Warnings)> {
    Query::new(filter.clone()).validate()?;
    compile_for_each(shards, |shard, warnings| {
        CompiledStep::new(filter, shard, warnings)
    })
}
