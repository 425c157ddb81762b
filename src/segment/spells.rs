//! Spells: consecutive units of one stretch that have one label. A stretch that is not mixed is one spell.
//!
//! The spells of mixed stretches are listed under their labels with their exact times, so that a step which asks only
//! for labels and a window reads one short list and no leaf.

use std::ops::Range;

use super::layout::{ListedSpell, Stretch};
use super::reader::Segment;
use crate::model::{Bounds, LabelId};
use crate::runtime::Result;
use crate::tree::{Leaf, MIXED, RunLabels, Track};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spell {
    pub t_min: i64,
    pub t_max: i64,
    /// [`MIXED`] only in what stands for several spells.
    pub label: LabelId,
    pub first_unit: u32,
    pub units: u16,
    /// The stretch's runs that come before its first unit, and those that hold its units.
    pub runs_before: u8,
    pub run_count: u8,
}

impl Spell {
    /// All of a stretch.
    #[inline(always)]
    pub fn whole(stretch: &Stretch) -> Self {
        Self {
            t_min: stretch.bounds.t_min,
            t_max: stretch.bounds.t_max,
            label: stretch.label,
            first_unit: stretch.first_unit,
            units: stretch.units,
            runs_before: 0,
            run_count: stretch.run_count,
        }
    }

    #[inline]
    pub fn unit_numbers(&self) -> Range<u32> {
        self.first_unit..self.first_unit.saturating_add(self.units.into())
    }

    /// Its own times, in its stretch's box.
    #[inline(always)]
    pub fn bounds(&self, stretch: &Stretch) -> Bounds {
        Bounds {
            t_min: self.t_min,
            t_max: self.t_max,
            ..stretch.bounds
        }
    }

    /// Takes in the units that come right after its own.
    #[inline]
    pub fn extend(&mut self, next: &Self) {
        self.t_max = next.t_max;
        self.units = self.units.wrapping_add(next.units);
        self.run_count =
            (next.runs_before.wrapping_add(next.run_count)).wrapping_sub(self.runs_before);
        if self.label != next.label {
            self.label = MIXED;
        }
    }

    /// What a cut leaves of it, if that leaves `live` of its stretch, which is `listed`.
    pub fn within(&self, listed: &Stretch, live: &Stretch) -> Option<Self> {
        let [own, left] = [self.unit_numbers(), live.unit_numbers()];
        let units = own.start.max(left.start)..own.end.min(left.end);
        let cut_runs = live.first_run.wrapping_sub(listed.first_run) as u8;
        let runs_before = self.runs_before.max(cut_runs);
        let runs_end = (self.runs_before.saturating_add(self.run_count))
            .min(cut_runs.saturating_add(live.run_count));
        (!units.is_empty()).then(|| Self {
            t_min: self.t_min.max(live.bounds.t_min),
            t_max: self.t_max.min(live.bounds.t_max),
            label: self.label,
            first_unit: units.start,
            units: units.len() as u16,
            runs_before,
            run_count: runs_end.saturating_sub(runs_before),
        })
    }
}

/// A spell, and the box around its own fixes.
pub(super) type PlacedSpell = (Spell, Bounds);

/// The spells of a run that has so many others before it in its stretch. `times` are those of its fixes.
#[inline]
fn spells_of<'a>(
    labels: RunLabels<'a>,
    first_unit: u32,
    runs_before: u8,
    times: &'a [i64],
) -> impl Iterator<Item = (Spell, Range<usize>)> {
    labels.map(move |(units, label)| {
        let spell = Spell {
            t_min: times[units.start],
            t_max: times[units.end],
            label,
            first_unit: first_unit.wrapping_add(units.start as u32),
            units: units.len() as u16,
            runs_before,
            run_count: 1,
        };
        (spell, units)
    })
}

/// Adds the spells of a run that has so many others before it in its stretch. The first may go on from the last of those.
#[inline]
pub(super) fn push_placed_spells(
    labels: RunLabels<'_>,
    first_unit: u32,
    runs_before: u8,
    track: &Track,
    spells: &mut Vec<PlacedSpell>,
) {
    for (spell, units) in spells_of(labels, first_unit, runs_before, &track.times) {
        let bounds = track.bounds_of(units.start..units.end + 1);
        match spells
            .last_mut()
            .filter(|_| runs_before > 0 && units.start == 0)
        {
            Some((last, around)) if last.label == spell.label => {
                last.extend(&spell);
                *around = around.union(bounds);
            }
            _ => spells.push((spell, bounds)),
        }
    }
}

