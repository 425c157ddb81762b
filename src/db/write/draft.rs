//! The version that a transaction is making. Its new segments are on disk, but no manifest names them yet.

use super::additions::{AbsorbedTrips, Additions, Intent};
use super::joins::JoinRules;
use super::labels::LabelTable;
use super::merging;
use super::options::TransactionOptions;
use super::report::CommitReport;
use super::rewrite::{HiddenParts, Rewriter, Rewritten};
use super::trips::Splitter;
use super::validation::validate_columns;
use crate::build::Workspace;
use crate::db::folder::Folder;
use crate::db::manifest::Head;
use crate::db::selection::trajectories_of;
use crate::db::shard::{Shard, live_counts};
use crate::db::staging::{Staging, by_trajectory};
use crate::model::{Breaks, Column, LabelId, TripRules};
use crate::runtime::parallel::thread_count;
use crate::runtime::{AtPath, Result, Stage};
use crate::segment::{
    self, LiveSegment, Opening, PageBudget, Segment, SegmentWriter, Stored, ValueReader, label_name,
};

/// Progress is reported after this many fixes.
const FIXES_A_REPORT: u64 = 1 << 16;

pub(super) struct Draft {
    pub folder: Folder,
    pub head: Head,
    pub segments: Vec<LiveSegment>,
    pub options: TransactionOptions,
    /// Segments from this number on are this draft's own.
    pub first_own: u64,
    pub changed: bool,
}

/// A new segment that the draft has yet to take up.
pub(super) struct Written {
    segment: Option<Segment>,
    rewritten: Rewritten,
    empty_label: LabelId,
}

impl Draft {
    pub fn new(base: &Shard, options: TransactionOptions) -> Self {
        let mut head = Head::clone(&base.head);
        let changed = options.tree.as_ref().is_some_and(|tree| *tree != head.tree);
        head.tree = options.tree.clone().unwrap_or(head.tree);
        Self {
            folder: Folder::clone(&base.folder),
            first_own: head.next_segment,
            head,
            segments: base.segments.to_vec(),
            options,
            changed,
        }
    }

    pub fn staging(&self) -> Staging {
        let control = self.options.control.clone();
        Staging::new(&self.folder.path, self.options.staging_memory(), control)
    }

    /// Adds and widens columns to hold values of these, and returns the number that each has in the database.
    pub fn add_columns(&mut self, columns: &[Column]) -> Result<Vec<usize>> {
        validate_columns(columns, &self.head)?;
        let before = self.head.columns.clone();
        let numbers = self.head.columns.absorb(columns);
        self.changed |= self.head.columns != before;
        Ok(numbers)
    }

    /// Adds the staged fixes. In a database of trips, they are staged under the names of their movers.
    pub fn add(
        &mut self,
        mut staged: Staging,
        labels: &LabelTable,
        mut intent: Intent,
        report: &mut CommitReport,
    ) -> Result<()> {
        let mut absorbed = AbsorbedTrips::default();
        if let Some(rules) = TripRules::of(&self.head.settings) {
            if intent == Intent::Replace && !rules.are_days() {
                staged = self.delete_overlapped_trips(&rules, staged, report)?;
                intent = Intent::Add;
            }
            let mut trips = self.staging();
            let splitter = Splitter {
                rules: &rules,
                segments: &self.segments,
            };
            absorbed = splitter.split(staged.into_chunks()?, &mut trips)?;
            staged = trips;
        }

        let total = staged.fixes();
        let mut done = 0;
        let chunks = staged.into_chunks()?.map(|chunk| {
            let chunk = chunk?;
            let reports_before = done / FIXES_A_REPORT;
            done += chunk.fixes.len() as u64;
            if done / FIXES_A_REPORT > reports_before {
                let control = &self.options.control;
                control.report(Stage::Packing, done, Some(total))?;
            }
            Ok(chunk)
        });
        let written = self.write(total, labels, |rewriter| {
            let mut additions = Additions {
                segments: &self.segments,
                columns: &self.head.columns,
                on_differing: self.options.on_differing.as_ref(),
                labels,
                intent,
                absorbed,
                report,
            };
            by_trajectory(chunks, |name, since, added| {
                additions.write(rewriter, name, since, added)
            })
        })?;
        report.breaks += self.adopt(written)?;
        Ok(())
    }

    /// A corrected trip may begin at another time than the one that it replaces, and so have another name.
    fn delete_overlapped_trips(
        &mut self,
        rules: &TripRules,
        staged: Staging,
        report: &mut CommitReport,
    ) -> Result<Staging> {
        let mut again = self.staging();
        let splitter = Splitter {
            rules,
            segments: &self.segments,
        };
        for trip in splitter.overlapped(staged.into_chunks()?, &mut again)? {
            self.delete(&trip, report)?;
        }
        Ok(again)
    }

    /// Removes a trajectory or a mover's trips, and says whether there was any.
    pub fn delete(&mut self, id: &str, report: &mut CommitReport) -> Result<bool> {
        let mut hidden = Vec::new();
        for stored in trajectories_of(id, &self.segments, &self.head.settings)? {
            report.removed_trajectories += 1;
            report.removed_fixes += u64::from(stored.fixes_after());
            hidden.push(HiddenParts {
                trajectory: stored.id(),
                first_fix: 0,
            });
        }
        self.hide(&hidden)?;
        Ok(!hidden.is_empty())
    }

