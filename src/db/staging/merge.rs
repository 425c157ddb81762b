//! A stable merge of ordered chunks: at equal times, the earlier stream goes first.

use std::cmp::Ordering;
use std::sync::Arc;

use super::chunk::{Chunk, Chunks, Remainder};
use crate::model::{FixChunk, FixRecord};
use crate::runtime::{Merge, Result, merge_by};

/// Interleaved fixes are gathered into chunks of about this many.
const CHUNK_FIXES: usize = 2048;

pub(super) fn merge(streams: Vec<Chunks<'_>>) -> Chunks<'_> {
    let streams = streams
        .into_iter()
        .map(|chunks| chunks.map(|chunk| chunk.map(Remainder::new)));
    let mut merge = merge_by(streams, |a, b| a.key().cmp(&b.key()));
    Box::new(std::iter::from_fn(move || {
        next_chunk(&mut merge).transpose()
    }))
}

/// How many of some fixes of a trajectory come before those of `other`.
fn count_before(
    name: &str,
    fixes: &[FixRecord],
    other: &Remainder,
    other_wins_ties: bool,
) -> usize {
    let (other_name, time) = other.key();
    if other_name != name {
        return fixes.len();
    }
    let is_before = |fix: &&FixRecord| fix.time < time || fix.time == time && !other_wins_ties;
    fixes.iter().take_while(is_before).count()
}

fn next_chunk<S, C>(merge: &mut Merge<S, Remainder, C>) -> Result<Option<Chunk>>
where
    S: Iterator<Item = Result<Remainder>>,
    C: Fn(&Remainder, &Remainder) -> Ordering + Copy,
{
    let mut name: Option<Arc<str>> = None;
    let mut fixes = FixChunk::default();
    while fixes.weight() < CHUNK_FIXES
        && let Some(least) =
            merge.next_if(|next| name.as_ref().is_none_or(|name| *name == next.chunk.name))?
    {
        name.get_or_insert_with(|| Arc::clone(&least.chunk.name));
        let own = &least.chunk;
        let mut some = least.portion(CHUNK_FIXES);
        if let Some((other, wins_ties)) = merge.runner_up() {
            some.end =
                some.start + count_before(&own.name, &own.fixes[some.clone()], other, wins_ties);
        }
        if fixes.is_empty() && some.len() == own.fixes.len() {
            fixes = least.chunk.fixes;
            continue;
        }
        fixes.extend_from(&own.fixes, some.clone());
        if let Some(rest) = least.starting_at(some.end) {
            merge.put_back(rest);
        }
    }
    Ok(name.map(|name| Chunk { name, fixes }))
}
