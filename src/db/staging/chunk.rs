//! Ordered fixes, as staging hands them back.

use std::ops::Range;
use std::sync::Arc;

use crate::model::FixChunk;
use crate::runtime::Result;

/// Consecutive fixes of one trajectory, at least one.
pub(crate) struct Chunk {
    pub name: Arc<str>,
    pub fixes: FixChunk,
}

/// The fixes of a chunk that have not been taken yet, at least one.
pub(super) struct Remainder {
    pub chunk: Chunk,
    taken: usize,
}

impl Remainder {
    pub fn new(chunk: Chunk) -> Self {
        Self { chunk, taken: 0 }
    }

    /// The name and the time of the next fix.
    pub fn key(&self) -> (&str, i64) {
        (&self.chunk.name, self.chunk.fixes[self.taken].time)
    }

    /// The next fixes, up to this weight. A chunk from memory can be a whole long trajectory.
    pub fn portion(&self, weight: usize) -> Range<usize> {
        let fixes = &self.chunk.fixes;
        let first = fixes.portions(self.taken..fixes.len(), weight).next();
        first.expect("a fix is left")
    }

    /// What is left once the fixes before this one are taken.
    pub fn starting_at(self, taken: usize) -> Option<Self> {
        (taken < self.chunk.fixes.len()).then_some(Self { taken, ..self })
    }
}

/// Chunks in order of name and time.
pub(crate) type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk>> + Send + 'a>;

/// Calls `visit` with each trajectory's name, its first time and its fixes, all of which it must take.
pub(crate) fn by_trajectory(
    chunks: impl Iterator<Item = Result<Chunk>>,
    mut visit: impl FnMut(&str, i64, &mut dyn Iterator<Item = Result<FixChunk>>) -> Result<()>,
) -> Result<()> {
    let mut chunks = chunks.peekable();
    while let Some(Chunk { name, fixes }) = chunks.next().transpose()? {
        let since = fixes[0].time;
        let is_other = |next: &Result<Chunk>| next.as_ref().is_ok_and(|next| next.name != name);
        let rest = std::iter::from_fn(|| chunks.next_if(|next| !is_other(next)));
        let mut all = std::iter::once(Ok(fixes)).chain(rest.map(|chunk| Ok(chunk?.fixes)));
        visit(&name, since, &mut all)?;
    }
    Ok(())
}
