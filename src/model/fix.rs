//! One observed position.

use bytemuck::{Pod, Zeroable};

use super::Timestamp;
use super::columns::Values;

/// A trajectory's dense number, the same in every segment.
pub(crate) type TrajectoryId = u32;
/// A label's dense number, the same in every segment.
pub(crate) type LabelId = u32;

/// Where a trajectory was at one time, and what it did from then until its next fix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix<'a> {
    /// The trajectory's id, which must not be empty.
    pub trajectory: &'a str,
    /// When it was there.
    pub time: Timestamp,
    /// The longitude, or planar x.
    pub x: f64,
    /// The latitude, or planar y.
    pub y: f64,
    /// The activity, which may be empty.
    pub label: &'a str,
    /// Whether it is joined to the fix before, if its source says so. Otherwise the database's rules decide.
    pub joined: Option<bool>,
    /// What it has in further columns. [`FixBatch::push_with`](crate::FixBatch::push_with) gives a fix some.
    pub values: Values<'a>,
}

impl<'a> Fix<'a> {
    /// A fix from its five parts.
    pub fn new(trajectory: &'a str, time: Timestamp, x: f64, y: f64, label: &'a str) -> Self {
        Self {
            trajectory,
            time,
            x,
            y,
            label,
            joined: None,
            values: Values::default(),
        }
    }

    /// States whether the fix is joined to the one before, or with `None` leaves that to the database's rules.
    pub fn with_joined(mut self, joined: impl Into<Option<bool>>) -> Self {
        self.joined = joined.into();
        self
    }
}

/// A fix of a known trajectory, with its time in microseconds and its label as a number.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct Sample {
    pub time: i64,
    pub x: f64,
    pub y: f64,
    pub label: LabelId,
}