    /// Writes a segment of what `produce` gives, which is about `fixes` fixes.
    pub fn write<'a>(
        &'a self,
        fixes: u64,
        labels: &LabelTable,
        produce: impl FnOnce(&mut Rewriter<'a, '_>) -> Result<()>,
    ) -> Result<Written> {
        let empty_label = self.empty_label(labels)?;
        let mut writer = self.writer(empty_label);
        let rewritten = writer.fill(fixes, |parts| {
            let mut rewriter = Rewriter {
                rules: JoinRules::new(&self.head.settings, empty_label),
                reader: self.reader(&self.segments),
                control: &self.options.control,
                parts,
                done: Rewritten {
                    next_trajectory: self.head.next_trajectory,
                    ..Rewritten::default()
                },
            };
            produce(&mut rewriter)?;
            Ok(rewriter.done)
        })?;
        let path = self.folder.segment_path(self.head.next_segment);
        let segment = writer.finish(&*self.folder.disk, path, &|label| {
            if label == empty_label {
                return Ok("");
            }
            labels.name(label, &self.segments)
        })?;
        Ok(Written {
            segment,
            rewritten,
            empty_label,
        })
    }

    /// Hides what the segment replaces, and puts it after the others. Returns the breaks that it brought.
    pub fn adopt(&mut self, written: Written) -> Result<Breaks> {
        if let Some(segment) = &written.segment
            && written.empty_label == self.head.next_label
            && segment.label_name(written.empty_label)?.is_some()
        {
            LabelTable::take_number(&mut self.head.next_label)?;
        }
        self.head.next_trajectory = written.rewritten.next_trajectory;
        self.hide(&written.rewritten.hidden)?;
        self.push(written.segment);
        Ok(written.rewritten.breaks)
    }

    /// Drops segments with nothing left in them, and merges until their number is logarithmic.
    pub fn tidy(&mut self) -> Result<()> {
        self.segments.retain(|segment| !segment.is_dead());
        let Some(first) = merging::first_to_merge(&self.segments) else {
            return Ok(());
        };
        let merged = &self.segments[first..];
        if !merging::grafts_well(merged, &self.head.tree, self.options.limits.grafted_leaves)? {
            let segment = self.rebuild(first, |stored, _| Opening::in_place_of(stored))?;
            return self.replace_from(first, segment, 1);
        }
        let trees = merged.iter().map(|segment| segment.trees).sum();
        let segment = segment::graft(
            merged,
            &self.head.columns,
            &self.head.tree,
            self.workspace(),
            &*self.folder.disk,
            self.folder.segment_path(self.head.next_segment),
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

    /// Packs the segments from `first` on as one. Their fixes keep their links, so no rule is asked again.
    fn rebuild(
        &self,
        first: usize,
        open: impl Fn(&Stored<'_>, u32) -> Result<Opening>,
    ) -> Result<Option<Segment>> {
        let merged = &self.segments[first..];
        let mut writer = self.writer(self.empty_label(&LabelTable::default())?);
        let reader = self.reader(merged);
        let total = live_counts(merged).fixes;
        let mut done = 0;
        writer.fill(total, |mut parts| {
            for (stored, number) in Stored::all(merged).zip(0..) {
                let stored = stored?;
                parts.begin(open(&stored, number)?);
                for fixes in reader.fixes_from(&stored, 0)? {
                    let fixes = fixes?;
                    done = total.min(done + fixes.len() as u64);
                    let control = &self.options.control;
                    control.report(Stage::Packing, done, Some(total))?;
                    parts.push(fixes)?;
                }
            }
            Ok(())
        })?;
        let path = self.folder.segment_path(self.head.next_segment);
        writer.finish(&*self.folder.disk, path, &|label| label_name(merged, label))
    }

    fn replace_from(&mut self, first: usize, segment: Option<Segment>, trees: u32) -> Result<()> {
        for old in self.segments.split_off(first) {
            if old.number >= self.first_own {
                let path = self.folder.segment_path(old.number);
                self.folder.disk.remove(&path).at(&path)?;
            }
        }
        self.changed = true;
        self.push(segment);
        if let Some(merged) = self.segments.get_mut(first) {
            merged.trees = trees;
        }
        Ok(())
    }

    fn hide(&mut self, hidden: &[HiddenParts]) -> Result<()> {
        self.changed |= !hidden.is_empty();
        for segment in &mut self.segments {
            for parts in hidden {
                if let Some(number) = segment.part_of(parts.trajectory)?
                    && segment.part(number)?.fixes_before >= parts.first_fix
                {
                    segment.delete(parts.trajectory)?;
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, segment: Option<Segment>) {
        if let Some(segment) = segment {
            self.segments
                .push(LiveSegment::new(self.head.next_segment, segment));
            self.changed = true;
        }
        self.head.next_segment += 1;
    }

    /// The number of the empty label. If it has none yet, the next one, which is taken only if a unit uses it.
    fn empty_label(&self, labels: &LabelTable) -> Result<LabelId> {
        let known = labels.find("", &self.segments)?;
        Ok(known.unwrap_or(self.head.next_label))
    }

    fn workspace(&self) -> Workspace<'_> {
        Workspace {
            threads: thread_count(self.options.threads),
            memory: self.options.memory,
            directory: &self.folder.path,
            control: &self.options.control,
        }
    }

    fn writer(&self, empty_label: LabelId) -> SegmentWriter<'_> {
        let kind = self.head.settings.kind;
        SegmentWriter::new(
            kind,
            empty_label,
            &self.head.columns,
            &self.head.tree,
            self.workspace(),
        )
    }

    fn reader<'a>(&self, segments: &'a [LiveSegment]) -> ValueReader<'a> {
        let pages = PageBudget::new(segments, self.options.resident_memory());
        ValueReader::new(&self.head.columns, pages)
    }
}
