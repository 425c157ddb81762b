//! The fixed-size records of a segment file.

use std::ops::{Add, Range, Sub};

use bytemuck::{Pod, Zeroable};

use crate::model::{Bounds, LabelId, Link, Statement, TrajectoryId};
use crate::tree::{MIXED, MOST_UNITS};

/// What something adds to a database.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable, serde::Serialize, serde::Deserialize,
)]
#[repr(C)]
pub(crate) struct Counts {
    pub trajectories: u64,
    pub fixes: u64,
    pub units: u64,
}

impl Counts {
    fn combine(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self {
            trajectories: operation(self.trajectories, other.trajectories),
            fixes: operation(self.fixes, other.fixes),
            units: operation(self.units, other.units),
        }
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, u64::saturating_add)
    }
}

impl std::iter::Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Add::add)
    }
}

impl Sub for Counts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, u64::saturating_sub)
    }
}

/// The fixes of one trajectory that one segment holds.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Part {
    pub name_start: u64,
    pub trajectory: TrajectoryId,
    pub first_stretch: u32,
    pub stretch_count: u32,
    /// The fixes that earlier segments hold.
    pub fixes_before: u32,
    /// The fixes of the trajectory up to the end of this part.
    pub fixes_after: u32,
    /// The units that this part adds.
    pub units: u32,
    pub name_len: u16,
    /// 1 if the first unit starts at a fix that has a motionless unit in an earlier segment. That one stays in its tree:
    /// it has the same label, and meets a step only where its successor does, so it cannot change an answer.
    pub supersedes: u8,
    /// 1 if the fixes before its own have expired. Their numbers are not given out again, so that no later part changes.
    pub follows_expiry: u8,
    /// Where its link runs begin, if it has any.
    pub first_link: u32,
}

impl Part {
    pub fn stretches(&self) -> Range<u64> {
        span(self.first_stretch, self.stretch_count)
    }

    pub fn begins_trajectory(&self) -> bool {
        self.fixes_before == 0 || self.follows_expiry != 0
    }

    pub fn counts(&self) -> Counts {
        let fixes = self.fixes_after.saturating_sub(self.fixes_before).into();
        Counts {
            trajectories: self.begins_trajectory().into(),
            fixes,
            units: self.units.into(),
        }
    }
}

/// Consecutive runs of one trajectory with no gap between them, which have one label or are all mixed. One with a label
/// that lies wholly inside a step goes into the answer without a visit to the tree.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Stretch {
    pub bounds: Bounds,
    pub trajectory: TrajectoryId,
    /// That of all its units, or else [`MIXED`].
    pub label: LabelId,
    pub first_unit: u32,
    pub first_run: u32,
    /// The last fix's own label.
    pub end_label: LabelId,
    pub units: u16,
    pub run_count: u8,
    /// 1 if this is the motionless unit of a fix that is not joined to the next. The stretch before may end at that fix.
    pub lone: u8,
}

impl Stretch {
    /// A longer stretch would be cut by more regions, and cost more to look into.
    pub const MOST_RUNS: u8 = 32;
    pub const MOST_UNITS: u32 = Self::MOST_RUNS as u32 * MOST_UNITS as u32;

    #[inline]
    pub fn is_mixed(&self) -> bool {
        self.label == MIXED
    }

    pub fn runs(&self) -> Range<u64> {
        span(self.first_run, self.run_count.into())
    }

    #[inline]
    pub fn unit_numbers(&self) -> Range<u32> {
        self.first_unit..self.first_unit.saturating_add(self.units.into())
    }

    /// The number of the fix after its last.
    pub fn fixes_after(&self) -> u32 {
        self.first_unit
            .saturating_add(u32::from(self.units) + u32::from(self.lone == 0))
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LabelEntry {
    pub name_start: u64,
    pub label: LabelId,
    pub list_start: u32,
    pub list_len: u32,
    pub name_len: u16,
    pub padding: u16,
}

impl LabelEntry {
    pub fn list(&self) -> Range<u64> {
        span(self.list_start, self.list_len)
    }
}

/// Consecutive fixes of a part about which the units do not tell all: each states a join, ends a jump, or ends a unit
/// that lacks the label of its first fix.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LinkRun {
    pub trajectory: TrajectoryId,
    pub first_fix: u32,
    /// If the link is [`Link::UNLABELLED`], the label of the fix before each. Otherwise 0.
    pub label_before: LabelId,
    pub fixes: u16,
    pub stated: Statement,
    pub link: Link,
}

impl LinkRun {
    /// The number of the fix after its last.
    pub fn end(&self) -> u32 {
        self.first_fix.saturating_add(self.fixes.into())
    }

    /// Whether it can take in the one fix of `next`.
    pub fn goes_on_with(&self, next: &Self) -> bool {
        let wanted = Self {
            first_fix: self.end(),
            fixes: 1,
            ..*self
        };
        *next == wanted && self.fixes < u16::MAX
    }

    /// A label that a fix has, and perhaps no unit.
    pub fn hidden_label(&self) -> Option<LabelId> {
        (self.link == Link::UNLABELLED).then_some(self.label_before)
    }
}

/// A spell of a mixed stretch, in its label's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ListedSpell {
    pub stretch: u32,
    /// The stretch's units before it, above the runs before it.
    pub(super) start: u16,
    /// Its units, above one less than its runs.
    pub(super) length: u16,
    /// The microseconds from the stretch's first time to its own first and last: their high bits, then their low.
    pub(super) high: [u16; 2],
    pub(super) low: [u32; 2],
}

/// One line of the grid on each axis. A value's cell is the number of lines that are not greater.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct GridLine {
    pub t: i64,
    pub x: f32,
    pub y: f32,
}

pub(super) const LANES: usize = 32;

/// The boxes of 32 spells, or of 32 such blocks, as columns.
pub(super) type CellBlock = [[u8; LANES]; 6];

fn span(start: u32, len: u32) -> Range<u64> {
    start.into()..u64::from(start) + u64::from(len)
}
