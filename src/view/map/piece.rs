//! A run to be drawn, or the part of one that is in an episode.

use super::Class;
use crate::model::{Kind, TrajectoryId};
use crate::runtime::Result;
use crate::segment::Segment;
use crate::tree::{RunPlace, Track};

#[derive(Clone, Copy)]
pub struct Piece<'a> {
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

/// Room to decode pieces in.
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

    /// Gives `draw` the piece as a line of at least two points, or as two lines if the antimeridian cuts it.
    pub fn trace(&mut self, piece: &Piece<'_>, mut draw: impl FnMut(&[[f64; 2]])) -> Result<()> {
        let Self {
            kind,
            track,
            points,
        } = self;
        piece
            .segment
            .leaf(piece.place.leaf())?
            .decode(piece.place.entry(), track)?;
        let (first, last) = (
            usize::from(piece.skipped),
            usize::from(piece.skipped + piece.units),
        );
        let edge = track.wraps(*kind).then(|| 180f64.copysign(track.xs[0]));
        track.xs[1] += edge.map_or(0.0, |edge| 2.0 * edge);
        points.clear();
        points.extend((first..=last).map(|fix| [track.xs[fix] + piece.shift, track.ys[fix]]));
        let at = |unit: usize, time: i64| {
            let (start, end) = (track.times[first + unit], track.times[first + unit + 1]);
            let share = (time.clamp(start.min(end), end) as f64 - start as f64)
                / (end as f64 - start as f64);
            (start < end).then(|| between(points[unit], points[unit + 1], share))
        };
        let end = last - first;
        let (from, to) = (
            at(0, piece.times[0]).unwrap_or(points[0]),
            at(end - 1, piece.times[1]).unwrap_or(points[end]),
        );
        (points[0], points[end]) = (from, to);
        let Some(edge) = edge else {
            draw(points);
            return Ok(());
        };
        let share = (edge + piece.shift - from[0]) / (to[0] - from[0]);
        let cut = between(
            from,
            to,
            if share.is_nan() {
                1.0
            } else {
                share.clamp(0.0, 1.0)
            },
        );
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
