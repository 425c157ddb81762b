//! Quickload: route the entries into buckets by a frozen tree over a sample until each is small, and insert those one
//! by one.

use crate::build::entries::{Entries, Groups, Levels};
use crate::build::insertion::InsertionTree;
use crate::build::item::Item;
use crate::build::plan::Plan;
use crate::build::router::{NewRouter, Router, SAMPLE_A_PART, next_router};
use crate::runtime::{Result, parallel};

/// A tree of about this many full leaves stays in the processor's cache.
const SMALL_LEAVES: usize = 128;
/// Buckets come out uneven, so they aim at fewer leaves than that.
const AIMED_LEAVES: usize = 96;
/// The entries that one thread routes at a time.
const ENTRIES_A_JOB: usize = 4096;

pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![bucket(entries, entries.numbers(), frozen_tree, plan)?])
}

/// Routes to the leaves of a tree over as much of the sample as fills that many.
pub(super) fn frozen_tree<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    plan: Plan<'a>,
) -> Box<dyn Router + 'a> {
    let mut tree = InsertionTree::new(plan);
    for item in sample.into_iter().take(parts * plan.capacity()) {
        tree.insert(item);
    }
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
    let count = members.len();
    if count <= SMALL_LEAVES * plan.capacity() {
        return Ok(InsertionTree::of(items, plan)?.levels().swap_remove(0));
    }
    let parts = count
        .div_ceil(AIMED_LEAVES * plan.capacity())
        .min(SMALL_LEAVES);
    let sample = items.take(parts * SAMPLE_A_PART.max(plan.capacity()));
    let router = new_router(sample.collect(), parts, plan);
    members.sort_unstable();
    let route = |some: &[u32]| {
        plan.control.check()?;
        let routed = some
            .iter()
            .map(|&entry| (entry, router.part_of(&entries.get(entry))));
        Ok(routed.collect::<Vec<_>>())
    };
    let jobs = members.chunks(ENTRIES_A_JOB).map(Ok);
    let mut buckets = vec![Vec::new(); router.parts()];
    parallel::pipeline(plan.threads, jobs, route, |routed| {
        for (entry, part) in routed {
            buckets[part].push(entry);
        }
        Ok(())
    })?;
    buckets.retain(|members| !members.is_empty());
    let load = |members: Vec<u32>| {
        let router = next_router(new_router, members.len(), count);
        bucket(entries, members, router, plan.with_threads(1))
    };
    parallel::map(plan.threads, buckets.into_iter(), load).map(Groups::concat)
}
