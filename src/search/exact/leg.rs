//! A straight move in time: a unit, or one side of a unit that crosses the antimeridian.

use crate::geometry::{Move, point_at};
use crate::model::Kind;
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
    #[inline(always)]
    pub fn of(track: &Track, unit: usize) -> Self {
        let way = [
            [track.xs[unit], track.ys[unit]],
            [track.xs[unit + 1], track.ys[unit + 1]],
        ];
        Self {
            way,
            start: track.times[unit] as f64,
            end: track.times[unit + 1] as f64,
        }
    }

    #[inline(always)]
    pub fn time_at(&self, share: f64) -> f64 {
        self.start + share * (self.end - self.start)
    }

    /// A unit across the antimeridian, as its way to it and its way on from the other side.
    #[inline(always)]
    pub fn halves(&self, kind: Kind) -> Option<[Self; 2]> {
        let [from @ [x0, y0], to @ [x1, y1]] = self.way;
        kind.wraps(x0, x1).then(|| {
            let edge = 180f64.copysign(x0);
            let way = x1 + 2.0 * edge - x0;
            let share = if way == 0.0 {
                0.0
            } else {
                ((edge - x0) / way).min(1.0)
            };
            let y = (y0 + share * (y1 - y0)).max(y0.min(y1)).min(y0.max(y1));
            let time = self.time_at(share);
            [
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
            ]
        })
    }

    /// The part between two of its times. A leg that takes no time is all there at its instant.
    #[inline(always)]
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
    /// The contact as a leg of its own.
    #[inline(always)]
    pub fn part(&self) -> Leg {
        let (
            Self {
                leg,
                shares: (enter, leave),
                start,
                end,
            },
            way,
        ) = (*self, self.leg.way);
        // Times are coarser than shares, so a share that no window has cut into is kept.
        let share = |own: f64, time: f64| {
            if leg.time_at(own) == time {
                own
            } else {
                (time - leg.start) / (leg.end - leg.start)
            }
        };
        Leg {
            way: [
                point_at(way, share(enter, start)),
                point_at(way, share(leave, end)),
            ],
            start,
            end,
        }
    }
}
