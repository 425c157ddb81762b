//! How many trajectories get as far as each step of a sequence.

use crate::query::Query;
use crate::runtime::{Result, invalid};
use crate::search::answer::answer_cursor;
use crate::search::cursor::Findings;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;

pub(crate) fn funnel(
    shards: &Shards,
    query: &Query,
    options: &QueryOptions,
) -> Result<Findings<u64>> {
    query.validate()?;
    if !query.is_sequence() {
        return invalid("a funnel needs one step after another, with no group");
    }
    let mut whole = answer_cursor(shards.clone(), query, options)?;
    let shorter = query.steps.len() - usize::from(query.never.is_none());
    let mut counts = Vec::with_capacity(shorter + 1);
    for steps in 1..=shorter {
        let first_steps = query.first_steps(steps);
        counts.push(answer_cursor(shards.clone(), &first_steps, options)?.count_rest()?);
    }
    counts.push(whole.count_rest()?);
    Ok(Findings {
        rows: counts,
        warnings: whole.warnings()?,
    })
}
