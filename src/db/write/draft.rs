//! The version that a transaction is making. Its new segments are on disk, but no manifest names them yet.

use super::labels::LabelTable;
use super::reconcile::Reconciler;
use super::{CommitReport, TransactionOptions, merging};
use crate::build::Workspace;
use crate::db::folder::Folder;
use crate::db::manifest::Head;
use crate::db::shard::{Shard, live_counts};
use crate::db::staging::Chunks;
use crate::model::TrajectoryId;
use crate::runtime::Stage;
use crate::runtime::parallel::thread_count;
use crate::runtime::{AtPath, Result};
use crate::segment::{
    self, LiveSegment, Opening, Residency, Segment, SegmentWriter, Stored, label_name,
};

pub(super) struct Draft {
    pub folder: Folder,
    pub head: Head,
    pub segments: Vec<LiveSegment>,
    pub options: TransactionOptions,
    /// Segments from this number on are this draft's own.
    pub first_own: u64,
    pub changed: bool,
}

impl Draft {
    pub fn new(base: &Shard, options: TransactionOptions) -> Self {
        let mut head = Head::clone(&base.head);
        let changed = options.tree.as_ref().is_some_and(|tree| *tree != head.tree);
        head.tree = options.tree.clone().unwrap_or(head.tree);
        let (folder, segments) = (Folder::clone(&base.folder), base.segments.to_vec());
        Self {
            folder,
            first_own: head.next_segment,
            head,
            segments,
            options,
            changed,
        }
    }

