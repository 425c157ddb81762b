//! A stable merge of ordered chunks: at equal times, the earlier stream goes first.

use std::cmp::Ordering;
use std::sync::Arc;

use super::chunk::{Chunk, Chunks};
use crate::model::{FixChunk, FixRecord};
use crate::runtime::{Merge, Result, merge_by};

/// Interleaved fixes are gathered into chunks of about this many.
const CHUNK_FIXES: usize = 2048;

pub(super) fn merge(streams: Vec<Chunks<'_>>) -> Chunks<'_> {
    let streams = streams
        .into_iter()
        .map(|chunks| chunks.map(|chunk| chunk.map(|chunk| Remainder { chunk, taken: 0 })));
    let mut merge = merge_by(streams, |a, b| a.key().cmp(&b.key()));
    Box::new(std::iter::from_fn(move || {
        next_chunk(&mut merge).transpose()
    }))
}

/// The fixes of a chunk that have not been merged yet, at least one.
struct Remainder {
    chunk: Chunk,
    taken: usize,
}

impl Remainder {
    fn fixes(&self) -> &[FixRecord] {
        &self.chunk.fixes[self.taken..]
    }

    fn key(&self) -> (&str, i64) {
        (&self.chunk.name, self.fixes()[0].time)
    }

    /// The next fixes, as many as are merged at a time. A chunk from memory can be a whole long trajectory.
    fn portion(&self) -> &[FixRecord] {
        let all = &self.chunk.fixes;
        let first = all.portions(self.taken..all.len(), CHUNK_FIXES).next();
        &all[first.expect("a fix is left")]
    }

    /// How many of those come before the fixes of `other`.
    fn count_before(&self, other: &Self, other_wins_ties: bool) -> usize {
        let (name, time) = other.key();
        if name != &*self.chunk.name {
            return self.portion().len();
        }
        let is_before = |fix: &&FixRecord| fix.time < time || fix.time == time && !other_wins_ties;
        self.portion().iter().take_while(is_before).count()
    }
}

fn next_chunk<S, C>(merge: &mut Merge<S, Remainder, C>) -> Result<Option<Chunk>>
where
    S: Iterator<Item = Result<Remainder>>,
    C: Fn(&Remainder, &Remainder) -> Ordering + Copy,
{
    let mut name: Option<Arc<str>> = None;
    let mut fixes = FixChunk::default();
    while fixes.weight() < CHUNK_FIXES
        && let Some(mut least) =
            merge.next_if(|next| name.as_ref().is_none_or(|name| *name == next.chunk.name))?
    {
        name.get_or_insert_with(|| Arc::clone(&least.chunk.name));
        let count = match merge.runner_up() {
            Some((other, wins_ties)) => least.count_before(other, wins_ties),
            None => least.portion().len(),
        };
        if fixes.is_empty() && count == least.chunk.fixes.len() {
            fixes = least.chunk.fixes;
            continue;
        }
        fixes.extend_from(&least.chunk.fixes, least.taken..least.taken + count);
        least.taken += count;
        if !least.fixes().is_empty() {
            merge.put_back(least);
        }
    }
    Ok(name.map(|name| Chunk { name, fixes }))
}
