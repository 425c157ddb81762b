//! As much of a part as counts.

use std::ops::Range;

use super::directory::partition;
use super::layout::{Counts, LinkRun, Part, Stretch};
use super::live::{Cuts, LiveSegment};
use super::reader::Segment;
use crate::model::{Link, TrajectoryId};
use crate::runtime::Result;

/// A place between two runs of a trajectory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Joint {
    /// The runs with a smaller first unit lie before it.
    pub unit: u32,
    /// The number of the first fix that only the runs after it have.
    pub fix: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct LivePart<'a> {
    pub segment: &'a Segment,
    /// The segment's place among those of its shard.
    pub index: usize,
    pub part: &'a Part,
    /// Where the part is not cut, their units are 0 and `u32::MAX`.
    pub start: Joint,
    pub end: Joint,
}

impl<'a> LivePart<'a> {
    /// A part that has not been deleted.
    #[inline]
    pub fn new(segments: &'a [LiveSegment], index: usize, part: &'a Part) -> Result<Self> {
        let whole = Self::whole(&segments[index], index, part);
        match &segments[index].cuts {
            None => Ok(whole),
            Some(cuts) => whole.with_cuts(cuts, segments),
        }
    }

    /// The trajectory's part in one segment, unless it has none or that was deleted.
    #[inline]
    pub fn of(
        segments: &'a [LiveSegment],
        index: usize,
        trajectory: TrajectoryId,
    ) -> Result<Option<Self>> {
        let part = part_in(&segments[index], trajectory)?;
        part.map(|part| Self::new(segments, index, part))
            .transpose()
    }

    /// The parts of one segment that have not been deleted, from the one with this number on.
    pub fn all_from(
        segments: &'a [LiveSegment],
        index: usize,
        first: u32,
    ) -> impl Iterator<Item = Result<Self>> + Send {
        let segment = &segments[index];
        (first..segment.part_count())
            .map(|number| segment.part(number))
            .filter(|part| !matches!(part, Ok(part) if segment.is_deleted(part.trajectory)))
            .map(move |part| Self::new(segments, index, part?))
    }

    pub fn whole(segment: &'a Segment, index: usize, part: &'a Part) -> Self {
        Self {
            segment,
            index,
            part,
            start: Joint {
                unit: 0,
                fix: part.fixes_before,
            },
            end: Joint {
                unit: u32::MAX,
                fix: part.fixes_after,
            },
        }
    }

    fn with_cuts(mut self, cuts: &Cuts, segments: &[LiveSegment]) -> Result<Self> {
        let trajectory = self.part.trajectory;
        if cuts.starts.contains(trajectory) {
            let (segment, before) = self.neighbour(segments[..self.index].iter().rev())?;
            let last = segment.stretch(before.stretches().end.wrapping_sub(1) as u32)?;
            self.start = Joint {
                unit: last.unit_numbers().end,
                fix: before.fixes_after,
            };
        }
        if cuts.ends.contains(trajectory) {
            let (segment, after) = self.neighbour(segments[self.index + 1..].iter())?;
            self.end = Joint {
                unit: segment.stretch(after.first_stretch)?.first_unit,
                fix: after.fixes_before,
            };
        }
        Ok(self)
    }