    fn workspace(&self) -> Workspace<'_> {
        let TransactionOptions {
            threads,
            memory,
            ref control,
            ..
        } = self.options;
        Workspace {
            threads: thread_count(threads),
            memory,
            directory: &self.folder.path,
            control,
        }
    }

    fn writer(&self) -> SegmentWriter<'_> {
        SegmentWriter::new(&self.head.settings, &self.head.tree, self.workspace())
    }

    fn residency<'a>(&self, segments: &'a [LiveSegment]) -> Residency<'a> {
        Residency::new(segments, self.options.memory / 4)
    }

    fn finish(&self, writer: SegmentWriter<'_>, labels: &LabelTable) -> Result<Option<Segment>> {
        let path = self.folder.segment_path(self.head.next_segment);
        writer.finish(&*self.folder.disk, path, &|label| {
            labels.name(label, &self.segments)
        })
    }

    /// Hides the `masked` trajectories in the segments so far, and puts the new one after them.
    fn adopt(&mut self, masked: &[TrajectoryId], segment: Option<Segment>) -> Result<()> {
        for old in &mut self.segments {
            masked
                .iter()
                .try_for_each(|&trajectory| old.delete(trajectory))?;
        }
        self.changed |= !masked.is_empty() || segment.is_some();
        self.segments
            .extend(segment.map(|segment| LiveSegment::new(self.head.next_segment, segment)));
        self.head.next_segment += 1;
        Ok(())
    }

    pub fn add(
        &mut self,
        (chunks, total): (Chunks<'_>, u64),
        labels: &LabelTable,
        replaces: bool,
        report: &mut CommitReport,
    ) -> Result<()> {
        let (mut writer, mut next_trajectory) = (self.writer(), self.head.next_trajectory);
        let masked = writer.fill(total, |feeder| {
            let reconciler = Reconciler {
                segments: &self.segments,
                residency: self.residency(&self.segments),
                feeder,
                report,
                next_trajectory: &mut next_trajectory,
                longest_unit: self.head.settings.longest_unit(),
                replaces,
                masked: Vec::new(),
            };
            reconciler.run(chunks, total, &self.options.control)
        })?;
        let segment = self.finish(writer, labels)?;
        self.head.next_trajectory = next_trajectory;
        self.adopt(&masked, segment)
    }

    /// Whether there was such a trajectory.
    pub fn delete(&mut self, name: &str, report: &mut CommitReport) -> Result<bool> {
        let Some(stored) = Stored::named(&self.segments, name)? else {
            return Ok(false);
        };
        report.removed_trajectories += 1;
        report.removed_fixes += u64::from(stored.fixes_after());
        let id = stored.id();
        self.changed = true;
        self.segments
            .iter_mut()
            .try_for_each(|segment| segment.delete(id))
            .map(|()| true)
    }

    pub fn expire(&mut self, before: i64, report: &mut CommitReport) -> Result<()> {
        let (mut writer, mut masked, residency) =
            (self.writer(), Vec::new(), self.residency(&self.segments));
        let had = live_counts(&self.segments);
        writer.fill(had.fixes, |feeder| {
            for stored in Stored::all(&self.segments) {
                let stored = stored?;
                self.options.control.check()?;
                if stored.first_stretch()?.bounds.t_min < before {
                    masked.push(stored.id());
                    feeder.begin(Opening::whole(stored.name, stored.id()));
                    stored
                        .fixes(before, residency.clone())?
                        .try_for_each(|fixes| feeder.push(fixes?))?;
                }
            }
            Ok(())
        })?;
        let segment = self.finish(writer, &LabelTable::default())?;
        self.adopt(&masked, segment)?;
        let gone = had - live_counts(&self.segments);
        report.removed_trajectories += gone.trajectories;
        report.removed_fixes += gone.fixes;
        Ok(())
    }

    /// Drops segments with nothing left in them, and merges until their number is logarithmic.
    pub fn tidy(&mut self) -> Result<()> {
        self.segments.retain(|segment| !segment.is_dead());
        let Some(first) = merging::first_to_merge(&self.segments) else {
            return Ok(());
        };
        let merged = &self.segments[first..];
        if !merging::grafts_well(merged, &self.head.tree)? {
            let segment = self.rebuild(first, |stored, _| Opening::in_place_of(stored))?;
            return self.replace_from(first, segment, 1);
        }
        let (trees, path) = (
            merged.iter().map(|segment| segment.trees).sum(),
            self.head.next_segment,
        );
        let path = self.folder.segment_path(path);
        let segment = segment::graft(
            merged,
            &self.head.tree,
            self.workspace(),
            &*self.folder.disk,
            path,
        )?;
        self.replace_from(first, segment, trees)
    }

    /// Rebuilds everything as one segment, whose trajectories are numbered in order of name.
    pub fn compact(&mut self) -> Result<()> {
        let is_compact = match &*self.segments {
            [only] => {
                only.deleted.is_empty()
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
        let segment = self.rebuild(0, |stored, number| Ok(Opening::whole(stored.name, number)))?;
        self.head.next_trajectory = segment.as_ref().map_or(0, Segment::part_count);
        self.replace_from(0, segment, 1)
    }

    fn rebuild(
        &self,
        first: usize,
        open: impl Fn(&Stored<'_>, u32) -> Result<Opening>,
    ) -> Result<Option<Segment>> {
        let merged = &self.segments[first..];
        let (mut writer, residency) = (self.writer(), self.residency(merged));
        let (mut done, total) = (0, live_counts(merged).fixes);
        writer.fill(total, |feeder| {
            for (stored, number) in Stored::all(merged).zip(0..) {
                let stored = stored?;
                feeder.begin(open(&stored, number)?);
                for fixes in stored.fixes(i64::MIN, residency.clone())? {
                    let fixes = fixes?;
                    done = total.min(done + fixes.len() as u64);
                    self.options
                        .control
                        .report(Stage::Packing, done, Some(total))?;
                    feeder.push(fixes)?;
                }
            }
            Ok(())
        })?;
        let path = self.folder.segment_path(self.head.next_segment);
        writer.finish(&*self.folder.disk, path, &|label| label_name(merged, label))
    }

    fn replace_from(&mut self, first: usize, segment: Option<Segment>, trees: u32) -> Result<()> {
        for old in self
            .segments
            .split_off(first)
            .into_iter()
            .filter(|old| old.number >= self.first_own)
        {
            let path = self.folder.segment_path(old.number);
            self.folder.disk.remove(&path).at(&path)?;
        }
        self.changed = true;
        self.adopt(&[], segment)?;
        self.segments[first..]
            .iter_mut()
            .for_each(|merged| merged.trees = trees);
        Ok(())
    }
}
