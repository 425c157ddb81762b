//! One row of an answer.

use std::time::Duration;

use super::extent::{Extent, Origin};
use crate::model::{FixBatch, Timestamp};
use crate::runtime::Result;
use crate::search::time::elapsed;

/// A longest series of consecutive units in the answer that have one label and lie in one stay.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Episode<'a> {
    /// The trajectory's id.
    pub trajectory: &'a str,
    /// The step that the units meet, counted from 1.
    pub step: usize,
    /// The label of the units.
    pub label: &'a str,
    /// The first unit. Unit i starts at the trajectory's fix i, counted from 0.
    pub first_unit: u64,
    /// The last unit.
    pub last_unit: u64,
    /// The first time at which the units meet the step, to the nearest microsecond.
    pub start: Timestamp,
    /// The last such time.
    pub end: Timestamp,
    /// Its stay among those that the answer has for this trajectory and step, counted from 1.
    pub stay: u64,
    /// The number under which the trajectory's fix 0 is stored.
    pub(super) first_fix: u32,
    pub(super) origin: Origin<'a>,
}

impl<'a> Episode<'a> {
    /// The way taken from the episode's start to its end: the stored fixes in between, and a computed one at either
    /// end if that falls inside a unit. All carry the episode's label.
    pub fn path(&self) -> Result<FixBatch> {
        self.extent().path()
    }

    /// The time from the episode's start to its end.
    pub fn duration(&self) -> Duration {
        elapsed(self.start, self.end)
    }

    /// The length of its [`path`](Self::path): in metres, or in plain units in a planar database with no known unit.
    pub fn length(&self) -> Result<f64> {
        self.extent().length()
    }

    pub(crate) fn extent(&self) -> Extent<'a> {
        Extent {
            first_unit: (self.first_unit as u32).wrapping_add(self.first_fix),
            last_unit: (self.last_unit as u32).wrapping_add(self.first_fix),
            ..Extent::new(self.origin, self.trajectory, self.start, self.end)
        }
    }
}
