//! The way in by trajectory: from a name or an id to a part, its stretches, their runs and their fixes.

use std::cmp::Ordering;

use super::{Part, Segment, Stretch};
use crate::model::{Sample, TrajectoryId};
use crate::runtime::Result;
use crate::tree::{Node, RunPlace, Track};

impl Segment {
    pub fn part_count(&self) -> u32 {
        self.contents.parts.len as u32
    }

    #[inline(always)]
    pub fn part(&self, number: u32) -> Result<&Part> {
        self.file.item(self.contents.parts, number)
    }

    #[inline]
    pub fn name(&self, part: &Part) -> Result<&str> {
        self.file
            .text(self.contents.part_names, part.name_start, part.name_len)
    }

    /// Whether ids ascend with the parts, and so with their names.
    pub fn ids_follow_names(&self) -> bool {
        self.contents.part_by_id.len == 0
    }

    /// The number of the trajectory's part, deleted or not.
    #[inline(always)]
    pub fn part_of(&self, trajectory: TrajectoryId) -> Result<Option<u32>> {
        if !self.ids_follow_names() {
            return self.listed_part_of(trajectory);
        }
        Ok(trajectory
            .checked_sub(self.contents.summary.first_trajectory)
            .filter(|&number| number < self.part_count()))
    }

    fn listed_part_of(&self, trajectory: TrajectoryId) -> Result<Option<u32>> {
        let count = self.part_count();
        let pair = |index: u32| self.file.item(self.contents.part_by_id, index);
        let Some(from_end) = pair(count - 1)?[0].checked_sub(trajectory) else {
            return Ok(None);
        };
        // The newest ids are mostly dense, and no id can stand earlier than if they all were.
        let earliest = (count - 1).saturating_sub(from_end);
        let found = match pair(earliest)?[0].cmp(&trajectory) {
            Ordering::Equal => Some(earliest),
            Ordering::Greater => None,
            Ordering::Less => search(earliest + 1..count, |index| {
                Ok(pair(index)?[0].cmp(&trajectory))
            })?
            .ok(),
        };
        found.map(|index| Ok(pair(index)?[1])).transpose()
    }

    /// The number of the part with this name, deleted or not, or else of the first whose name is greater.
    pub fn part_named(&self, name: &str) -> Result<Result<u32, u32>> {
        search(0..self.part_count(), |number| {
            Ok(self.name(self.part(number)?)?.cmp(name))
        })
    }

    /// A part's stretches, of which there is at least one.
    #[inline(always)]
    pub fn stretches(&self, part: &Part) -> Result<&[Stretch]> {
        match self.file.slice(self.contents.stretches, part.stretches())? {
            [] => Err(self.file.damaged("a trajectory has no units")),
            stretches => Ok(stretches),
        }
    }

    /// The stretches of all parts, deleted or not.
    pub fn all_stretches(&self) -> Result<&[Stretch]> {
        self.file.all(self.contents.stretches)
    }

    #[inline(always)]
    pub fn stretch(&self, number: u32) -> Result<&Stretch> {
        self.file.item(self.contents.stretches, number)
    }

    /// Reports the stretches with these numbers. Neighbours share one look at the checksums' bits.
    #[inline(always)]
    pub fn each_stretch(
        &self,
        numbers: &[u32],
        mut visit: impl FnMut(u32, &Stretch) -> Result<()>,
    ) -> Result<()> {
        const AHEAD: usize = 12;
        const NEIGHBOURS: u64 = 64;
        let mut first = 0;
        let mut near: &[Stretch] = &[];
        for (place, &number) in numbers.iter().enumerate() {
            if number.wrapping_sub(first) as usize >= near.len() {
                let start = u64::from(number);
                let end = (start + NEIGHBOURS)
                    .min(self.contents.stretches.len)
                    .max(start + 1);
                first = number;
                near = self.file.slice(self.contents.stretches, start..end)?;
            }
            if let Some(&later) = numbers.get(place + AHEAD) {
                self.prefetch_stretch(later);
            }
            visit(number, &near[(number - first) as usize])?;
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch_stretch(&self, number: u32) {
        let offset = u64::from(number) * size_of::<Stretch>() as u64;
        self.file
            .prefetch::<2>(self.contents.stretches.offset.wrapping_add(offset));
    }

    /// Starts to fetch a part's first and last stretch.
    #[inline(always)]
    pub fn prefetch_ends(&self, part: &Part) {
        self.prefetch_stretch(part.stretches().start as u32);
        self.prefetch_stretch(part.stretches().end.wrapping_sub(1) as u32);
    }

    #[inline]
    pub fn runs(&self, stretch: &Stretch) -> Result<&[RunPlace]> {
        self.file.slice(self.contents.runs, stretch.runs())
    }

    pub fn last_fix(&self, stretch: &Stretch) -> Result<Sample> {
        let place = self
            .runs(stretch)?
            .last()
            .ok_or_else(|| self.file.damaged("a stretch has no runs"))?;
        let mut track = Track::default();
        Node::leaf(&self.file, place.leaf())?.decode(place.entry(), &mut track)?;
        let last = track.fixes - 1;
        Ok(Sample {
            time: track.times[last],
            x: track.xs[last],
            y: track.ys[last],
            label: stretch.end_label,
        })
    }

    /// Appends a stretch's fixes, from the one numbered `first_fix` on.
    pub fn read_fixes(
        &self,
        stretch: &Stretch,
        first_fix: u32,
        out: &mut Vec<Sample>,
    ) -> Result<()> {
        let mut track = Track::default();
        let start = out.len();
        for place in self.runs(stretch)? {
            Node::leaf(&self.file, place.leaf())?.decode(place.entry(), &mut track)?;
            // Neighbouring runs share a fix.
            let fixes =
                usize::from(out.len() > start)..track.fixes - usize::from(stretch.lone != 0);
            let Track { times, xs, ys, .. } = &track;
            out.extend(fixes.map(|i| Sample {
                time: times[i],
                x: xs[i],
                y: ys[i],
                label: stretch.label,
            }));
        }
        let count = out.len() - start;
        match out[start..].last_mut() {
            Some(last) if count as u32 == stretch.fixes_after() - stretch.first_unit => {
                last.label = stretch.end_label
            }
            _ => return Err(self.file.damaged("a stretch disagrees with its runs")),
        }
        out.drain(start..start + count.min(first_fix.saturating_sub(stretch.first_unit) as usize));
        Ok(())
    }
}

/// A binary search whose comparisons can fail. `order` compares the item at an index with the one wanted.
pub(super) fn search(
    mut range: std::ops::Range<u32>,
    order: impl Fn(u32) -> Result<Ordering>,
) -> Result<Result<u32, u32>> {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        match order(middle)? {
            Ordering::Equal => return Ok(Ok(middle)),
            Ordering::Less => range.start = middle + 1,
            Ordering::Greater => range.end = middle,
        }
    }
    Ok(Err(range.start))
}
