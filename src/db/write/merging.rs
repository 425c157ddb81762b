//! Making one segment of several.

use std::ops::Range;
use std::path::PathBuf;

use super::draft::Draft;
use super::labels::LabelTable;
use super::merge_policy::{MergePolicy, grafts_well, merge_work};
use crate::db::claims::Claimed;
use crate::db::shard::live_counts;
use crate::runtime::{Result, Stage};
use crate::segment::{self, LiveSegment, Opening, Segment, Stored, label_name};

/// A commit itself merges up to this many times what it has written.
const WORK_IN_COMMIT: u64 = 4;
/// With more segments than this, a commit does all merges that are due, so that it is told why they fail.
const CROWD: usize = 256;
/// A merge is begun only with this many times its size free: for itself, for what it spills, and for other writers.
const ROOM: u64 = 3;

/// A segment that holds what was live in some others.
pub(super) struct Merged {
    /// As they were then.
    pub inputs: Vec<LiveSegment>,
    /// `None` if nothing of them was live.
    pub segment: Option<Segment>,
    pub trees: u32,
}

impl Draft {
    /// Drops segments with nothing left in them, and does the merges that are small beside what the draft has written.
    pub fn tidy(&mut self, claimed: &[Claimed]) -> Result<()> {
        self.segments.retain(|segment| !segment.is_dead());
        while let Some(range) = self.small_merge(claimed) {
            let merged = self.merge(range.clone(), self.next_path())?;
            let segment = self.number(merged.segment);
            self.replace(range, segment, merged.trees)?;
        }
        Ok(())
    }

    fn small_merge(&self, claimed: &[Claimed]) -> Option<Range<usize>> {
        let mut due = self.due_merges(claimed).into_iter();
        if self.segments.len() > CROWD {
            return due.next();
        }
        let most_work = (WORK_IN_COMMIT * self.own_work).max(self.options.least_large_merge());
        let mut small = due.filter_map(|range| {
            let work: u64 = self.segments[range.clone()].iter().map(merge_work).sum();
            // A stream may have to wait for a thread, and its newest segments must not pile up meanwhile.
            let may_wait = self.options.merges_in_background && range.end == self.segments.len();
            match work <= most_work {
                true => Some(range),
                false if may_wait => self.policy().due_among(range, most_work),
                false => None,
            }
        });
        small.find(|range| self.has_room(range))
    }

    /// The next merge that [`tidy`](Self::tidy) has left.
    pub fn large_merge(&self, claimed: &[Claimed]) -> Option<Range<usize>> {
        let mut due = self.due_merges(claimed).into_iter();
        due.find(|range| self.has_room(range))
    }

    fn policy(&self) -> MergePolicy<'_> {
        let has_retention = self.head.retention.is_some();
        MergePolicy::new(
            &self.segments,
            has_retention,
            self.options.limits.rolling_share,
        )
    }

    fn due_merges(&self, claimed: &[Claimed]) -> Vec<Range<usize>> {
        let claimed = claimed.iter().filter_map(|own| own.among(&self.segments));
        self.policy().due(&claimed.collect::<Vec<_>>())
    }

    fn has_room(&self, range: &Range<usize>) -> bool {
        let live_bytes = |segment: &LiveSegment| {
            let share = segment.live.fixes as f64 / segment.counts().fixes as f64;
            (share * segment.file_bytes() as f64) as u64
        };
        let bytes: u64 = self.segments[range.clone()].iter().map(live_bytes).sum();
        let free = self.folder.disk.free_bytes(&self.folder.path);
        free.is_none_or(|free| bytes <= free / ROOM)
    }

    /// Writes what is live in some neighbouring segments as one.
    pub fn merge(&self, range: Range<usize>, path: PathBuf) -> Result<Merged> {
        let inputs = self.segments[range.clone()].to_vec();
        let tree = &self.head.tree;
        if !grafts_well(&inputs, tree, self.options.limits.grafted_leaves)? {
            let copies = Stored::all_among(&self.segments, range).map(|stored| {
                let stored = stored?;
                Ok((Opening::in_place_of(&stored)?, stored, 0))
            });
            return Ok(Merged {
                segment: self.copy(copies, live_counts(&inputs).fixes, path)?,
                inputs,
                trees: 1,
            });
        }
        let columns = &self.head.columns;
        let disk = &*self.folder.disk;
        Ok(Merged {
            segment: segment::graft(&inputs, columns, tree, self.workspace(), disk, path)?,
            trees: inputs.iter().map(|segment| segment.trees).sum(),
            inputs,
        })
    }

    /// Rebuilds everything as one segment, whose trajectories are numbered in order of name.
    pub fn compact(&mut self) -> Result<()> {
        let is_compact = match &*self.segments {
            [only] => {
                only.is_intact()
                    && !only.is_front
                    && !only.is_outdated()
                    && only.trees == 1
                    && only.ids_follow_names()
                    && only.options()? == self.head.tree
            }
            all => all.is_empty(),
        };
        if is_compact {
            return Ok(());
        }
        let copies = Stored::all(&self.segments)
            .zip(0..)
            .map(|(stored, number)| {
                let stored = stored?;
                Ok((Opening::whole(stored.name, number), stored, 0))
            });
        let fixes = live_counts(&self.segments).fixes;
        let segment = self.copy(copies, fixes, self.next_path())?;
        self.head.next_trajectory = segment.as_ref().map_or(0, Segment::part_count);
        self.changed = true;
        self.changes = None;
        let segment = self.number(segment);
        self.replace(0..self.segments.len(), segment, 1)?;
        for only in &mut self.segments {
            only.is_front = false;
        }
        Ok(())
    }

    /// Packs stored parts anew, each from a fix on. Their fixes keep their links, so no rule is asked again.
    pub fn copy<'a>(
        &'a self,
        copies: impl Iterator<Item = Result<(Opening, Stored<'a>, u32)>>,
        total: u64,
        path: PathBuf,
    ) -> Result<Option<Segment>> {
        let mut writer = self.writer(self.empty_label(&LabelTable::default())?);
        let reader = self.reader(&self.segments);
        let mut done = 0;
        writer.fill(total, |mut parts| {
            for copy in copies {
                let (opening, stored, from) = copy?;
                parts.begin(opening);
                for fixes in reader.fixes_from(&stored, from)? {
                    let fixes = fixes?;
                    done = total.min(done + fixes.len() as u64);
                    let control = &self.options.control;
                    control.report(Stage::Packing, done, Some(total))?;
                    parts.push(fixes)?;
                }
                // An earlier format gave fewer fixes a motionless unit.
                if !stored.parts[0].segment.is_outdated() {
                    parts.end_like(&stored)?;
                }
            }
            Ok(())
        })?;
        writer.finish(&*self.folder.disk, path, &|label| {
            label_name(&self.segments, label)
        })
    }

    pub fn replace(
        &mut self,
        range: Range<usize>,
        new: Option<LiveSegment>,
        trees: u32,
    ) -> Result<()> {
        let is_front = self.segments[range.start].is_front;
        let new = new.map(|new| LiveSegment {
            trees,
            is_front,
            ..new
        });
        self.has_merged = true;
        for old in self.segments.splice(range, new).collect::<Vec<_>>() {
            if old.number >= self.first_own {
                self.folder.remove_unused_segment(old.number)?;
            }
        }
        Ok(())
    }
}
