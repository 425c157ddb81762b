//! Turns each trajectory's added fixes into a part of the new segment.
//!
//! Fixes from the stored end on extend a trajectory. An earlier one renumbers units, so then the trajectory is masked
//! in the old segments and written anew.

use std::sync::Arc;

use super::CommitReport;
use super::repeats::Repeats;
use crate::db::staging::{Chunk, Chunks, merge};
use crate::model::{Sample, TrajectoryId};
use crate::runtime::{Control, Stage};
use crate::runtime::{Error, Result};
use crate::segment::{Feeder, LiveSegment, Opening, Residency, Stored};

pub(super) struct Reconciler<'a, 'w> {
    pub segments: &'a [LiveSegment],
    pub residency: Residency<'a>,
    pub feeder: &'a mut Feeder<'w>,
    pub report: &'a mut CommitReport,
    pub next_trajectory: &'a mut TrajectoryId,
    pub longest_unit: i64,
    /// Whether the added trajectories take the place of stored ones.
    pub replaces: bool,
    /// The trajectories to hide in the old segments.
    pub masked: Vec<TrajectoryId>,
}

impl Reconciler<'_, '_> {
    pub fn run(
        mut self,
        chunks: Chunks<'_>,
        total: u64,
        control: &Control,
    ) -> Result<Vec<TrajectoryId>> {
        const FIXES_A_REPORT: u64 = 1 << 16;
        let mut done = 0;
        let counted = chunks.map(|chunk| {
            let (chunk, before) = (chunk?, done);
            done += chunk.fixes.len() as u64;
            if before / FIXES_A_REPORT != done / FIXES_A_REPORT {
                control.report(Stage::Packing, done, Some(total))?;
            }
            Ok(chunk)
        });
        let (mut chunks, added_before) = (counted.peekable(), self.report.added_fixes);
        while let Some(first) = chunks.next().transpose()? {
            let name = Arc::clone(&first.name);
            let rest = std::iter::from_fn(|| {
                chunks.next_if(|next| next.as_ref().map_or(true, |next| next.name == name))
            });
            self.trajectory(first, rest)?;
        }
        self.report.repeated_fixes += total - (self.report.added_fixes - added_before);
        Ok(self.masked)
    }

    fn trajectory(
        &mut self,
        first: Chunk,
        rest: impl Iterator<Item = Result<Chunk>> + Send,
    ) -> Result<()> {
        let (name, since) = (Arc::clone(&first.name), first.fixes[0].time);
        let added = std::iter::once(Ok(first))
            .chain(rest)
            .map(|chunk| Ok(chunk?.fixes));
        let id = match Stored::named(self.segments, &name)? {
            Some(stored) if !self.replaces => return self.grow(&stored, since, added),
            Some(stored) => {
                self.report.removed_trajectories += 1;
                self.report.removed_fixes += u64::from(stored.fixes_after());
                self.masked.push(stored.id());
                stored.id()
            }
            None => {
                let id = *self.next_trajectory;
                let full = || {
                    Error::Limit(format!(
                        "{id} trajectories have been numbered; compact the database"
                    ))
                };
                *self.next_trajectory = id.checked_add(1).ok_or_else(full)?;
                id
            }
        };
        self.report.new_trajectories += 1;
        self.feeder.begin(Opening::whole(&name, id));
        self.append(Repeats::default(), added)
    }

    fn append(
        &mut self,
        mut repeats: Repeats,
        added: impl Iterator<Item = Result<Vec<Sample>>>,
    ) -> Result<()> {
        for fixes in added {
            let (mut fixes, before) = (fixes?, repeats.time());
            fixes.retain(|&fix| repeats.admit(fix));
            self.report.add_fixes(before, &fixes, self.longest_unit);
            self.feeder.push(fixes)?;
        }
        Ok(())
    }

    fn grow(
        &mut self,
        stored: &Stored<'_>,
        since: i64,
        added: impl Iterator<Item = Result<Vec<Sample>>> + Send,
    ) -> Result<()> {
        let last = stored.last_fix()?;
        let overlap = if since <= last.time {
            Some(stored.fixes(since, self.residency.clone())?)
        } else {
            None
        };
        let mut novel = only_novel(added, overlap.into_iter().flatten());
        let Some(first) = novel.next().transpose()? else {
            return Ok(());
        };
        self.report.grown_trajectories += 1;
        let (start, longest_unit) = (first[0], self.longest_unit);
        let (report, mut before) = (
            &mut *self.report,
            Some(last.time).filter(|&time| time <= start.time),
        );
        let novel = std::iter::once(Ok(first)).chain(novel).inspect(|fixes| {
            if let Ok(fixes) = fixes {
                report.add_fixes(
                    before.replace(fixes[fixes.len() - 1].time),
                    fixes,
                    longest_unit,
                );
            }
        });
        let whole = Opening::whole(stored.name, stored.id());
        if start.time >= last.time {
            let repeats_last = self.feeder.joins(&last, &start);
            let supersedes = repeats_last && stored.last_stretch()?.1.lone != 0;
            self.feeder.begin(Opening {
                fixes_before: stored.fixes_after(),
                repeats_last,
                supersedes,
                ..whole
            });
            let mut all = repeats_last
                .then(|| Ok(vec![last]))
                .into_iter()
                .chain(novel);
            return all.try_for_each(|fixes| self.feeder.push(fixes?));
        }
        self.masked.push(stored.id());
        self.feeder.begin(whole);
        let old = stored.fixes(i64::MIN, self.residency.clone())?;
        let mut all = merge(vec![chunks(stored.name, old), chunks(stored.name, novel)]);
        all.try_for_each(|chunk| self.feeder.push(chunk?.fixes))
    }
}

/// The added fixes that equal neither a stored one nor an earlier added one, in pieces that are not empty.
fn only_novel(
    added: impl Iterator<Item = Result<Vec<Sample>>>,
    mut stored: impl Iterator<Item = Result<Vec<Sample>>>,
) -> impl Iterator<Item = Result<Vec<Sample>>> {
    let (mut repeats, mut known) = (Repeats::default(), Vec::new().into_iter().peekable());
    let sift = move |fixes: Result<Vec<Sample>>| {
        let mut novel = Vec::new();
        for fix in fixes? {
            loop {
                while let Some(old) = known.next_if(|old: &Sample| old.time <= fix.time) {
                    repeats.admit(old);
                }
                let Some(more) = known.peek().is_none().then(|| stored.next()).flatten() else {
                    break;
                };
                known = more?.into_iter().peekable();
            }
            novel.extend(repeats.admit(fix).then_some(fix));
        }
        Ok(novel)
    };
    added.map(sift).filter(has_content)
}

fn chunks<'a>(
    name: &str,
    pieces: impl Iterator<Item = Result<Vec<Sample>>> + Send + 'a,
) -> Chunks<'a> {
    let name: Arc<str> = name.into();
    Box::new(pieces.filter(has_content).map(move |fixes| {
        Ok(Chunk {
            name: Arc::clone(&name),
            fixes: fixes?,
        })
    }))
}

fn has_content(piece: &Result<Vec<Sample>>) -> bool {
    !piece.as_ref().is_ok_and(Vec::is_empty)
}
