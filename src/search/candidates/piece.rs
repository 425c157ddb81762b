//! Runs and stretches that may meet a step.

use crate::geometry::Cover;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::context::{Context, Reads};
use crate::segment::Stretch;
use crate::tree::{Leaf, Origin, PayloadPlace, RunPlace, Track};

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
    pub label: LabelId,
    pub segment: u16,
    units_and_flags: u16,
}

impl Piece {
    const WHOLE: u16 = 1 << 15;
    const STRETCH: u16 = 1 << 14;

    /// `None` if nothing of the run meets the step.
    #[inline(always)]
    pub fn of_run(
        segment: u16,
        leaf: &Leaf<'_>,
        entry: usize,
        bounds: &Bounds,
        cover: Cover,
    ) -> Option<Self> {
        let key = &leaf.keys[entry];
        Some(Self {
            trajectory: key.trajectory,
            first_unit: key.first_unit,
            t_min: bounds.t_min,
            t_max: bounds.t_max,
            place: RunPlace::new(leaf.node.offset, entry).0,
            payload: leaf.payload_place(key),
            label: key.label,
            segment,
            units_and_flags: key.units() | Self::whole_flag(cover)?,
        })
    }

    /// `None` if nothing of the stretch meets the step.
    #[inline(always)]
    pub fn of_stretch(segment: u16, stretch: &Stretch, number: u32, cover: Cover) -> Option<Self> {
        Some(Self {
            trajectory: stretch.trajectory,
            first_unit: stretch.first_unit,
            t_min: stretch.bounds.t_min,
            t_max: stretch.bounds.t_max,
            place: number.into(),
            payload: PayloadPlace::default(),
            label: stretch.label,
            segment,
            units_and_flags: (stretch.units % Self::STRETCH)
                | Self::STRETCH
                | Self::whole_flag(cover)?,
        })
    }

    /// What the step's condition leaves of a piece that its other clauses have left.
    #[inline(always)]
    pub fn under_condition(
        piece: Option<Self>,
        context: Context<'_>,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
    ) -> Result<Option<Self>> {
        match piece {
            Some(piece) if step.condition.is_some() => piece.judged(context, step, reads),
            _ => Ok(piece),
        }
    }

    #[inline(never)]
    fn judged(
        mut self,
        context: Context<'_>,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
    ) -> Result<Option<Self>> {
        let Some(condition) = &step.condition else {
            return Ok(Some(self));
        };
        context.before_read()?;
        let is_instant = self.t_min == self.t_max;
        match condition.cover(context.segments, self.origin(), self.units(), is_instant)? {
            Cover::Nothing => {
                reads.ruled_out += 1;
                return Ok(None);
            }
            Cover::Cut => self.units_and_flags &= !Self::WHOLE,
            Cover::Whole => {}
        }
        Ok(Some(self))
    }

    #[inline(always)]
    fn origin(&self) -> Origin {
        Origin {
            segment: self.segment,
            trajectory: self.trajectory,
            first_unit: self.first_unit,
        }
    }

    #[inline]
    fn whole_flag(cover: Cover) -> Option<u16> {
        (cover != Cover::Nothing).then_some(u16::from(cover == Cover::Whole) * Self::WHOLE)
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

    /// As much of its entry in the directory as counts, if it is a stretch.
    #[inline]
    pub fn stretch(&self, context: Context<'_>) -> Result<Option<Stretch>> {
        if !self.is_stretch() {
            return Ok(None);
        }
        let segment = context.segment(self.segment);
        let listed = segment.stretch(self.stretch_number())?;
        if listed.units == self.units() {
            return Ok(Some(*listed));
        }
        let units = self.first_unit..self.first_unit.saturating_add(self.units().into());
        segment.trim(listed, units).map(Some)
    }

    /// Where it is, if it is a run.
    #[inline]
    pub fn run_place(&self) -> RunPlace {
        RunPlace(self.place)
    }

    /// The piece must be a run.
    #[inline(always)]
    pub fn decode(&self, context: Context<'_>, track: &mut Track) -> Result<()> {
        let leaf = self.run_place().leaf();
        track.origin = self.origin();
        context.segment(self.segment).decode_run(
            leaf,
            self.payload,
            self.t_min,
            self.units(),
            track,
        )
    }

    /// Starts to fetch the fixes of a run.
    #[inline]
    pub fn prefetch(&self, context: Context<'_>) {
        context
            .segment(self.segment)
            .prefetch_run(self.run_place().leaf(), self.payload);
    }

    /// Reports, in order, those of its runs that may meet the step, each with its bounds.
    #[inline(always)]
    pub fn each_run(
        &self,
        context: Context<'_>,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
        mut visit: impl FnMut(Self, &Bounds) -> Result<()>,
    ) -> Result<()> {
        let segment = context.segment(self.segment);
        let own = [self.run_place()];
        let places = match self.stretch(context)? {
            Some(stretch) => segment.runs(&stretch)?,
            None => &own,
        };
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
                let bounds = leaf.bounds(place.entry())?;
                let cover = step.cover(&bounds);
                if cover == Cover::Nothing {
                    continue;
                }
                let run = Self::of_run(self.segment, &leaf, place.entry(), &bounds, cover);
                if let Some(run) = Self::under_condition(run, context, step, reads)? {
                    visit(run, &bounds)?;
                }
            }
        }
        Ok(())
    }
}
