//! A run to be drawn, or the part of one that is in an episode.

use super::legend::Class;
use crate::model::{Kind, TrajectoryId};
use crate::runtime::Result;
use crate::segment::Segment;
use crate::tree::{RunPlace, Track};

#[derive(Clone, Copy)]
pub struct DrawnRun<'a> {
    pub segment: &'a Segment,
    pub place: RunPlace,
    pub trajectory: TrajectoryId,
    pub class: Class,
    /// The first unit that is drawn.
    pub first_unit: u32,
    /// The units of the run that come before it.
    pub skipped: u16,
    pub units: u16,
    /// Only what lies between these times is drawn.
    pub times: [i64; 2],
    /// What to add to x, for a copy of the world beside the first.
    pub shift: f64,
}

/// Room to decode runs in.
pub struct Decoder {
    kind: Kind,
    track: Track,
    points: Vec<[f64; 2]>,
}

impl Decoder {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            track: Track::default(),
            points: Vec::new(),
        }
    }

    /// Gives `draw` the run as a line of at least two points, or as two lines if the antimeridian cuts it.
    pub fn trace(&mut self, run: &DrawnRun<'_>, mut draw: impl FnMut(&[[f64; 2]])) -> Result<()> {
        let Self {
            kind,
            track,
            points,
        } = self;
        let leaf = run.segment.leaf(run.place.leaf())?;
        leaf.decode(run.place.entry(), track)?;
        // A run that wraps has one unit, whose end is moved to the side of its start.
        let edge = track.wraps(*kind).then(|| 180f64.copysign(track.xs[0]));
        if let Some(edge) = edge {
            track.xs[1] += 2.0 * edge;
        }
        let first = usize::from(run.skipped);
        let units = usize::from(run.units);
        points.clear();
        points
            .extend((first..=first + units).map(|fix| [track.xs[fix] + run.shift, track.ys[fix]]));
        let position = |unit: usize, time: i64| {
            let start = track.times[first + unit];
            let end = track.times[first + unit + 1];
            let share = (time.clamp(start.min(end), end) as f64 - start as f64)
                / (end as f64 - start as f64);
            (start < end).then(|| between(points[unit], points[unit + 1], share))
        };
        let from = position(0, run.times[0]).unwrap_or(points[0]);
        let to = position(units - 1, run.times[1]).unwrap_or(points[units]);
        points[0] = from;
        points[units] = to;
        let Some(edge) = edge else {
            draw(points);
            return Ok(());
        };
        let share = (edge + run.shift - from[0]) / (to[0] - from[0]);
        let cut = if share.is_nan() {
            to
        } else {
            between(from, to, share.clamp(0.0, 1.0))
        };
        if share > 0.0 {
            draw(&[from, cut]);
        }
        if share < 1.0 || share.is_nan() {
            draw(&[cut, to].map(|[x, y]| [x - 2.0 * edge, y]));
        }
        Ok(())
    }
}

#[inline]
pub fn between(from: [f64; 2], to: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|axis| {
        if share < 1.0 {
            from[axis] + share * (to[axis] - from[axis])
        } else {
            to[axis]
        }
    })
}
