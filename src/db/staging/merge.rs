//! A stable merge of ordered chunks: at equal times, the earlier source goes first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::{Chunk, Chunks};
use crate::model::Sample;
use crate::runtime::Result;

pub(crate) fn merge(sources: Vec<Chunks<'_>>) -> Chunks<'_> {
    let sources = sources
        .into_iter()
        .map(|chunks| Source {
            chunks,
            fixes: Vec::new(),
            taken: 0,
        })
        .collect();
    let mut merge = Merge {
        sources,
        name: "".into(),
        active: BinaryHeap::new(),
        waiting: BinaryHeap::new(),
    };
    let mut started = false;
    Box::new(std::iter::from_fn(move || {
        let unstarted = if std::mem::replace(&mut started, true) {
            0..0
        } else {
            0..merge.sources.len()
        };
        unstarted
            .into_iter()
            .try_for_each(|index| merge.refill(index))
            .and_then(|()| merge.next())
            .transpose()
    }))
}

struct Source<'a> {
    chunks: Chunks<'a>,
    fixes: Vec<Sample>,
    taken: usize,
}

struct Merge<'a> {
    sources: Vec<Source<'a>>,
    /// The trajectory being merged. No trajectory has the empty name.
    name: Arc<str>,
    /// The sources that are at that trajectory, by their next time.
    active: BinaryHeap<Reverse<(i64, usize)>>,
    /// The others, by their next name.
    waiting: BinaryHeap<Reverse<(Arc<str>, usize)>>,
}

impl Merge<'_> {
    const CHUNK_FIXES: usize = if cfg!(test) { 4 } else { 2048 };

    fn next(&mut self) -> Result<Option<Chunk>> {
        if self.active.is_empty() {
            let Some(Reverse((name, _))) = self.waiting.peek() else {
                return Ok(None);
            };
            self.name = Arc::clone(name);
            while let Some(&Reverse((_, index))) =
                self.waiting.peek().filter(|head| head.0.0 == self.name)
            {
                self.waiting.pop();
                self.active
                    .push(Reverse((self.sources[index].fixes[0].time, index)));
            }
        }
        let mut fixes = Vec::new();
        while fixes.len() < Self::CHUNK_FIXES
            && let Some(Reverse((_, index))) = self.active.pop()
        {
            let source = &mut self.sources[index];
            let rest = &source.fixes[source.taken..];
            let count = match self.active.peek() {
                Some(&Reverse(rival)) => rest
                    .iter()
                    .take_while(|fix| (fix.time, index) < rival)
                    .count(),
                None => rest.len(),
            };
            if fixes.is_empty() && count == source.fixes.len() {
                fixes = std::mem::take(&mut source.fixes);
            } else {
                fixes.extend_from_slice(&rest[..count]);
            }
            source.taken += count;
            match source.fixes.get(source.taken) {
                Some(next) => self.active.push(Reverse((next.time, index))),
                None => self.refill(index)?,
            }
        }
        Ok(Some(Chunk {
            name: Arc::clone(&self.name),
            fixes,
        }))
    }

    fn refill(&mut self, index: usize) -> Result<()> {
        let source = &mut self.sources[index];
        let Some(Chunk { name, fixes }) = source.chunks.next().transpose()? else {
            return Ok(());
        };
        if name == self.name {
            self.active.push(Reverse((fixes[0].time, index)));
        } else {
            self.waiting.push(Reverse((name, index)));
        }
        (source.fixes, source.taken) = (fixes, 0);
        Ok(())
    }
}
