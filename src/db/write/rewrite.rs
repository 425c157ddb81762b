//! Writes trajectories into the new segment, whole or from some fix on.
//!
//! A change hides what is stored from the last joint before it, and goes on from there. So it costs what lies after it.

use super::joins::{JoinRules, Joiner};
use super::unsettled::last_unsettled_fix;
use crate::model::{Breaks, Changes, FixChunk, FixRecord, Link, TrajectoryId};
use crate::runtime::{Control, Error, Result};
use crate::segment::{Kept, Opening, PartWriter, Stored, ValueReader};

/// Fixes in order of time, in chunks that may be empty.
pub(super) trait FixChunks: Iterator<Item = Result<FixChunk>> {}

impl<I: Iterator<Item = Result<FixChunk>>> FixChunks for I {}

/// What a [`Rewriter`] has done besides writing.
#[derive(Default)]
pub(super) struct Rewritten {
    /// The trajectories that lose stored fixes.
    pub kept: Vec<(TrajectoryId, Kept)>,
    pub changes: Changes,
    pub next_trajectory: TrajectoryId,
    /// The breaks that were not there before.
    pub breaks: Breaks,
}

/// Trajectories must be written in order of name.
pub(super) struct Rewriter<'a, 'w> {
    pub rules: JoinRules,
    pub reader: ValueReader<'a>,
    pub control: &'a Control,
    pub parts: PartWriter<'w>,
    pub done: Rewritten,
}

