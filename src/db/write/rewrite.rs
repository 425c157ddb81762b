//! Writes trajectories into the new segment, whole or from some fix on.
//!
//! A trajectory's first parts are always what a load of their fixes alone would have made. So a change hides the parts
//! from the one that it touches on, and continues those before as if they had never been followed.

use super::joins::{JoinRules, Joiner};
use crate::model::{Breaks, FixChunk, FixRecord, Link, TrajectoryId};
use crate::runtime::{Control, Error, Result};
use crate::segment::{Opening, PartWriter, Stored, ValueReader};

/// Fixes in order of time, in chunks that may be empty.
pub(super) trait FixChunks: Iterator<Item = Result<FixChunk>> {}

impl<I: Iterator<Item = Result<FixChunk>>> FixChunks for I {}

/// The parts of a trajectory that begin at or after a fix.
#[derive(Clone, Copy)]
pub(super) struct HiddenParts {
    pub trajectory: TrajectoryId,
    pub first_fix: u32,
}

/// What a [`Rewriter`] has done besides writing.
#[derive(Default)]
pub(super) struct Rewritten {
    pub hidden: Vec<HiddenParts>,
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
        self.write_whole(Opening::whole(name, id), fixes)
    }

    pub fn remove(&mut self, stored: &Stored<'_>) {
        self.hide(stored, 0);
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
        let resumed = self.resume(stored, from, next)?;
        let kept_fixes = resumed.as_ref().map_or(0, |(kept, _)| kept.fixes_after());
        if kept_fixes < stored.fixes_after() {
            self.hide(stored, kept_fixes);
        }
        let whole = Opening::whole(stored.name, stored.id());
        if kept_fixes == from {
            return self.write_part(whole, resumed, tail);
        }
        let unchanged = self.reader.fixes_in(stored, kept_fixes..from)?;
        self.write_part(whole, resumed, unchanged.chain(tail))
    }

    /// The parts that can stay if the fix numbered `from` becomes `next`, and a joiner at their end.
    fn resume(
        &self,
        stored: &Stored<'a>,
        mut from: u32,
        next: Option<FixRecord>,
    ) -> Result<Option<(Stored<'a>, Joiner<'a>)>> {
        let changed_fix = from;
        while let Some(kept) = stored.parts_before(from) {
            let Some(mut joiner) = Joiner::after(self.rules, &kept)? else {
                break;
            };
            // A motionless unit may stay in its tree only under a successor with the same label.
            let spoils_last_unit = match next {
                Some(next) if kept.fixes_after() == changed_fix && kept.ends_motionless()? => {
                    joiner.link_to(&next)? == Link::UNLABELLED
                }
                _ => false,
            };
            if !spoils_last_unit {
                return Ok(Some((kept, joiner)));
            }
            from = changed_fix.saturating_sub(1);
        }
        Ok(None)
    }

    fn hide(&mut self, stored: &Stored<'_>, first_fix: u32) {
        self.done.hidden.push(HiddenParts {
            trajectory: stored.id(),
            first_fix,
        });
    }

    fn write_part(
        &mut self,
        whole: Opening,
        resumed: Option<(Stored<'a>, Joiner<'a>)>,
        mut fixes: impl FixChunks,
    ) -> Result<()> {
        let Some((kept, mut joiner)) = resumed else {
            return self.write_whole(whole, fixes);
        };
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
            ..whole
        });
        if repeats_last {
            let number = kept.fixes_after() - 1;
            let later = std::mem::replace(
                &mut first,
                FixChunk {
                    records: vec![last_kept],
                    values: self.reader.values(&kept, number..number + 1)?,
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