    fn neighbour<'s>(
        &self,
        segments: impl Iterator<Item = &'s LiveSegment>,
    ) -> Result<(&'s Segment, &'s Part)> {
        for segment in segments {
            if let Some(part) = part_in(segment, self.part.trajectory)? {
                return Ok((segment, part));
            }
        }
        Err(self
            .segment
            .damaged("a part is cut where no other meets it"))
    }

    /// The first units of the runs that count.
    #[inline]
    pub fn units(&self) -> Range<u32> {
        self.start.unit..self.end.unit
    }

    /// The numbers of the fixes that it adds.
    pub fn fixes(&self) -> Range<u32> {
        self.start.fix..self.end.fix
    }

    fn is_cut(&self) -> bool {
        self.units() != (0..u32::MAX)
    }

    /// Whether no fix of the trajectory comes before its own.
    pub fn begins_trajectory(&self) -> bool {
        self.start.unit == 0 && self.part.begins_trajectory()
    }

    /// Whether its first unit supersedes a motionless one of the part before.
    pub fn supersedes(&self) -> bool {
        self.start.unit == 0 && self.part.supersedes != 0
    }

    /// The numbers of the directory's stretches of which anything counts, up to the last that begins before `end_unit`.
    fn listed(&self, end_unit: u32) -> Result<Range<u32>> {
        let all = self.part.stretches();
        let mut numbers = all.start as u32..u32::try_from(all.end).unwrap_or(u32::MAX);
        if self.start.unit > 0 {
            let is_hidden = |own: &Stretch| own.unit_numbers().end <= self.start.unit;
            numbers.start = self.partition(numbers.clone(), is_hidden)?;
        }
        let end_unit = end_unit.min(self.end.unit);
        if end_unit < self.part.fixes_after {
            numbers.end = self.partition(numbers.clone(), |own| own.first_unit < end_unit)?;
        }
        Ok(numbers)
    }

    /// The first of some stretches that is not early. Changes fall near a part's ends, and those pages are tried first.
    fn partition(
        &self,
        mut numbers: Range<u32>,
        is_early: impl Fn(&Stretch) -> bool,
    ) -> Result<u32> {
        const NEAR_AN_END: u32 = 48;
        let is_early = |number| self.segment.stretch(number).map(&is_early);
        if numbers.len() > 4 * NEAR_AN_END as usize {
            let inner = numbers.start + NEAR_AN_END..numbers.end - NEAR_AN_END;
            numbers = if !is_early(inner.start)? {
                numbers.start..inner.start
            } else if is_early(inner.end)? {
                inner.end..numbers.end
            } else {
                inner
            };
        }
        partition(numbers, is_early)
    }

    /// What counts of one of those.
    #[inline]
    fn trim(&self, stretch: &Stretch) -> Result<Stretch> {
        if !self.is_cut() {
            return Ok(*stretch);
        }
        let mut trimmed = self.segment.trim(stretch, self.units())?;
        let next_fix = trimmed.fixes_after();
        if next_fix < stretch.fixes_after() {
            // A unit may lack the label of its first fix.
            let links = self.segment.links(self.part)?;
            if let Some(run) = links.get(links.partition_point(|run| run.end() <= next_fix))
                && run.first_fix <= next_fix
                && run.link == Link::UNLABELLED
            {
                trimmed.end_label = run.label_before;
            }
        }
        Ok(trimmed)
    }

    pub fn first_stretch(&self) -> Result<Stretch> {
        self.live_stretch(self.listed(u32::MAX)?.next())
    }

    pub fn last_stretch(&self) -> Result<Stretch> {
        self.live_stretch(self.listed(u32::MAX)?.next_back())
    }

    #[inline]
    fn live_stretch(&self, number: Option<u32>) -> Result<Stretch> {
        let number = number.ok_or_else(|| self.segment.damaged("a trajectory has no units"))?;
        self.trim(self.segment.stretch(number)?)
    }

    /// The stretches from the first for which `skip` is false. It must be false for all that follow.
    pub fn stretches<F: Fn(&Stretch) -> bool>(
        &self,
        skip: &F,
    ) -> Result<impl DoubleEndedIterator<Item = Stretch> + Send + use<'a, F>> {
        let listed = self.listed(u32::MAX)?;
        let first = self.partition(listed.clone(), skip)?;
        let mut inner = self.segment.stretches_numbered(first..listed.end)?;
        let mut ends = [None; 2];
        if self.is_cut() {
            let outer = [inner.split_off_first(), inner.split_off_last()];
            for (end, stretch) in ends.iter_mut().zip(outer) {
                let trimmed = stretch.map(|stretch| self.trim(stretch)).transpose()?;
                *end = trimmed.filter(|trimmed| !skip(trimmed));
            }
        }
        let [first, last] = ends;
        Ok(first.into_iter().chain(inner.iter().copied()).chain(last))
    }

    /// Those of the [`stretches`](Self::stretches) that begin before `end_unit`. Each is read only when it is asked for.
    pub fn walk<F: Fn(&Stretch) -> bool + Send>(
        self,
        skip: F,
        end_unit: u32,
    ) -> Result<impl DoubleEndedIterator<Item = Result<Stretch>> + Send + use<'a, F>> {
        let listed = self.listed(end_unit)?;
        let first = self.partition(listed.clone(), &skip)?;
        let stretches = (first..listed.end).map(move |number| self.live_stretch(Some(number)));
        Ok(stretches.filter(move |own| !own.as_ref().is_ok_and(&skip)))
    }

    /// Its link runs, in order of time.
    pub fn links(&self) -> Result<impl Iterator<Item = LinkRun> + use<'a>> {
        let fixes = self.fixes();
        Ok(self
            .segment
            .links(self.part)?
            .iter()
            .filter_map(move |run| {
                let own = run.first_fix.max(fixes.start)..run.end().min(fixes.end);
                (!own.is_empty()).then(|| LinkRun {
                    first_fix: own.start,
                    fixes: own.len() as u16,
                    ..*run
                })
            }))
    }

    /// What it adds to the database.
    pub fn counts(&self) -> Result<Counts> {
        if !self.is_cut() {
            return Ok(self.part.counts());
        }
        let mut units = 0u64;
        let mut lone_unit = None;
        for stretch in self.segment.stretches_numbered(self.listed(u32::MAX)?)? {
            let own = stretch.unit_numbers();
            let live = own.start.max(self.start.unit)..own.end.min(self.end.unit);
            let supersedes = lone_unit == Some(stretch.first_unit);
            units += (live.len() as u64).saturating_sub(supersedes.into());
            lone_unit = (stretch.lone != 0).then_some(stretch.first_unit);
        }
        Ok(Counts {
            trajectories: self.begins_trajectory().into(),
            fixes: self.fixes().len() as u64,
            units: units.saturating_sub(self.supersedes().into()),
        })
    }
}

