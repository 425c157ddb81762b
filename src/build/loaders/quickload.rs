//! Quickload: insert a sample into a small tree, route the other entries to its leaves, and go on in each leaf's bucket.

use super::Level;
use crate::build::entries::{Entries, Groups};
use crate::build::insertion::InsertionTree;
use crate::error::Result;
use crate::parallel;

/// The tree is frozen at about this many full leaves, which keeps it in the processor's cache.
const FROZEN_LEAVES: usize = 128;

pub(super) fn group(entries: &Entries, level: Level) -> Result<Groups> {
    bucket(entries, (0..entries.len() as u32).collect(), level)
}

fn bucket(entries: &Entries, mut members: Vec<u32>, level: Level) -> Result<Groups> {
    // Runs arrive a trajectory at a time, so the first ones are no fair sample.
    fastrand::Rng::with_seed(members.len() as u64).shuffle(&mut members);
    let limit = FROZEN_LEAVES * level.capacity;
    // A sample that leaves each bucket about the limit, so that the last trees are large and their leaves well filled.
    let sample =
        if members.len() <= limit { limit } else { (members.len() / FROZEN_LEAVES).clamp(2 * level.capacity, limit) };
    let (sample, rest) = members.split_at(sample.min(members.len()));
    let mut tree = InsertionTree::new(entries, level.capacity, level.beta);
    sample.iter().for_each(|&entry| tree.insert(entry));
    let mut buckets = tree.leaves();
    let mut groups = Groups::default();
    if rest.is_empty() {
        buckets.into_iter().filter(|leaf| !leaf.is_empty()).for_each(|leaf| groups.push(leaf));
        return Ok(groups);
    }
    let route = |some: &[u32]| Ok(some.iter().map(|&entry| tree.route(entry)).collect::<Vec<_>>());
    let routes = parallel::map(level.threads, rest.chunks(limit), route)?;
    rest.iter().zip(routes.into_iter().flatten()).for_each(|(&entry, leaf)| buckets[leaf].push(entry));
    buckets.retain(|members| !members.is_empty());
    let alone = Level { threads: 1, ..level };
    parallel::map(level.threads, buckets.into_iter(), |members| bucket(entries, members, alone)).map(Groups::concat)
}
