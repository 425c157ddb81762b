//! The version that a transaction is making. Its new segments are on disk, but no manifest names them yet.

use std::path::PathBuf;

use super::additions::{AbsorbedTrips, Additions, Intent};
use super::joins::JoinRules;
use super::labels::LabelTable;
use super::merge_policy::merge_work;
use super::options::TransactionOptions;
use super::report::CommitReport;
use super::rewrite::{Rewriter, Rewritten};
use super::trips::Splitter;
use super::validation::validate_columns;
use crate::build::Workspace;
use crate::db::folder::Folder;
use crate::db::manifest::Head;
use crate::db::selection::trajectories_of;
use crate::db::shard::Shard;
use crate::db::staging::{Staging, by_trajectory};
use crate::model::{Breaks, Changes, Column, LabelId, TrajectoryId, TripRules};
use crate::runtime::parallel::thread_count;
use crate::runtime::{Result, Stage};
use crate::segment::{Kept, LiveSegment, PageBudget, Segment, SegmentWriter, Stored, ValueReader};

/// Progress is reported after this many fixes.
const FIXES_A_REPORT: u64 = 1 << 16;

pub(super) struct Draft {
    pub folder: Folder,
    pub head: Head,
    pub segments: Vec<LiveSegment>,
    pub options: TransactionOptions,
    /// Segments from this number on are this draft's own.
    pub first_own: u64,
    /// Whether a commit makes a new version.
    pub changed: bool,
    /// Whether segments have been merged, which changes no answer.
    pub has_merged: bool,
    /// `None` once trajectories have been numbered anew.
    pub changes: Option<Changes>,
    /// That of merging what it has written itself.
    pub own_work: u64,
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
            has_merged: false,
            changes: Some(Changes::default()),
            own_work: 0,
        }
    }

    pub fn staging(&self) -> Staging {
        let control = self.options.control.clone();
        let threads = thread_count(self.options.threads);
        let memory = self.options.staging_memory();
        Staging::new(&self.folder.path, memory, threads, control)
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
        let mut kept = Vec::new();
        for stored in trajectories_of(id, &self.segments, &self.head.settings)? {
            report.removed_trajectories += 1;
            report.removed_fixes += stored.fix_count();
            kept.push((stored.id(), Kept::Nothing));
            if let Some(changes) = &mut self.changes {
                changes.revise(stored.id(), stored.first_time()?);
            }
        }
        self.keep_only(&kept)?;
        Ok(!kept.is_empty())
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
        let segment = writer.finish(&*self.folder.disk, self.next_path(), &|label| {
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
        self.keep_only(&written.rewritten.kept)?;
        if let Some(changes) = &mut self.changes {
            changes.add(&written.rewritten.changes);
        }
        if let Some(segment) = self.number(written.segment) {
            self.own_work += merge_work(&segment);
            self.segments.push(segment);
            self.changed = true;
        }
        Ok(written.rewritten.breaks)
    }

    /// Like [`adopt`](Self::adopt), for a segment whose parts all begin their trajectories.
    pub fn adopt_in_front(&mut self, written: Written) -> Result<()> {
        let others = self.segments.len();
        self.adopt(written)?;
        if let Some(front) = self.segments.get_mut(others) {
            front.is_front = true;
            self.segments.rotate_right(1);
        }
        Ok(())
    }

    fn keep_only(&mut self, kept: &[(TrajectoryId, Kept)]) -> Result<()> {
        if kept.is_empty() {
            return Ok(());
        }
        self.changed = true;
        let before = self.segments.clone();
        for &(trajectory, kept) in kept {
            if let Some(stored) = Stored::with_id(&before, trajectory)? {
                stored.keep_only(kept, &mut self.segments)?;
            }
        }
        Ok(())
    }

    /// Where the next segment is to be written.
    pub fn next_path(&self) -> PathBuf {
        self.folder.segment_path(self.head.next_segment)
    }

    /// Gives the segment that was written there its number.
    pub fn number(&mut self, segment: Option<Segment>) -> Option<LiveSegment> {
        let number = self.head.next_segment;
        self.head.next_segment += 1;
        segment.map(|segment| LiveSegment::new(number, segment))
    }

    /// The number of the empty label. If it has none yet, the next one, which is taken only if a unit uses it.
    pub fn empty_label(&self, labels: &LabelTable) -> Result<LabelId> {
        let known = labels.find("", &self.segments)?;
        Ok(known.unwrap_or(self.head.next_label))
    }

    pub fn workspace(&self) -> Workspace<'_> {
        Workspace {
            threads: thread_count(self.options.threads),
            memory: self.options.memory,
            directory: &self.folder.path,
            control: &self.options.control,
        }
    }

    pub fn writer(&self, empty_label: LabelId) -> SegmentWriter<'_> {
        let kind = self.head.settings.kind;
        SegmentWriter::new(
            kind,
            empty_label,
            &self.head.columns,
            &self.head.tree,
            self.workspace(),
        )
    }

    pub fn reader<'a>(&self, segments: &'a [LiveSegment]) -> ValueReader<'a> {
        let pages = PageBudget::new(segments, self.options.resident_memory());
        ValueReader::new(&self.head.columns, pages)
    }
}