impl<'a> Rewriter<'a, '_> {
    pub fn create(&mut self, name: &str, fixes: impl FixChunks) -> Result<()> {
        let id = self.done.next_trajectory;
        self.done.next_trajectory = id.checked_add(1).ok_or_else(|| {
            Error::Limit(format!(
                "{id} trajectories have been numbered; compact the database"
            ))
        })?;
        self.done.changes.grown.insert(id);
        self.write_whole(Opening::whole(name, id), fixes)
    }

    pub fn remove(&mut self, stored: &Stored<'_>) -> Result<()> {
        self.revise(stored, Kept::Nothing, stored.first_time()?);
        Ok(())
    }

    /// Removes the fixes before the one numbered `first`. Only those whose links that may change are written anew.
    ///
    /// The segment must go before all others.
    pub fn remove_before(&mut self, stored: &Stored<'a>, first: u32) -> Result<()> {
        let unsettled = last_unsettled_fix(self.rules, stored, first)?;
        let Some(joint) = stored.joint_after(unsettled.saturating_add(1))? else {
            let rest = self.reader.fixes_from(stored, first)?;
            return self.rewrite(stored, stored.first_fix(), rest);
        };
        self.revise(stored, Kept::After(joint), stored.first_time()?);
        let opening = Opening {
            fixes_before: first,
            follows_expiry: true,
            ..Opening::whole(stored.name, stored.id())
        };
        self.write_whole(opening, self.reader.fixes_in(stored, first..joint.fix)?)?;
        self.parts.end_like(&stored.until(joint))
    }

    /// Puts `tail` in place of the fixes from the one numbered `from` on.
    pub fn rewrite(&mut self, stored: &Stored<'a>, from: u32, tail: impl FixChunks) -> Result<()> {
        let mut tail = tail
            .filter(|chunk| !chunk.as_ref().is_ok_and(|fixes| fixes.is_empty()))
            .peekable();
        let next = match tail.peek() {
            Some(Ok(fixes)) => Some(fixes[0]),
            _ => None,
        };
        if from == stored.fixes_after()
            && let Some(joiner) = self.joiner_at_end(stored, next)?
        {
            self.done.changes.grown.insert(stored.id());
            return self.write_part(stored, joiner, tail);
        }
        if let Some(joint) = stored.joint_before(from)? {
            let kept = stored.until(joint);
            if let Some(joiner) = Joiner::after(self.rules, &kept)? {
                self.revise(stored, Kept::Before(joint), stored.fix(from - 1)?.time);
                let unchanged = self.reader.fixes_in(stored, joint.fix..from)?;
                return self.write_part(&kept, joiner, unchanged.chain(tail));
            }
        }
        let first_time = stored.first_time()?;
        let since = next.map_or(first_time, |next| next.time.min(first_time));
        self.revise(stored, Kept::Nothing, since);
        let unchanged = self.reader.fixes_in(stored, 0..from)?;
        let whole = Opening::whole(stored.name, stored.id());
        self.write_whole(whole, unchanged.chain(tail))
    }

    /// A joiner after the last stored fix, if all that is stored can stay when `next` follows.
    fn joiner_at_end(
        &self,
        stored: &Stored<'a>,
        next: Option<FixRecord>,
    ) -> Result<Option<Joiner<'a>>> {
        let Some(mut joiner) = Joiner::after(self.rules, stored)? else {
            return Ok(None);
        };
        // A motionless unit may stay in its tree only under a successor with the same label.
        let spoils_last_unit = match next {
            Some(next) if stored.ends_motionless()? => joiner.link_to(&next)? == Link::UNLABELLED,
            _ => false,
        };
        Ok((!spoils_last_unit).then_some(joiner))
    }

    fn revise(&mut self, stored: &Stored<'_>, kept: Kept, since: i64) {
        self.done.kept.push((stored.id(), kept));
        self.done.changes.revise(stored.id(), since);
    }

    fn write_part(
        &mut self,
        kept: &Stored<'a>,
        mut joiner: Joiner<'a>,
        mut fixes: impl FixChunks,
    ) -> Result<()> {
        let Some(mut first) = fixes.next().transpose()? else {
            return Ok(());
        };
        let last_kept = joiner.latest();
        joiner.join(&mut first, &mut self.done.breaks)?;
        let repeats_last = !first[0].link.is_break();
        self.parts.begin(Opening {
            fixes_before: kept.fixes_after(),
            repeats_last,
            supersedes: repeats_last && kept.ends_motionless()?,
            ..Opening::whole(kept.name, kept.id())
        });
        if repeats_last {
            let number = kept.fixes_after() - 1;
            let later = std::mem::replace(
                &mut first,
                FixChunk {
                    records: vec![last_kept],
                    values: self.reader.values(kept, number..number + 1)?,
                },
            );
            first.append(later);
        }
        self.parts.push(first)?;
        self.write_rest(joiner, fixes)
    }

    fn write_whole(&mut self, opening: Opening, mut fixes: impl FixChunks) -> Result<()> {
        let mut start = FixChunk::default();
        let mut times = Vec::new();
        let wanted_times = if self.rules.look_ahead() { 3 } else { 1 };
        while times.len() < wanted_times
            && let Some(chunk) = fixes.next().transpose()?
        {
            for fix in chunk.iter() {
                if times.len() == wanted_times {
                    break;
                }
                if times.last() != Some(&fix.time) {
                    times.push(fix.time);
                }
            }
            start.append(chunk);
        }
        let Some((first, others)) = start.split_first_mut() else {
            return Ok(());
        };
        first.link = Link::JOINED;
        let second_interval = match times[..] {
            [_, second, third] => Some(third - second),
            _ => None,
        };
        let mut joiner = Joiner::at_start(self.rules, *first, second_interval);
        joiner.join(others, &mut self.done.breaks)?;
        self.parts.begin(opening);
        self.parts.push(start)?;
        self.write_rest(joiner, fixes)
    }

    fn write_rest(&mut self, mut joiner: Joiner<'_>, fixes: impl FixChunks) -> Result<()> {
        for chunk in fixes {
            self.control.check()?;
            let mut chunk = chunk?;
            joiner.join(&mut chunk, &mut self.done.breaks)?;
            self.parts.push(chunk)?;
        }
        Ok(())
    }
}