#[inline]
fn part_in(segment: &LiveSegment, trajectory: TrajectoryId) -> Result<Option<&Part>> {
    match segment.part_of(trajectory)? {
        Some(number) if !segment.is_deleted(trajectory) => segment.part(number).map(Some),
        _ => Ok(None),
    }
}

/// Whether the run of a trajectory that begins with this unit counts in one of the segments.
#[inline(never)]
pub(crate) fn is_live_run(
    segments: &[LiveSegment],
    index: usize,
    trajectory: TrajectoryId,
    first_unit: u32,
) -> Result<bool> {
    let part = LivePart::of(segments, index, trajectory)?;
    Ok(part.is_some_and(|part| part.units().contains(&first_unit)))
}

/// What counts of a stretch in the directory of one of the segments.
pub(crate) fn live_stretch(
    segments: &[LiveSegment],
    index: usize,
    stretch: &Stretch,
) -> Result<Option<Stretch>> {
    let segment = &segments[index];
    let bounds = &stretch.bounds;
    if !segment.may_be_cut(stretch.trajectory, bounds.t_min, bounds.t_max) {
        return Ok((!segment.is_deleted(stretch.trajectory)).then_some(*stretch));
    }
    let units = stretch.unit_numbers();
    LivePart::of(segments, index, stretch.trajectory)?
        .filter(|part| units.start < part.end.unit && part.start.unit < units.end)
        .map(|part| part.trim(stretch))
        .transpose()
}

/// The last time of any live fix, or `i64::MIN`.
pub(crate) fn newest_time(segments: &[LiveSegment]) -> Result<i64> {
    let mut newest = i64::MIN;
    for (index, segment) in segments.iter().enumerate().rev() {
        if segment.is_intact() {
            newest = newest.max(segment.bounds().t_max);
        } else if segment.bounds().t_max > newest {
            for part in LivePart::all_from(segments, index, 0) {
                newest = newest.max(part?.last_stretch()?.bounds.t_max);
            }
        }
    }
    Ok(newest)
}
