//! Distances: plain ones in the plane, and metres on the WGS 84 ellipsoid.
//!
//! On the globe, all work is done on chords, the straight lines through space, which need no iteration. A chord is
//! turned into a distance by bending it to the Earth's mean radius.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Cover, Move, Point, point_at};
use crate::model::{Kind, Rect};

const EQUATOR: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const SQUARED_ECCENTRICITY: f64 = FLATTENING * (2.0 - FLATTENING);
/// The extremes and the mean of the radius of curvature.
const LEAST_RADIUS: f64 = EQUATOR * (1.0 - SQUARED_ECCENTRICITY);
const GREATEST_RADIUS: f64 = EQUATOR / (1.0 - FLATTENING);
const MEAN_RADIUS: f64 = 6_371_008.8;
/// A piece of a move counts as straight in space once it strays less than this many metres from its chord.
const STRAIGHT: f64 = 1e-4;

type Vector = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric(pub Kind);

/// A distance, made ready for comparisons.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    metric: Metric,
    chord: f64,
    /// Squared chords beyond these are out of reach, and within it, whatever the rounding.
    surely_beyond: f64,
    surely_within: f64,
}

impl Metric {
    #[inline]
    fn place(self, [x, y]: Point) -> Vector {
        if self.0 == Kind::Planar {
            return [x, y, 0.0];
        }
        let ((sin_x, cos_x), (sin_y, cos_y)) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
        let normal = EQUATOR / (1.0 - SQUARED_ECCENTRICITY * sin_y * sin_y).sqrt();
        [
            normal * cos_y * cos_x,
            normal * cos_y * sin_x,
            normal * (1.0 - SQUARED_ECCENTRICITY) * sin_y,
        ]
    }

    /// The distance that a squared chord spans.
    pub fn distance(self, square: f64) -> f64 {
        match self.0 {
            Kind::Planar => square.sqrt(),
            Kind::Geographic => {
                2.0 * MEAN_RADIUS * (square.sqrt() / (2.0 * MEAN_RADIUS)).min(1.0).asin()
            }
        }
    }

    /// The distance from each point to the next, summed.
    pub fn length(self, points: impl IntoIterator<Item = Point>) -> f64 {
        let mut places = points.into_iter().map(|point| self.place(point));
        let Some(mut last) = places.next() else {
            return 0.0;
        };
        places.fold(0.0, |sum, place| {
            sum + self.distance(square(minus(place, std::mem::replace(&mut last, place))))
        })
    }

    pub fn reach(self, distance: f64) -> Reach {
        let (chord, doubt) = match self.0 {
            Kind::Planar => (distance, 0.0),
            Kind::Geographic if distance >= PI * MEAN_RADIUS => (4.0 * MEAN_RADIUS, 0.0),
            Kind::Geographic => (
                2.0 * MEAN_RADIUS * (distance / (2.0 * MEAN_RADIUS)).sin(),
                10.0 * STRAIGHT,
            ),
        };
        let (surely_beyond, surely_within) =
            ((chord + doubt).powi(2), (chord - doubt).max(0.0).powi(2));
        Reach {
            metric: self,
            chord,
            surely_beyond,
            surely_within,
        }
    }

    /// No squared chord between the boxes is less than this.
    #[inline]
    pub fn least_square(self, a: &Rect, b: &Rect) -> f64 {
        let dx = (a.x_min - b.x_max).max(b.x_min - a.x_max).max(0.0);
        let dy = (a.y_min - b.y_max).max(b.y_min - a.y_max).max(0.0);
        if self.0 == Kind::Planar {
            return dx * dx + dy * dy;
        }
        // Series that stop below the sine and the cosine.
        let sine = |degrees: f64| {
            degrees.to_radians() * (1.0 - degrees.to_radians().powi(2) * (1.0 / 6.0))
        };
        let cosine = |rect: &Rect| {
            let square = rect.y_max.max(-rect.y_min).min(90.0).to_radians().powi(2);
            (1.0 - square * (1.0 / 2.0 - square * (1.0 / 24.0 - square * (1.0 / 720.0)))).max(0.0)
        };
        let dx = dx
            .min(360.0 - (a.x_max - b.x_min).max(b.x_max - a.x_min))
            .max(0.0);
        let (north, east) = (
            2.0 * LEAST_RADIUS * sine(dy.min(180.0) / 2.0),
            2.0 * EQUATOR * sine(dx / 2.0),
        );
        north * north + east * east * cosine(a) * cosine(b)
    }

