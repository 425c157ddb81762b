//! The way in by trajectory: from a name or an id to a part, its stretches, their runs and their fixes.

use std::cmp::Ordering;
use std::ops::Range;

use super::{Part, Segment, Spell, Stretch};
use crate::model::{Bounds, Sample, TrajectoryId};
use crate::runtime::{Error, Result};
use crate::tree::{Leaf, Node, RunPlace, Track};

impl Segment {
    pub fn part_count(&self) -> u32 {
        self.contents.parts.len as u32
    }

    #[inline(always)]
    pub fn part(&self, number: u32) -> Result<&Part> {
        self.file.item(self.contents.parts, number)
    }

    #[inline(always)]
    pub fn name(&self, part: &Part) -> Result<&str> {
        self.file
            .text(self.contents.part_names, part.name_start, part.name_len)
    }

    /// Whether ids ascend with the parts, and so with their names.
    pub fn ids_follow_names(&self) -> bool {
        self.contents.part_by_id.len == 0
    }

    /// The id of the part with this number.
    #[inline]
    pub fn trajectory_of(&self, number: u32) -> Result<TrajectoryId> {
        if self.ids_follow_names() {
            return Ok(self.contents.summary.first_trajectory.wrapping_add(number));
        }
        Ok(self.part(number)?.trajectory)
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

    #[inline]
    pub(super) fn stretches_numbered(&self, numbers: Range<u32>) -> Result<&[Stretch]> {
        let numbers = numbers.start.into()..numbers.end.into();
        self.file.slice(self.contents.stretches, numbers)
    }

    #[inline(always)]
    pub fn stretch(&self, number: u32) -> Result<&Stretch> {
        self.file.item(self.contents.stretches, number)
    }

    #[inline(always)]
    pub(super) fn prefetch_stretch(&self, number: u32) {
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

    /// Those of a stretch's runs that hold one of its spells.
    #[inline]
    pub fn runs_of(&self, stretch: &Stretch, spell: &Spell) -> Result<&[RunPlace]> {
        let first = u64::from(stretch.first_run) + u64::from(spell.runs_before);
        (self.file).slice(
            self.contents.runs,
            first..first + u64::from(spell.run_count),
        )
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

    /// The number of a stretch's runs that begin before this unit.
    pub(super) fn runs_before_unit(&self, stretch: &Stretch, unit: u32) -> Result<usize> {
        let units = stretch.unit_numbers();
        if unit <= units.start || unit >= units.end {
            return Ok(usize::from(unit > units.start) * usize::from(stretch.run_count));
        }
        self.count_runs(self.runs(stretch)?, |leaf, entry| {
            Ok(leaf.key(entry)?.first_unit < unit)
        })
    }

    /// The number of a stretch's run that has this unit, or else of the nearest.
    pub fn run_with_unit(&self, stretch: &Stretch, unit: u32) -> Result<usize> {
        let begun = self.runs_before_unit(stretch, unit.saturating_add(1))?;
        Ok(begun.saturating_sub(1))
    }

    /// The number of the first of some runs whose bounds are early.
    #[inline]
    pub fn count_early(
        &self,
        places: &[RunPlace],
        is_early: impl Fn(&Bounds) -> bool,
    ) -> Result<usize> {
        self.count_runs(places, |leaf, entry| Ok(is_early(&leaf.bounds(entry)?)))
    }

    /// The number of the first of some runs for which `is_early` holds.
    #[inline]
    fn count_runs(
        &self,
        places: &[RunPlace],
        is_early: impl Fn(&Leaf<'_>, usize) -> Result<bool>,
    ) -> Result<usize> {
        let count = partition(0..places.len() as u32, |run| {
            let place = places[run as usize];
            is_early(&self.leaf(place.leaf())?, place.entry())
        })?;
        Ok(count as usize)
    }

    /// Those runs of a stretch that begin with one of these units, of which there must be one.
    ///
    /// Its times are exact, but it keeps the whole stretch's box. If its end is cut, its last fix has the next unit's label.
    pub fn trim(&self, stretch: &Stretch, units: Range<u32>) -> Result<Stretch> {
        let kept = self.runs_before_unit(stretch, units.start)?
            ..self.runs_before_unit(stretch, units.end)?;
        let places = self.runs(stretch)?;
        if kept.len() == places.len() {
            return Ok(*stretch);
        }
        let Some(&[first, .., last] | &[first @ last]) = places.get(kept.clone()) else {
            return Err(self.file.damaged("a stretch is cut to nothing"));
        };
        let first_leaf = self.leaf(first.leaf())?;
        let last_leaf = self.leaf(last.leaf())?;
        let first_unit = first_leaf.key(first.entry())?.first_unit;
        let last_key = last_leaf.key(last.entry())?;
        let earlier_units = last_key.first_unit.wrapping_sub(first_unit) as u16;
        Ok(Stretch {
            bounds: Bounds {
                t_min: first_leaf.bounds(first.entry())?.t_min,
                t_max: last_leaf.bounds(last.entry())?.t_max,
                ..stretch.bounds
            },
            first_unit,
            first_run: stretch.first_run.wrapping_add(kept.start as u32),
            end_label: match places.get(kept.end) {
                Some(next) => self.leaf(next.leaf())?.labels(next.entry())?.of_unit(0),
                None => stretch.end_label,
            },
            units: earlier_units.wrapping_add(last_key.units()),
            run_count: kept.len() as u8,
            ..*stretch
        })
    }

    /// The least box around a stretch's runs. That of a trimmed stretch may be larger.
    pub fn bounds_of_runs(&self, stretch: &Stretch) -> Result<Bounds> {
        let mut bounds = Bounds::EMPTY;
        for place in self.runs(stretch)? {
            bounds = bounds.union(self.leaf(place.leaf())?.bounds(place.entry())?);
        }
        Ok(bounds)
    }

    /// The number of the first fix of a stretch that is not earlier than `time`. It must have one.
    pub(super) fn first_fix_since(&self, stretch: &Stretch, time: i64) -> Result<u32> {
        let earlier = self.count_early(self.runs(stretch)?, |bounds| bounds.t_max < time)?;
        let place = self.runs(stretch)?.get(earlier);
        let place = place.ok_or_else(|| self.disagreeing_runs())?;
        let leaf = self.leaf(place.leaf())?;
        let mut track = Track::default();
        leaf.decode_times(place.entry(), &mut track)?;
        let earlier = track.times[..track.fixes].partition_point(|&own| own < time);
        Ok(leaf
            .key(place.entry())?
            .first_unit
            .saturating_add(earlier as u32))
    }

    /// Those of a stretch's fixes that have these numbers. It decodes only the runs that hold them.
    pub fn read_fixes(&self, stretch: &Stretch, numbers: Range<u32>) -> Result<Vec<Sample>> {
        let end = stretch.fixes_after();
        let wanted = numbers.start.max(stretch.first_unit)..numbers.end.min(end);
        let mut fixes = Vec::with_capacity(wanted.len());
        let first_run = self.run_with_unit(stretch, wanted.start)?;
        let places = self.runs(stretch)?;
        let mut track = Track::default();
        let mut next = wanted.start;
        for (index, place) in places.iter().enumerate().skip(first_run) {
            if next >= wanted.end {
                break;
            }
            let leaf = self.leaf(place.leaf())?;
            leaf.decode(place.entry(), &mut track)?;
            let labels = leaf.labels(place.entry())?;
            let first_fix = leaf.key(place.entry())?.first_unit;
            let Some(skipped) = next.checked_sub(first_fix) else {
                break;
            };
            // A run's last fix is left to the next, which knows its label.
            let units = track.fixes - 1;
            let held = units + usize::from(index + 1 == places.len());
            let own = skipped as usize..held.min((wanted.end - first_fix) as usize);
            next += own.len() as u32;
            fixes.extend(own.map(|index| Sample {
                time: track.times[index],
                x: track.xs[index],
                y: track.ys[index],
                label: labels.of_unit(index.min(units - 1)),
            }));
        }
        if next < wanted.end {
            return Err(self.disagreeing_runs());
        }
        if let Some(last) = fixes.last_mut().filter(|_| wanted.end == end) {
            last.label = stretch.end_label;
        }
        Ok(fixes)
    }

    #[cold]
    pub fn disagreeing_runs(&self) -> Error {
        self.file.damaged("a stretch disagrees with its runs")
    }
}

/// The first index that is not early, where all that are come first. The test can fail.
#[inline]
pub(super) fn partition(range: Range<u32>, is_early: impl Fn(u32) -> Result<bool>) -> Result<u32> {
    let order = |is_early| {
        if is_early {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    };
    let (Ok(first) | Err(first)) = search(range, |index| is_early(index).map(order))?;
    Ok(first)
}

/// A binary search whose comparisons can fail. `order` compares the item at an index with the one wanted.
#[inline]
pub(super) fn search(
    mut range: Range<u32>,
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
