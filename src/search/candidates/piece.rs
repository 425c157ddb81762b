//! Runs and stretches that may meet a step, or parts of them.

use std::ops::Range;

use crate::geometry::Cover;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::context::{Context, Reads};
use crate::segment::Spell;
use crate::tree::{Leaf, MIXED, Origin, Payload, PayloadPlace, RunLabels, RunPlace, Times, Track};

/// To look at so many runs costs no more than to search them.
const FEW_RUNS: usize = 8;

/// Consecutive units of one run or stretch.
///
/// # Invariant
/// Each has one of the step's labels, and the times are exactly theirs. So nothing that takes a piece tests a label.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    pub t_min: i64,
    pub t_max: i64,
    /// A run's place, or a stretch's number.
    place: u64,
    /// Where in its leaf a run's fixes are.
    payload: PayloadPlace,
    /// The units of its run, or the runs of its stretch, that come before it.
    skipped: u8,
    /// All units of its run, or those runs of its stretch that hold its units.
    count: u8,
    /// That of all its units, or else [`MIXED`].
    label: LabelId,
    pub segment: u16,
    units_and_flags: u16,
}

impl Piece {
    const WHOLE: u16 = 1 << 15;
    const STRETCH: u16 = 1 << 14;

    /// All of a run, of which so much meets the step.
    #[inline(always)]
    pub fn of_run(
        segment: u16,
        leaf: &Leaf<'_>,
        entry: usize,
        bounds: &Bounds,
        cover: Cover,
    ) -> Self {
        let key = &leaf.keys[entry];
        Self {
            trajectory: key.trajectory,
            first_unit: key.first_unit,
            t_min: bounds.t_min,
            t_max: bounds.t_max,
            place: RunPlace::new(leaf.node.offset, entry).0,
            payload: leaf.payload_place(key),
            skipped: 0,
            count: key.units() as u8,
            label: key.label,
            segment,
            units_and_flags: key.units() | Self::whole_flag(cover),
        }
    }

    /// Some units of a run that is all here. They have these times, and so much of them meets the step.
    #[inline(always)]
    pub fn narrowed(
        &self,
        units: Range<usize>,
        label: LabelId,
        bounds: &Bounds,
        cover: Cover,
    ) -> Self {
        Self {
            first_unit: self.first_unit.wrapping_add(units.start as u32),
            t_min: bounds.t_min,
            t_max: bounds.t_max,
            skipped: units.start as u8,
            label,
            units_and_flags: units.len() as u16 | Self::whole_flag(cover),
            ..*self
        }
    }

    /// A spell of the stretch with this number, of which so much meets the step.
    #[inline(always)]
    pub fn of_spell(
        segment: u16,
        trajectory: TrajectoryId,
        number: u32,
        spell: &Spell,
        cover: Cover,
    ) -> Self {
        Self {
            trajectory,
            first_unit: spell.first_unit,
            t_min: spell.t_min,
            t_max: spell.t_max,
            place: number.into(),
            payload: PayloadPlace::default(),
            skipped: spell.runs_before,
            count: spell.run_count,
            label: spell.label,
            segment,
            units_and_flags: (spell.units % Self::STRETCH)
                | Self::STRETCH
                | Self::whole_flag(cover),
        }
    }

    /// What it is of its stretch, if it is of one.
    pub fn spell(&self) -> Spell {
        Spell {
            t_min: self.t_min,
            t_max: self.t_max,
            label: self.label,
            first_unit: self.first_unit,
            units: self.units(),
            runs_before: self.skipped,
            run_count: self.count,
        }
    }

    /// Judges it by the step's condition, and says whether anything is left.
    #[inline(always)]
    pub fn apply_condition(
        &mut self,
        context: Context<'_>,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
    ) -> Result<bool> {
        let Some(condition) = &step.condition else {
            return Ok(true);
        };
        context.before_read()?;
        let is_instant = self.t_min == self.t_max;
        let cover = condition.cover(context.segments, self.origin(), self.units(), is_instant)?;
        reads.ruled_out += u64::from(cover == Cover::Nothing);
        self.units_and_flags &= Self::whole_flag(cover) | !Self::WHOLE;
        Ok(cover != Cover::Nothing)
    }

