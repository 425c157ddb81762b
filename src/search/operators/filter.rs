//! The one step that an operator takes as its filter.

use crate::query::{Query, Step};
use crate::runtime::{Result, invalid};
use crate::search::clauses::{CompiledStep, compile_for_each};
use crate::search::shards::Shards;
use crate::search::warning::Warnings;

/// The step for each shard.
pub(super) fn compile_filter(
    shards: &Shards,
    filter: &Step,
) -> Result<(Vec<CompiledStep>, Warnings)> {
    if filter.has_tagged_stays() {
        return invalid("a filter can have neither a variable nor `near`; those need a query");
    }
    Query::new(filter.clone()).validate()?;
    compile_for_each(shards, |shard, warnings| {
        CompiledStep::new(filter, shard, warnings)
    })
}