    /// No squared chord between the boxes is greater than this.
    #[inline]
    fn greatest_square(self, a: &Rect, b: &Rect) -> f64 {
        let dx = (a.x_max - b.x_min).max(b.x_max - a.x_min);
        let dy = (a.y_max - b.y_min).max(b.y_max - a.y_min);
        if self.0 == Kind::Planar {
            return dx * dx + dy * dy;
        }
        // A series that stops above the cosine.
        let cosine = |rect: &Rect| {
            let square = rect.y_min.max(-rect.y_max).max(0.0).to_radians().powi(2);
            1.0 - square * (1.0 / 2.0 - square * (1.0 / 24.0))
        };
        let dx = dx
            .min(360.0 - (a.x_min - b.x_max).max(b.x_min - a.x_max))
            .min(180.0);
        let (north, east) = (
            GREATEST_RADIUS * dy.to_radians(),
            GREATEST_RADIUS * dx.to_radians(),
        );
        north * north + east * east * cosine(a) * cosine(b)
    }

    /// The share at which two points that make these moves together are closest, and their squared chord there.
    /// The square is infinite if they plainly stay beyond `most`.
    pub fn closest(self, a: Move, b: Move, most: f64) -> (f64, f64) {
        let pair = Pair::new(self, a, b);
        let mut best = (0.0, f64::INFINITY);
        pair.approach(pair.whole(), most.sqrt(), &mut best);
        best
    }
}

impl Reach {
    /// Whether no two points of the boxes are within reach, or all are well within it.
    #[inline]
    pub fn cover(&self, a: &Rect, b: &Rect) -> Cover {
        match self.misses(a, b) {
            true => Cover::Nothing,
            false => Cover::of(
                false,
                self.metric.greatest_square(a, b) < self.surely_within,
            ),
        }
    }

    #[inline]
    pub fn misses(&self, a: &Rect, b: &Rect) -> bool {
        self.metric.least_square(a, b) > self.surely_beyond
    }

    /// Whether two points are less than the distance apart.
    pub fn exceeds(&self, a: Point, b: Point) -> bool {
        square(minus(self.metric.place(a), self.metric.place(b))) < self.chord * self.chord
    }

    /// One box, or two on either side of the antimeridian, that hold all within reach of `rect`.
    pub fn around(&self, rect: &Rect) -> impl Iterator<Item = Rect> + use<> {
        let chord = self.surely_beyond.sqrt() * (1.0 + 1e-9);
        let grown = |dx: f64, dy: f64| {
            Rect::new(
                rect.x_min - dx,
                rect.y_min - dy,
                rect.x_max + dx,
                rect.y_max + dy,
            )
        };
        if self.metric.0 == Kind::Planar {
            let Rect {
                x_min,
                y_min,
                x_max,
                y_max,
            } = grown(chord, chord);
            let outward = Rect::new(
                x_min.next_down(),
                y_min.next_down(),
                x_max.next_up(),
                y_max.next_up(),
            );
            return [Some(outward), None].into_iter().flatten();
        }
        let angle = |radius: f64| 2.0 * (chord / (2.0 * radius)).min(1.0).asin().to_degrees();
        let dy = angle(LEAST_RADIUS);
        let furthest = (rect.y_max.max(-rect.y_min) + dy)
            .to_radians()
            .min(FRAC_PI_2);
        let rect = grown(angle(EQUATOR * furthest.cos()), dy);
        let rects = match rect {
            _ if rect.x_max - rect.x_min >= 359.0 => [
                Some(Rect {
                    x_min: -180.0,
                    x_max: 180.0,
                    ..rect
                }),
                None,
            ],
            _ if rect.x_min <= -180.0 => [
                Some(rect),
                Some(Rect {
                    x_min: rect.x_min + 360.0,
                    x_max: 180.0,
                    ..rect
                }),
            ],
            _ if rect.x_max >= 180.0 => [
                Some(rect),
                Some(Rect {
                    x_min: -180.0,
                    x_max: rect.x_max - 360.0,
                    ..rect
                }),
            ],
            _ => [Some(rect), None],
        };
        rects.into_iter().flatten()
    }

