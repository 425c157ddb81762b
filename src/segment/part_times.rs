//! Which trajectories a short window of time meets.
//!
//! Where people return to the same places, leaves are compact in space and long in time, and a day grazes hundreds of
//! them. Few trajectories last through that day, and those of neighbouring names mostly have like times.

use std::ops::ControlFlow;

use super::contents;
use super::reader::Segment;
use crate::build::Workspace;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::storage::{PagedWriter, Spool};

/// A first and a last time.
pub(super) type Times = [i64; 2];

const NO_TIMES: Times = [i64::MAX, i64::MIN];
const PARTS_A_GROUP: u64 = 32;

fn union(a: Times, b: Times) -> Times {
    [a[0].min(b[0]), a[1].max(b[1])]
}

pub(super) struct PartTimesWriter {
    parts: Spool,
    groups: Spool,
    count: u64,
    part: Times,
    group: Times,
}

impl PartTimesWriter {
    pub fn new(workspace: Workspace<'_>) -> Self {
        /// The write's memory is divided by this.
        const SHARE: usize = 1024;
        Self {
            parts: Spool::new(workspace.directory, workspace.memory / SHARE),
            groups: Spool::new(workspace.directory, workspace.memory / SHARE),
            count: 0,
            part: NO_TIMES,
            group: NO_TIMES,
        }
    }

    pub fn add_stretch(&mut self, bounds: &Bounds) {
        self.part = union(self.part, [bounds.t_min, bounds.t_max]);
    }

    pub fn close_part(&mut self) -> Result<()> {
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
        file.section_from(contents::GROUP_TIMES, self.groups)?;
        file.section_from(contents::PART_TIMES, self.parts)
    }
}

impl Segment {
    /// Adds the trajectories whose parts meet a window, deleted or not. It gives up, and breaks, if there are more than
    /// the `most`, if they are too scattered to be found quickly, or if the segment does not have its parts' times.
    pub fn push_parts_during(
        &self,
        [since, until]: Times,
        most: usize,
        ids: &mut Vec<TrajectoryId>,
    ) -> Result<ControlFlow<()>> {
        let meets = |&[first, last]: &Times| (first <= until) & (since <= last);
        let groups = self.file.all(self.contents.group_times)?;
        if groups.is_empty() || groups.iter().filter(|&group| meets(group)).count() > most {
            return Ok(ControlFlow::Break(()));
        }
        for (group, _) in (0..).zip(groups).filter(|(_, group)| meets(group)) {
            let first = group * PARTS_A_GROUP;
            let numbers = first..(first + PARTS_A_GROUP).min(self.part_count().into());
            let parts = self.file.slice(self.contents.part_times, numbers)?;
            for (number, _) in (first as u32..).zip(parts).filter(|(_, part)| meets(part)) {
                ids.push(self.part(number)?.trajectory);
            }
            if ids.len() > most {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whether the times are those of the stretches, or are absent.
    pub(super) fn has_true_part_times(&self) -> Result<bool> {
        let parts = self.file.all(self.contents.part_times)?;
        let groups = self.file.all(self.contents.group_times)?;
        let mut are_true = groups.is_empty() || parts.len() == self.part_count() as usize;
        for (number, times) in (0..).zip(parts) {
            let stretches = self.stretches(self.part(number)?)?.iter();
            let own = stretches.map(|stretch| [stretch.bounds.t_min, stretch.bounds.t_max]);
            are_true &= own.fold(NO_TIMES, union) == *times;
        }
        let unions = parts.chunks(PARTS_A_GROUP as usize);
        let unions = unions.map(|some| some.iter().copied().fold(NO_TIMES, union));
        Ok(are_true && unions.eq(groups.iter().copied()))
    }
}
