//! Quickload and two-phase loading: route the entries into buckets until each is small, and insert those one by one.
//!
//! Quickload routes by a frozen tree over a sample, and two-phase loading by cuts that were chosen on a sample.

use super::Levels;
use crate::build::entries::{Entries, Groups, Item};
use crate::build::insertion::InsertionTree;
use crate::build::plan::Plan;
use crate::build::router::{NewRouter, Router, SAMPLE_A_PART, cheapest_cuts, next_router};
use crate::runtime::Result;
use crate::runtime::parallel;

/// A tree of about this many full leaves stays in the processor's cache.
const SMALL_LEAVES: usize = 128;

pub(super) fn quickload(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![bucket(entries, entries.numbers(), frozen_tree, plan)?])
}

pub(super) fn two_phase(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![bucket(
        entries,
        entries.numbers(),
        cheapest_cuts,
        plan,
    )?])
}

/// Routes to the leaves of a tree over as much of the sample as fills that many.
pub(super) fn frozen_tree<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    plan: Plan<'a>,
) -> Box<dyn Router + 'a> {
    let mut tree = InsertionTree::new(plan);
    sample
        .into_iter()
        .take(parts * plan.capacity())
        .for_each(|item| tree.insert(item));
    Box::new(tree.freeze())
}

fn bucket(
    entries: &Entries,
    mut members: Vec<u32>,
    new_router: NewRouter,
    plan: Plan<'_>,
) -> Result<Groups> {
    // Runs arrive a trajectory at a time, so the first ones are no fair sample.
    fastrand::Rng::with_seed(members.len() as u64).shuffle(&mut members);
    let items = members.iter().map(|&entry| entries.get(entry));
    let (count, small) = (members.len(), SMALL_LEAVES * plan.capacity());
    if count <= small {
        return Ok(InsertionTree::of(items, plan)?.levels().swap_remove(0));
    }
    let parts = count.div_ceil(small * 3 / 4).min(SMALL_LEAVES);
    let router = new_router(
        items
            .take(parts * SAMPLE_A_PART.max(plan.capacity()))
            .collect(),
        parts,
        plan,
    );
    members.sort_unstable();
    let mut buckets = vec![Vec::new(); router.parts()];
    let route = |some: &[u32]| {
        plan.control.check()?;
        Ok(some
            .iter()
            .map(|&entry| (entry, router.part_of(&entries.get(entry))))
            .collect::<Vec<_>>())
    };
    parallel::pipeline(
        plan.threads,
        members.chunks(4096).map(Ok),
        route,
        |routed| {
            routed
                .into_iter()
                .for_each(|(entry, part)| buckets[part].push(entry));
            Ok(())
        },
    )?;
    buckets.retain(|members| !members.is_empty());
    let load = |members: Vec<u32>| {
        let router = next_router(new_router, members.len(), count);
        bucket(entries, members, router, plan.with_threads(1))
    };
    parallel::map(plan.threads, buckets.into_iter(), load).map(Groups::concat)
}
