//! One row of an answer.

use std::fmt;
use std::time::Duration;

use super::path::{Extent, Waypoint, each_move};
use crate::geometry::Metric;
use crate::model::{Fix, FixBatch, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::time::elapsed;
use crate::segment::{LiveSegment, read_one_of_many};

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
    pub(super) origin: Origin<'a>,
}

/// Where an episode's units are stored.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub segments: &'a [LiveSegment],
    pub trajectory: TrajectoryId,
    pub metric: Metric,
}

impl fmt::Debug for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Episode<'_> {
    /// The way taken from the episode's start to its end: the stored fixes in between, and a computed one at either
    /// end if that falls inside a unit. All carry the episode's label.
    pub fn path(&self) -> Result<FixBatch> {
        let mut path = FixBatch::new();
        let mut last = None;
        self.each_move(|from, to| {
            let fix = |at: Waypoint| {
                Fix::new(
                    self.trajectory,
                    Timestamp::from_micros(at.time),
                    at.point[0],
                    at.point[1],
                    self.label,
                )
            };
            match last {
                None => path.push(fix(from)),
                // Two units at one instant need not be joined.
                Some(last) if last != from => {
                    path.push(fix(from));
                    path.rows
                        .last_mut()
                        .expect("a fix was just pushed")
                        .after_break = true;
                }
                Some(_) => {}
            }
            if to != from {
                path.push(fix(to));
            }
            last = Some(to);
        })?;
        Ok(path)
    }

    /// The time from the episode's start to its end.
    pub fn duration(&self) -> Duration {
        elapsed(self.start, self.end)
    }

    /// The length of its [`path`](Self::path): in metres, or in plain units in a planar database with no known unit.
    pub fn length(&self) -> Result<f64> {
        let mut length = 0.0;
        self.each_move(|from, to| {
            length += self.origin.metric.move_length([from.point, to.point])
        })?;
        Ok(length)
    }

    fn each_move(&self, visit: impl FnMut(Waypoint, Waypoint)) -> Result<()> {
        let Origin {
            segments,
            trajectory,
            metric,
        } = self.origin;
        let extent = Extent {
            first_unit: self.first_unit,
            last_unit: self.last_unit,
            start: self.start.as_micros(),
            end: self.end.as_micros(),
        };
        read_one_of_many(segments, || {
            each_move(segments, metric.kind(), trajectory, extent, visit)
        })
    }
}
