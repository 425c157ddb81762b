//! A straight move in time: a unit, or one side of a unit that crosses the antimeridian.

use crate::geometry::{Move, point_at};
use crate::model::Kind;
use crate::runtime::{greater, lesser};
use crate::tree::Track;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Leg {
    pub way: Move,
    pub start: f64,
    pub end: f64,
}

/// The part of a leg that meets a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub leg: Leg,
    /// Where the leg is in the region. Only if it takes no time do these say more than the times do.
    pub shares: (f64, f64),
    pub start: f64,
    pub end: f64,
}

impl Leg {
    #[inline]
    pub fn of(track: &Track, unit: usize) -> Self {
        let position = |fix: usize| [track.xs[fix], track.ys[fix]];
        Self {
            way: [position(unit), position(unit + 1)],
            start: track.times[unit] as f64,
            end: track.times[unit + 1] as f64,
        }
    }

    #[inline]
    pub fn time_at(&self, share: f64) -> f64 {
        self.start + share * (self.end - self.start)
    }

    /// A unit across the antimeridian, as its way to it and its way on from the other side.
    #[inline]
    pub fn halves(&self, kind: Kind) -> Option<[Self; 2]> {
        let [from @ [x0, y0], to @ [x1, y1]] = self.way;
        if !kind.wraps(x0, x1) {
            return None;
        }
        let edge = 180f64.copysign(x0);
        let eastward = x1 + 2.0 * edge - x0;
        let share = if eastward == 0.0 {
            0.0
        } else {
            ((edge - x0) / eastward).min(1.0)
        };
        let y = (y0 + share * (y1 - y0)).max(y0.min(y1)).min(y0.max(y1));
        let time = self.time_at(share);
        Some([
            Self {
                way: [from, [edge, y]],
                end: time,
                ..*self
            },
            Self {
                way: [[-edge, y], to],
                start: time,
                ..*self
            },
        ])
    }

    /// The part between two of its times. A leg that takes no time is all there at its instant.
    #[inline]
    pub fn during(&self, start: f64, end: f64) -> Self {
        if start <= self.start && self.end <= end {
            return *self;
        }
        let at = |time: f64| point_at(self.way, (time - self.start) / (self.end - self.start));
        Self {
            way: [at(start), at(end)],
            start,
            end,
        }
    }
}

impl Contact {
    /// What is left of this contact's time between two shares of a leg, which is its own or a half of that.
    #[inline]
    pub fn between(&self, leg: Leg, shares: (f64, f64)) -> Option<Self> {
        let start = greater(self.start, leg.time_at(shares.0));
        let end = lesser(self.end, leg.time_at(shares.1));
        (start <= end).then_some(Self {
            leg,
            shares,
            start,
            end,
        })
    }

    /// The contact as a leg of its own.
    #[inline]
    pub fn as_leg(&self) -> Leg {
        let Self {
            leg,
            shares: (enter, leave),
            start,
            end,
        } = *self;
        // Times are coarser than shares, so a share that no window has cut into is kept.
        let point = |share: f64, time: f64| {
            if leg.time_at(share) == time {
                point_at(leg.way, share)
            } else {
                point_at(leg.way, (time - leg.start) / (leg.end - leg.start))
            }
        };
        Leg {
            way: [point(enter, start), point(leave, end)],
            start,
            end,
        }
    }
}