impl ListedSpell {
    /// A mixed stretch lasts fewer microseconds than this, which is nearly nine years.
    pub const LONGEST_STRETCH: u64 = 1 << 48;
    const RUN_BITS: u32 = Stretch::MOST_RUNS.ilog2();
    const RUN_MASK: u16 = (1 << Self::RUN_BITS) - 1;

    #[inline]
    pub fn new(spell: &Spell, stretch: &Stretch, number: u32) -> Self {
        let elapsed = [spell.t_min, spell.t_max].map(|time| time.abs_diff(stretch.bounds.t_min));
        let units_before = spell.first_unit.wrapping_sub(stretch.first_unit) as u16;
        Self {
            stretch: number,
            start: units_before << Self::RUN_BITS | u16::from(spell.runs_before),
            length: spell.units << Self::RUN_BITS | u16::from(spell.run_count.wrapping_sub(1)),
            high: elapsed.map(|micros| (micros >> u32::BITS) as u16),
            low: elapsed.map(|micros| micros as u32),
        }
    }

    #[inline(always)]
    pub fn spell(&self, label: LabelId, stretch: &Stretch) -> Spell {
        let time = |end: usize| {
            let elapsed = i64::from(self.high[end]) << u32::BITS | i64::from(self.low[end]);
            stretch.bounds.t_min.wrapping_add(elapsed)
        };
        Spell {
            t_min: time(0),
            t_max: time(1),
            label,
            first_unit: (stretch.first_unit).wrapping_add((self.start >> Self::RUN_BITS).into()),
            units: self.length >> Self::RUN_BITS,
            runs_before: (self.start & Self::RUN_MASK) as u8,
            run_count: (self.length & Self::RUN_MASK) as u8 + 1,
        }
    }

    /// Orders the spells of all labels by part and time.
    #[inline(always)]
    pub fn rank(&self) -> u64 {
        u64::from(self.stretch) << (u16::BITS - Self::RUN_BITS)
            | u64::from(self.start >> Self::RUN_BITS)
    }
}

impl Segment {
    /// Reports a stretch's spells in order. If it is mixed, that takes the times of all its runs.
    #[inline]
    pub fn each_spell(&self, stretch: &Stretch, mut visit: impl FnMut(Spell)) -> Result<()> {
        if !stretch.is_mixed() {
            visit(Spell::whole(stretch));
            return Ok(());
        }
        let mut open: Option<Spell> = None;
        self.each_run_of(
            stretch,
            Leaf::decode_times,
            |labels, first_unit, runs_before, track| {
                for (spell, _) in spells_of(labels, first_unit, runs_before, &track.times) {
                    match &mut open {
                        Some(open) if open.label == spell.label => open.extend(&spell),
                        _ => open.replace(spell).into_iter().for_each(&mut visit),
                    }
                }
            },
        )?;
        open.into_iter().for_each(visit);
        Ok(())
    }

    /// Puts the spells of a stretch in `spells`, if it is mixed.
    pub(super) fn read_placed_spells(
        &self,
        stretch: &Stretch,
        spells: &mut Vec<PlacedSpell>,
    ) -> Result<()> {
        spells.clear();
        if !stretch.is_mixed() {
            return Ok(());
        }
        self.each_run_of(
            stretch,
            Leaf::decode,
            |labels, first_unit, runs_before, track| {
                push_placed_spells(labels, first_unit, runs_before, track, spells);
            },
        )
    }

    /// Reports each run's labels, its first unit, the number of runs before it, and what `decode` makes of it.
    #[inline(always)]
    fn each_run_of<'a>(
        &'a self,
        stretch: &Stretch,
        decode: impl Fn(&Leaf<'a>, usize, &mut Track) -> Result<()>,
        mut visit: impl FnMut(RunLabels<'a>, u32, u8, &Track),
    ) -> Result<()> {
        let places = self.runs(stretch)?;
        self.prefetch_runs(places)?;
        let mut track = Track::default();
        for (place, runs_before) in places.iter().zip(0..=u8::MAX) {
            let leaf = self.leaf(place.leaf())?;
            decode(&leaf, place.entry(), &mut track)?;
            let first_unit = leaf.key(place.entry())?.first_unit;
            visit(leaf.labels(place.entry())?, first_unit, runs_before, &track);
        }
        Ok(())
    }
}
