//! One observed position.

use std::fmt;

use bytemuck::{Pod, Zeroable};

use super::Timestamp;

/// A trajectory's dense number, the same in every segment.
pub(crate) type TrajectoryId = u32;
/// A label's dense number, the same in every segment.
pub(crate) type LabelId = u32;

/// What a database's coordinates mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// x is longitude and y is latitude, in degrees.
    #[default]
    Geographic,
    /// x and y are plain numbers.
    Planar,
}

impl Kind {
    /// Whether a database of this kind can hold the position.
    #[inline]
    pub fn holds(self, x: f64, y: f64) -> bool {
        // Squares of differences must stay finite.
        const PLANAR_LIMIT: f64 = 1e150;
        match self {
            Self::Geographic => x.abs() <= 180.0 && y.abs() <= 90.0,
            Self::Planar => x.abs() <= PLANAR_LIMIT && y.abs() <= PLANAR_LIMIT,
        }
    }

    /// Whether a unit between these two x goes the short way, across the antimeridian.
    #[inline]
    pub(crate) fn wraps(self, from_x: f64, to_x: f64) -> bool {
        self == Self::Geographic && (to_x - from_x).abs() > 180.0
    }

    /// How far the second x is beyond the first, the short way.
    #[inline]
    pub(crate) fn eastward(self, from_x: f64, to_x: f64) -> f64 {
        self.on_globe(to_x - from_x)
    }

    /// A longitude that has gone past the antimeridian, brought back.
    #[inline]
    pub(crate) fn on_globe(self, x: f64) -> f64 {
        if self.wraps(0.0, x) {
            x - 360f64.copysign(x)
        } else {
            x
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Geographic => "geographic",
            Self::Planar => "planar",
        })
    }
}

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