    /// Reports, in order, the shares between which two points that make these moves together are within reach.
    pub fn clip(&self, a: Move, b: Move, visit: &mut dyn FnMut(f64, f64)) {
        let pair = Pair::new(self.metric, a, b);
        let mut open: Option<(f64, f64)> = None;
        pair.clip(
            pair.whole(),
            self.chord,
            &mut |enter, leave| match &mut open {
                Some((_, end)) if enter <= *end => *end = leave,
                _ => open
                    .replace((enter, leave))
                    .into_iter()
                    .for_each(|(enter, leave)| visit(enter, leave)),
            },
        );
        open.into_iter()
            .for_each(|(enter, leave)| visit(enter, leave));
    }
}

/// Two points that move at the same time.
struct Pair {
    metric: Metric,
    moves: [Move; 2],
    /// The place of the second, if it does not move.
    still: Option<Vector>,
}

/// A part of a pair's moves, with the vectors between the points at its two ends.
#[derive(Clone, Copy)]
struct Piece {
    shares: [f64; 2],
    apart: [Vector; 2],
    /// In between, the vector strays at most this far from the straight way.
    sag: f64,
}

impl Pair {
    fn new(metric: Metric, a: Move, b: Move) -> Self {
        Self {
            metric,
            moves: [a, b],
            still: (b[0] == b[1]).then(|| metric.place(b[0])),
        }
    }

    fn apart(&self, share: f64) -> Vector {
        let other = self
            .still
            .unwrap_or_else(|| self.metric.place(point_at(self.moves[1], share)));
        minus(self.metric.place(point_at(self.moves[0], share)), other)
    }

    fn whole(&self) -> Piece {
        let turn =
            |[from, to]: Move| ((to[0] - from[0]).abs() + (to[1] - from[1]).abs()).to_radians();
        let sag = match self.metric.0 {
            Kind::Geographic if self.moves[0] != self.moves[1] => self
                .moves
                .iter()
                .map(|&way| GREATEST_RADIUS * turn(way).powi(2) / 7.0)
                .sum(),
            _ => 0.0,
        };
        Piece {
            shares: [0.0, 1.0],
            apart: [self.apart(0.0), self.apart(1.0)],
            sag,
        }
    }

    fn halves(&self, Piece { shares, apart, sag }: Piece) -> [Piece; 2] {
        let (share, sag) = (shares[0].midpoint(shares[1]), sag / 4.0);
        let middle = self.apart(share);
        [
            Piece {
                shares: [shares[0], share],
                apart: [apart[0], middle],
                sag,
            },
            Piece {
                shares: [share, shares[1]],
                apart: [middle, apart[1]],
                sag,
            },
        ]
    }

    fn clip(&self, piece: Piece, chord: f64, visit: &mut dyn FnMut(f64, f64)) {
        if piece.sag <= STRAIGHT {
            let inside = clip_to_ball(piece.apart, chord);
            inside
                .into_iter()
                .for_each(|(enter, leave)| visit(piece.share(enter), piece.share(leave)));
        } else if square(piece.apart[0]).max(square(piece.apart[1])).sqrt() + piece.sag < chord {
            visit(piece.shares[0], piece.shares[1]);
        } else if piece.closest().1.sqrt() - piece.sag <= chord {
            self.halves(piece)
                .into_iter()
                .for_each(|half| self.clip(half, chord, visit));
        }
    }

    fn approach(&self, piece: Piece, most: f64, best: &mut (f64, f64)) {
        let (share, square) = piece.closest();
        if piece.sag <= STRAIGHT {
            *best = if square < best.1 {
                (piece.share(share), square)
            } else {
                *best
            };
        } else if square.sqrt() - piece.sag <= best.1.sqrt().min(most) {
            let mut halves = self.halves(piece);
            halves.rotate_left(usize::from(share > 0.5));
            halves
                .into_iter()
                .for_each(|half| self.approach(half, most, best));
        }
    }
}

