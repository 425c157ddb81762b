//! Ordered fixes, as staging hands them back.

use std::sync::Arc;

use crate::model::FixChunk;
use crate::runtime::Result;

/// Consecutive fixes of one trajectory, at least one.
pub(crate) struct Chunk {
    pub name: Arc<str>,
    pub fixes: FixChunk,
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
