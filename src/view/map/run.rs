//! A run to be drawn, or the part of one that is in an episode.

use super::colouring::Colouring;
use super::gauge::{Gauge, Units};
use super::legend::Class;
use super::scale::Scale;
use crate::model::{Kind, TrajectoryId};
use crate::runtime::Result;
use crate::segment::{LiveSegment, Segment};
use crate::tree::{RunPlace, Track};

#[derive(Clone, Copy)]
pub struct DrawnRun<'a> {
    /// All segments of its shard.
    pub shard: &'a [LiveSegment],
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

impl<'a> DrawnRun<'a> {
    pub fn decode(&self, track: &mut Track) -> Result<()> {
        let leaf = self.segment.leaf(self.place.leaf())?;
        leaf.decode(self.place.entry(), track)
    }

    /// The units that are drawn, once it has been decoded into `track`.
    pub fn units_in<'t>(&self, track: &'t Track) -> Units<'a, 't> {
        let first = usize::from(self.skipped);
        Units {
            shard: self.shard,
            trajectory: self.trajectory,
            first: self.first_unit,
            track,
            places: first..first + usize::from(self.units),
        }
    }
}

/// Room to decode runs in.
pub struct Decoder<'a, 'c> {
    kind: Kind,
    colouring: Option<(Gauge<'a>, &'c Scale)>,
    track: Track,
    points: Vec<[f64; 2]>,
    /// One for each unit.
    classes: Vec<Class>,
}

impl<'a, 'c> Decoder<'a, 'c> {
    pub fn new(kind: Kind, colouring: Option<&'c Colouring>) -> Self {
        Self {
            kind,
            colouring: colouring.map(|own| (Gauge::new(&own.quantity), &own.scale)),
            track: Track::default(),
            points: Vec::new(),
            classes: Vec::new(),
        }
    }

    /// Gives `draw` the run as lines of at least two points. One ends where the class changes, and at the antimeridian.
    pub fn trace(
        &mut self,
        run: &DrawnRun<'a>,
        mut draw: impl FnMut(&[[f64; 2]], Class),
    ) -> Result<()> {
        let Self {
            kind,
            track,
            points,
            colouring,
            classes,
        } = self;
        run.decode(track)?;
        classes.clear();
        match colouring {
            Some((gauge, scale)) => {
                gauge.read(run.units_in(track), |value| {
                    classes.push(scale.class(&value))
                })?;
            }
            None => classes.resize(run.units.into(), run.class),
        }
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
            let mut start = 0;
            for same in classes.chunk_by(Class::eq) {
                draw(&points[start..=start + same.len()], same[0]);
                start += same.len();
            }
            return Ok(());
        };
        let share = (edge + run.shift - from[0]) / (to[0] - from[0]);
        let cut = if share.is_nan() {
            to
        } else {
            between(from, to, share.clamp(0.0, 1.0))
        };
        if share > 0.0 {
            draw(&[from, cut], classes[0]);
        }
        if share < 1.0 || share.is_nan() {
            draw(&[cut, to].map(|[x, y]| [x - 2.0 * edge, y]), classes[0]);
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
