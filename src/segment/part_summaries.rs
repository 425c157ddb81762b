//! The times and the labels of each part, which narrow a search to few trajectories before any list is read.
//!
//! Where people return to the same places, leaves are compact in space and long in time, and a day grazes hundreds of
//! them. Few trajectories last through that day, and those of neighbouring names mostly have like times.

use std::ops::{ControlFlow, Range};

use super::contents;
use super::reader::Segment;
use crate::build::Workspace;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::storage::{PagedWriter, Spool};

/// A first and a last time.
pub(super) type Times = [i64; 2];

const NO_TIMES: Times = [i64::MAX, i64::MIN];
const PARTS_A_GROUP: u64 = 32;

/// Some labels: the bit at the remainder of each one's id is set.
pub(crate) type LabelBits = u32;

pub(crate) fn label_bit(label: LabelId) -> LabelBits {
    LabelBits::wrapping_shl(1, label)
}

#[inline]
fn meet(a: Times, b: Times) -> bool {
    (a[0] <= b[1]) & (b[0] <= a[1])
}

fn union(a: Times, b: Times) -> Times {
    [a[0].min(b[0]), a[1].max(b[1])]
}

pub(super) struct PartSummaryWriter {
    parts: Spool,
    groups: Spool,
    labels: Spool,
    part_labels: LabelBits,
    count: u64,
    part: Times,
    group: Times,
}

impl PartSummaryWriter {
    pub fn new(workspace: Workspace<'_>) -> Self {
        /// The write's memory is divided by this.
        const SHARE: usize = 1024;
        Self {
            parts: Spool::new(workspace.directory, workspace.memory / SHARE),
            groups: Spool::new(workspace.directory, workspace.memory / SHARE),
            labels: Spool::new(workspace.directory, workspace.memory / SHARE),
            part_labels: 0,
            count: 0,
            part: NO_TIMES,
            group: NO_TIMES,
        }
    }

    pub fn add_times(&mut self, bounds: &Bounds) {
        self.part = union(self.part, [bounds.t_min, bounds.t_max]);
    }

    #[inline]
    pub fn add_label(&mut self, label: LabelId) {
        self.part_labels |= label_bit(label);
    }

    pub fn close_part(&mut self) -> Result<()> {
        self.labels
            .append(&[std::mem::take(&mut self.part_labels)])?;
        let part = std::mem::replace(&mut self.part, NO_TIMES);
        self.group = union(self.group, part);
        self.count += 1;
        if self.count.is_multiple_of(PARTS_A_GROUP) {
            self.groups
                .append(&[std::mem::replace(&mut self.group, NO_TIMES)])?;
        }
        self.parts.append(&[part])
    }

    pub fn finish(mut self, file: &mut PagedWriter) -> Result<()> {
        if self.group != NO_TIMES {
            self.groups.append(&[self.group])?;
        }
        file.section_from(contents::PART_LABELS, self.labels)?;
        file.section_from(contents::GROUP_TIMES, self.groups)?;
        file.section_from(contents::PART_TIMES, self.parts)
    }
}

impl Segment {
    /// Adds the trajectories whose parts meet a window, deleted or not. It gives up, and breaks, if there are more than
    /// the `most`, if they are too scattered to be found quickly, or if the segment does not have its parts' times.
    pub fn push_parts_during(
        &self,
        window: Times,
        most: usize,
        ids: &mut Vec<TrajectoryId>,
    ) -> Result<ControlFlow<()>> {
        let meets = |times: &Times| meet(*times, window);
        let groups = self.file.all(self.contents.group_times)?;
        if groups.is_empty() || groups.iter().filter(|&group| meets(group)).count() > most {
            return Ok(ControlFlow::Break(()));
        }
        for (group, _) in (0..).zip(groups).filter(|(_, group)| meets(group)) {
            let first = group * PARTS_A_GROUP;
            let numbers = first..(first + PARTS_A_GROUP).min(self.part_count().into());
            let parts = self.file.slice(self.contents.part_times, numbers)?;
            for (number, _) in (first as u32..).zip(parts).filter(|(_, part)| meets(part)) {
                ids.push(self.trajectory_of(number)?);
            }
            if ids.len() > most {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Those of some parts' numbers that may meet a window.
    pub fn parts_during(&self, window: Times, numbers: Range<u32>) -> Result<Vec<u32>> {
        let all_times = self.contents.part_times;
        if all_times.len == 0 {
            return Ok(numbers.collect());
        }
        let times = (self.file).slice(all_times, numbers.start.into()..numbers.end.into())?;
        let meeting = numbers.zip(times).filter(|(_, own)| meet(**own, window));
        Ok(meeting.map(|(number, _)| number).collect())
    }

    /// The labels of each part's units, deleted or not, unless the segment does not have them.
    pub fn part_labels(&self) -> Result<Option<&[LabelBits]>> {
        let labels = self.file.all(self.contents.part_labels)?;
        Ok((labels.len() == self.part_count() as usize).then_some(labels))
    }

    /// Whether the summaries are those of the stretches, or are absent.
    pub(super) fn has_true_part_summaries(&self) -> Result<bool> {
        let parts = self.file.all(self.contents.part_times)?;
        let groups = self.file.all(self.contents.group_times)?;
        let mut are_true = groups.is_empty() || parts.len() == self.part_count() as usize;
        for (number, times) in (0..).zip(parts) {
            let stretches = self.stretches(self.part(number)?)?.iter();
            let own = stretches.map(|stretch| [stretch.bounds.t_min, stretch.bounds.t_max]);
            are_true &= own.fold(NO_TIMES, union) == *times;
        }
        for (number, &labels) in (0..).zip(self.part_labels()?.unwrap_or_default()) {
            let mut own = 0;
            for stretch in self.stretches(self.part(number)?)? {
                self.each_spell(stretch, |spell| own |= label_bit(spell.label))?;
            }
            are_true &= own == labels;
        }
        let unions = parts.chunks(PARTS_A_GROUP as usize);
        let unions = unions.map(|some| some.iter().copied().fold(NO_TIMES, union));
        Ok(are_true && unions.eq(groups.iter().copied()))
    }
}