impl Piece {
    fn share(&self, own: f64) -> f64 {
        self.shares[0] + own * (self.shares[1] - self.shares[0])
    }

    /// Its own share at which the straight way is closest to zero, and the square there.
    fn closest(&self) -> (f64, f64) {
        let ([from, to], way) = (self.apart, minus(self.apart[1], self.apart[0]));
        match -dot(from, way) / square(way) {
            share if share >= 1.0 => (1.0, square(to)),
            share if share > 0.0 => (
                share,
                square([0, 1, 2].map(|axis| from[axis] + share * way[axis])),
            ),
            _ => (0.0, square(from)),
        }
    }
}

/// Where a straight way is within `radius` of zero. The ends decide for themselves, so neighbours agree on them.
fn clip_to_ball([from, to]: [Vector; 2], radius: f64) -> Option<(f64, f64)> {
    // Fourth powers must stay finite, and scaling by a power of two changes no share.
    if square(from).max(square(to)) > 1e120 {
        let scale = 0.5f64.powi(200);
        return clip_to_ball(
            [from, to].map(|end| end.map(|value| value * scale)),
            radius * scale,
        );
    }
    let [starts_in, ends_in] = [from, to].map(|end| square(end) <= radius * radius);
    if starts_in && ends_in {
        return Some((0.0, 1.0));
    }
    let way = minus(to, from);
    let (length, along) = (square(way), -dot(from, way));
    let across = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| from[i] * way[j] - from[j] * way[i]);
    let discriminant = radius * radius * length - square(across);
    if !(starts_in || ends_in || discriminant >= 0.0 && 0.0 < along && along < length) {
        return None;
    }
    let root = |sign: f64| {
        ((along + sign * discriminant.max(0.0).sqrt()) / length.max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0)
    };
    Some((
        if starts_in { 0.0 } else { root(-1.0) },
        if ends_in { 1.0 } else { root(1.0) },
    ))
}

#[inline(always)]
fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn square(vector: Vector) -> f64 {
    dot(vector, vector)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{rect_of, rects_meet};

    const GLOBE: Metric = Metric(Kind::Geographic);

    #[test]
    fn a_degree_has_its_known_lengths() {
        for (from, to, metres) in [
            ([0.0, 0.0], [1.0, 0.0], 111_319.491),
            ([179.5, 0.0], [-179.5, 0.0], 111_319.491),
            ([10.0, 0.0], [10.0, 1.0], 110_574.389),
            ([10.0, 89.0], [10.0, 90.0], 111_693.865),
        ] {
            assert!(
                (GLOBE.length([from, to]) - metres).abs() < 0.02,
                "{from:?} {to:?}"
            );
        }
    }

    #[test]
    fn bounds_between_boxes_hold_all_over_the_globe() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let size = 10f64.powi(random.i32(-4..4));
            let mut near = |[x, y]: Point, size: f64| {
                let x = (x + size * (random.f64() - 0.5) + 180.0).rem_euclid(360.0) - 180.0;
                [x, (y + size * (random.f64() - 0.5)).clamp(-90.0, 90.0)]
            };
            let a = near([0.0, 0.0], 360.0);
            let b = near(a, size);
            let rects = [a, b].map(|corner| rect_of([corner, near(corner, size / 10.0)]));
            let actual = square(minus(GLOBE.place(a), GLOBE.place(b)));
            let (least, greatest) = (
                GLOBE.least_square(&rects[0], &rects[1]),
                GLOBE.greatest_square(&rects[0], &rects[1]),
            );
            assert!(
                least.sqrt() <= actual.sqrt() + 1e-6 && actual.sqrt() <= greatest.sqrt() + 1e-6,
                "{a:?} {b:?}"
            );
            let reach = GLOBE.reach(GLOBE.distance(actual));
            assert!(
                reach
                    .around(&rects[0])
                    .any(|hull| rects_meet(&hull, &rect_of([b, b]))),
                "{a:?} {b:?}"
            );
        }
    }
}