    #[inline(always)]
    fn origin(&self) -> Origin {
        Origin {
            segment: self.segment,
            trajectory: self.trajectory,
            first_unit: self.first_unit,
        }
    }

    #[inline(always)]
    fn whole_flag(cover: Cover) -> u16 {
        u16::from(cover == Cover::Whole) * Self::WHOLE
    }

    /// Whether every unit meets the step throughout, so that none needs a test.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.units_and_flags & Self::WHOLE != 0
    }

    #[inline]
    pub fn is_stretch(&self) -> bool {
        self.units_and_flags & Self::STRETCH != 0
    }

    #[inline]
    pub fn units(&self) -> u16 {
        self.units_and_flags % Self::STRETCH
    }

    /// That of all its units, unless it is mixed.
    #[inline(always)]
    pub fn label(&self) -> Option<LabelId> {
        (self.label != MIXED).then_some(self.label)
    }

    /// Orders pieces by trajectory and time. The end puts a superseded motionless unit before its successor.
    #[inline]
    pub fn rank(&self) -> u128 {
        let unsigned_end = self.t_max as u64 ^ 1 << 63;
        u128::from(self.trajectory) << 96
            | u128::from(self.first_unit) << 64
            | u128::from(unsigned_end)
    }

    /// Its number in the directory, if it is a stretch.
    #[inline]
    pub fn stretch_number(&self) -> u32 {
        self.place as u32
    }

    /// Its own times in its stretch's box, if it is of a stretch.
    #[inline]
    pub fn stretch_bounds(&self, context: Context<'_>) -> Result<Option<Bounds>> {
        if !self.is_stretch() {
            return Ok(None);
        }
        let stretch = context
            .segment(self.segment)
            .stretch(self.stretch_number())?;
        Ok(Some(self.spell().bounds(stretch)))
    }

    /// The runs that hold its units, in order.
    #[inline(always)]
    pub fn run_places<'p>(&'p self, context: Context<'p>) -> Result<&'p [RunPlace]> {
        if !self.is_stretch() {
            return Ok(std::slice::from_ref(bytemuck::cast_ref(&self.place)));
        }
        let segment = context.segment(self.segment);
        segment.runs_of(segment.stretch(self.stretch_number())?, &self.spell())
    }

    /// Where it is, if it is of a run.
    #[inline]
    pub fn run_place(&self) -> RunPlace {
        RunPlace(self.place)
    }

    /// Its units among those of its run.
    #[inline(always)]
    pub fn own_units(&self) -> Range<usize> {
        usize::from(self.skipped)..usize::from(self.skipped) + usize::from(self.units())
    }

    #[inline(always)]
    fn payload<'a>(&self, context: Context<'a>) -> Result<Payload<'a>> {
        let segment = context.segment(self.segment);
        segment.payload(self.run_place().leaf(), self.payload, self.count.into())
    }

    /// The labels of its units. It must be of a run.
    #[inline(always)]
    pub fn labels<'a>(&self, context: Context<'a>) -> Result<RunLabels<'a>> {
        Ok(match self.label() {
            Some(label) => RunLabels::single(label, self.units()),
            None => self.payload(context)?.labels()?.within(self.own_units()),
        })
    }

    /// Puts its fixes in `track`. It must be of a run.
    #[inline(always)]
    pub fn decode(&self, context: Context<'_>, track: &mut Track) -> Result<()> {
        self.payload(context)?.decode(self.t_min, track)?;
        track.origin = self.origin();
        if self.units() != u16::from(self.count) {
            track.narrow(self.own_units(), self.t_min);
        }
        Ok(())
    }

    /// Puts the times of its fixes at the start of `times`. It must be of a run.
    #[inline(always)]
    pub fn decode_times(&self, context: Context<'_>, times: &mut Times) -> Result<()> {
        self.payload(context)?.decode_times(self.t_min, times)?;
        if self.skipped > 0 {
            let shift = self.t_min.wrapping_sub(times[usize::from(self.skipped)]);
            for fix in 0..=usize::from(self.units()) {
                times[fix] = times[fix + usize::from(self.skipped)].wrapping_add(shift);
            }
        }
        Ok(())
    }

    /// Starts to fetch the fixes of a run.
    #[inline]
    pub fn prefetch(&self, context: Context<'_>) {
        context
            .segment(self.segment)
            .prefetch_run(self.run_place().leaf(), self.payload);
    }

    /// Reports, in order, what it has of each of its runs and may meet the step, with its bounds.
    #[inline(always)]
    pub fn each_run(
        &self,
        context: Context<'_>,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
        mut visit: impl FnMut(Self, &Bounds) -> Result<()>,
    ) -> Result<()> {
        let segment = context.segment(self.segment);
        let mut places = self.run_places(context)?;
        if places.len() > FEW_RUNS {
            places = self.places_in_window(context, places, step)?;
        }
        // No run of such a piece is passed over, or known by its key alone.
        if self.label == MIXED && self.is_whole() {
            context.before_reading_runs(places.len())?;
            segment.prefetch_runs(places)?;
        }
        for neighbours in places.chunk_by(|a, b| a.leaf() == b.leaf()) {
            context.before_read()?;
            let leaf = segment.leaf(neighbours[0].leaf())?;
            if self.is_stretch() {
                reads.add_node(leaf.node.bytes);
            }
            for place in neighbours {
                // The key is one cache line, and the bounds are six.
                if let Some(condition) = &step.condition {
                    let key = leaf.key(place.entry())?;
                    let origin = Origin {
                        first_unit: key.first_unit,
                        ..self.origin()
                    };
                    if condition.rules_out(origin, key.units())? {
                        continue;
                    }
                }
                let whole_bounds = leaf.bounds(place.entry())?;
                let bounds = Bounds {
                    t_min: whole_bounds.t_min.max(self.t_min),
                    t_max: whole_bounds.t_max.min(self.t_max),
                    ..whole_bounds
                };
                let cover = step.cover(&bounds);
                if cover == Cover::Nothing {
                    continue;
                }
                let mut run = Self::of_run(self.segment, &leaf, place.entry(), &bounds, cover);
                if run.label == MIXED {
                    let units = self.units_in(&run);
                    let units = units.ok_or_else(|| segment.disagreeing_runs())?;
                    run = run.narrowed(units, self.label, &bounds, cover);
                }
                if run.apply_condition(context, step, reads)? {
                    visit(run, &bounds)?;
                }
            }
        }
        Ok(())
    }

    /// Those of its runs that the step's window may meet.
    #[inline]
    fn places_in_window<'p>(
        &self,
        context: Context<'_>,
        mut places: &'p [RunPlace],
        step: &TrimmedStep<'_>,
    ) -> Result<&'p [RunPlace]> {
        let segment = context.segment(self.segment);
        let (since, until) = step.trimmed_window();
        if self.t_min < since {
            places = &places[segment.count_early(places, |bounds| bounds.t_max < since)?..];
        }
        if until < self.t_max {
            places = &places[..segment.count_early(places, |bounds| bounds.t_min <= until)?];
        }
        Ok(places)
    }

    /// Its units among those of a whole run, unless it has none there.
    #[inline(always)]
    fn units_in(&self, run: &Self) -> Option<Range<usize>> {
        let start = i64::from(self.first_unit) - i64::from(run.first_unit);
        let end = (start + i64::from(self.units())).min(run.units().into());
        (start.max(0) < end).then_some(start.max(0) as usize..end as usize)
    }
}
