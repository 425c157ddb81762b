//! Runs and stretches that may meet a step.

use crate::geometry::Cover;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::search::exact::Span;
use crate::segment::Stretch;
use crate::tree::{Leaf, PayloadPlace, RunPlace};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    pub t_min: i64,
    pub t_max: i64,
    /// A run's place, or a stretch's number.
    pub place: u64,
    /// Where in its leaf a run's fixes are.
    pub payload: PayloadPlace,
    pub label: LabelId,
    pub segment: u16,
    units_and_flags: u16,
}

impl Piece {
    const WHOLE: u16 = 1 << 15;
    const STRETCH: u16 = 1 << 14;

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

    /// `None` if nothing of the piece meets the step.
    #[inline(always)]
    fn whole_flag(cover: Cover) -> Option<u16> {
        (cover != Cover::Nothing).then_some(u16::from(cover == Cover::Whole) * Self::WHOLE)
    }

    /// Whether every unit meets the step throughout, so that none needs a test.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.units_and_flags & Self::WHOLE != 0
    }

    #[inline(always)]
    pub fn is_stretch(&self) -> bool {
        self.units_and_flags & Self::STRETCH != 0
    }

    #[inline(always)]
    pub fn units(&self) -> u16 {
        self.units_and_flags % Self::STRETCH
    }

    /// The span of a whole piece.
    #[inline(always)]
    pub fn span(&self) -> Span {
        let last_unit = self
            .first_unit
            .wrapping_add(self.units().into())
            .wrapping_sub(1);
        let (start, end) = (self.t_min as f64, self.t_max as f64);
        Span {
            label: self.label,
            first_unit: self.first_unit,
            last_unit,
            start,
            end,
        }
    }

    /// Orders pieces by trajectory and time. The end puts a superseded motionless unit before its successor.
    #[inline(always)]
    pub fn rank(&self) -> u128 {
        u128::from(self.trajectory) << 96
            | u128::from(self.first_unit) << 64
            | u128::from(self.t_max as u64 ^ 1 << 63)
    }
}
