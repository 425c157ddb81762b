//! Distances in a database's coordinates. They are in metres, or in plain units where the unit is not known.
//!
//! Comparisons are made on squared chords: in the plane, distances in its own unit, and on the globe, the chords of
//! [`globe`].

use std::f64::consts::PI;

use super::globe::{self, MEAN_RADIUS};
use super::pair::{Pair, STRAIGHT};
use super::plane::{Cover, Move, Point, greatest_offsets, least_offsets};
use crate::model::{Kind, Rect, Settings};

/// How far a chord on the globe may be off, in metres.
const CHORD_DOUBT: f64 = 10.0 * STRAIGHT;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric {
    kind: Kind,
    /// Of planar coordinates.
    metres_per_unit: f64,
}

/// A distance, made ready for comparisons.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    kind: Kind,
    chord: f64,
    /// Squared chords beyond these are out of reach, and within it, whatever the rounding.
    surely_beyond: f64,
    surely_within: f64,
}

impl Metric {
    /// This looks the unit up, so make it once for a query.
    pub fn of(settings: &Settings) -> Self {
        Self {
            kind: settings.kind,
            metres_per_unit: settings.metres_per_unit().unwrap_or(1.0),
        }
    }

    pub fn kind(self) -> Kind {
        self.kind
    }

    /// The distance that a squared chord spans.
    pub fn distance(self, square: f64) -> f64 {
        match self.kind {
            Kind::Planar => square.sqrt() * self.metres_per_unit,
            Kind::Geographic => globe::distance_of(square.sqrt()),
        }
    }

    /// The shortest distance. On the globe that is the geodesic.
    pub fn between(self, a: Point, b: Point) -> f64 {
        self.distance(Pair::new(self.kind, [a; 2], [b; 2], f64::INFINITY).square_at_start())
    }

    /// The length of a unit's path, which is straight in the coordinates. The lengths of its parts add up to it.
    #[inline]
    pub fn move_length(self, way @ [from, to]: Move) -> f64 {
        match self.kind {
            Kind::Planar => self.distance(squared([to[0] - from[0], to[1] - from[1]])),
            Kind::Geographic => globe::move_length(way),
        }
    }

    /// The least and the greatest length of one unit of x and of y, on any way that keeps between these ys.
    pub fn scales(self, ys: &[f64]) -> [[f64; 2]; 2] {
        /// Far more than any rounding.
        const MARGIN: f64 = 1e-6;
        let [least, greatest] = match self.kind {
            Kind::Planar => [[self.metres_per_unit; 2]; 2],
            Kind::Geographic => globe::degree_lengths(ys),
        };
        [
            least.map(|scale| scale * (1.0 - MARGIN)),
            greatest.map(|scale| scale * (1.0 + MARGIN)),
        ]
    }

    /// The direction of a unit's path at its middle, in degrees clockwise from north or +y, unless it does not move.
    pub fn heading(self, way @ [from, to]: Move) -> Option<f64> {
        let [east, north] = match self.kind {
            Kind::Planar => [to[0] - from[0], to[1] - from[1]],
            Kind::Geographic => globe::direction(way),
        };
        (east != 0.0 || north != 0.0).then(|| (east.atan2(north).to_degrees() + 360.0) % 360.0)
    }

    /// The length of the path through the points.
    #[cfg(test)]
    pub fn length(self, points: impl IntoIterator<Item = Point>) -> f64 {
        let mut length = 0.0;
        let mut previous = None;
        for point in points {
            if let Some(previous) = previous.replace(point) {
                length += self.move_length([previous, point]);
            }
        }
        length
    }

    /// The lengths of a unit of x and of a unit of y, at some y.
    pub fn scale_at(self, y: f64) -> [f64; 2] {
        match self.kind {
            Kind::Planar => [self.metres_per_unit; 2],
            Kind::Geographic => globe::metres_a_degree(y),
        }
    }

    /// A position in a space whose straight lines are chords.
    pub(super) fn in_space(self, point @ [x, y]: Point) -> [f64; 3] {
        match self.kind {
            Kind::Planar => [x, y, 0.0],
            Kind::Geographic => globe::place(point),
        }
    }

    /// The straight line [`in_space`](Self::in_space) that spans a distance.
    pub(super) fn chord_in_space(self, distance: f64) -> f64 {
        self.reach(distance).chord
    }

    pub fn reach(self, distance: f64) -> Reach {
        let (chord, doubt) = match self.kind {
            Kind::Planar => (distance / self.metres_per_unit, 0.0),
            // All the globe, with room to spare.
            Kind::Geographic if distance >= PI * MEAN_RADIUS => (4.0 * MEAN_RADIUS, 0.0),
            Kind::Geographic => (globe::chord_of(distance), CHORD_DOUBT),
        };
        Reach {
            kind: self.kind,
            chord,
            surely_beyond: (chord + doubt).powi(2),
            surely_within: (chord - doubt).max(0.0).powi(2),
        }
    }

    /// No squared chord between the boxes is less than this.
    #[inline]
    pub fn least_square(self, a: &Rect, b: &Rect) -> f64 {
        least_square(self.kind, a, b)
    }

    /// The share at which two points that make these moves together are closest, and their squared chord there.
    /// A square beyond `most` is only known to be beyond it.
    pub fn closest(self, a: Move, b: Move, most: f64) -> (f64, f64) {
        let longest = most.sqrt();
        Pair::new(self.kind, a, b, longest).closest(longest)
    }
}

impl Reach {
    /// Whether no two points of the boxes are within reach, or all are well within it.
    #[inline]
    pub fn cover(&self, a: &Rect, b: &Rect) -> Cover {
        if self.misses(a, b) {
            return Cover::Nothing;
        }
        let greatest = match self.kind {
            Kind::Planar => squared(greatest_offsets(a, b)),
            Kind::Geographic => globe::greatest_square(a, b),
        };
        Cover::of(false, greatest < self.surely_within)
    }

    #[inline]
    pub fn misses(&self, a: &Rect, b: &Rect) -> bool {
        least_square(self.kind, a, b) > self.surely_beyond
    }

    /// Whether two points are less than the distance apart.
    pub fn exceeds(&self, a: Point, b: Point) -> bool {
        let pair = Pair::new(self.kind, [a; 2], [b; 2], self.chord);
        pair.square_at_start() < self.chord * self.chord
    }

    /// One box, or two on either side of the antimeridian, that hold all within reach of `rect`.
    pub fn around(&self, rect: &Rect) -> impl Iterator<Item = Rect> + use<> {
        const ROOM_FOR_ROUNDING: f64 = 1.0 + 1e-9;
        let chord = self.surely_beyond.sqrt() * ROOM_FOR_ROUNDING;
        let rects = match self.kind {
            Kind::Geographic => globe::around(rect, chord),
            Kind::Planar => {
                let grown = Rect::new(
                    (rect.x_min - chord).next_down(),
                    (rect.y_min - chord).next_down(),
                    (rect.x_max + chord).next_up(),
                    (rect.y_max + chord).next_up(),
                );
                [Some(grown), None]
            }
        };
        rects.into_iter().flatten()
    }

    /// Reports, in order, the shares between which two points that make these moves together are within reach.
    pub fn clip(&self, a: Move, b: Move, visit: &mut dyn FnMut(f64, f64)) {
        let mut open: Option<(f64, f64)> = None;
        let mut join = |enter, leave| match &mut open {
            Some((_, end)) if enter <= *end => *end = leave,
            _ => {
                if let Some((start, end)) = open.replace((enter, leave)) {
                    visit(start, end);
                }
            }
        };
        Pair::new(self.kind, a, b, self.chord).clip(self.chord, &mut join);
        if let Some((start, end)) = open {
            visit(start, end);
        }
    }
}

#[inline]
fn least_square(kind: Kind, a: &Rect, b: &Rect) -> f64 {
    match kind {
        Kind::Planar => squared(least_offsets(a, b)),
        Kind::Geographic => globe::least_square(a, b),
    }
}

#[inline]
fn squared([dx, dy]: [f64; 2]) -> f64 {
    dx * dx + dy * dy
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{point_at, rect_of, rects_meet};

    fn earth() -> Metric {
        Metric::of(&Settings::default())
    }

    fn anywhere(random: &mut fastrand::Rng) -> Point {
        near(random, [0.0, 0.0], 360.0)
    }

    fn near(random: &mut fastrand::Rng, [x, y]: Point, size: f64) -> Point {
        let x = x + size * (random.f64() - 0.5);
        let y = y + size * (random.f64() - 0.5);
        [(x + 180.0).rem_euclid(360.0) - 180.0, y.clamp(-90.0, 90.0)]
    }

    #[test]
    fn meridians_and_the_equator_have_their_known_lengths() {
        for (from, to, metres) in [
            ([0.0, 0.0], [1.0, 0.0], 111_319.491),
            ([179.5, 0.0], [-179.5, 0.0], 111_319.491),
            ([10.0, 0.0], [10.0, 1.0], 110_574.389),
            ([10.0, 89.0], [10.0, 90.0], 111_693.865),
            ([10.0, -90.0], [10.0, 90.0], 20_003_931.459),
        ] {
            for found in [earth().length([from, to]), earth().between(from, to)] {
                assert!((found - metres).abs() < 0.002, "{from:?} {to:?}: {found}");
            }
        }
    }

    #[test]
    fn the_parts_of_a_move_add_up_to_it() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..5_000 {
            let from = anywhere(&mut random);
            let size = 10f64.powi(random.i32(-3..3));
            let to = near(&mut random, from, size);
            if Kind::Geographic.wraps(from[0], to[0]) {
                continue;
            }
            let whole = earth().length([from, to]);
            let parts = earth().length([from, point_at([from, to], random.f64()), to]);
            assert!(
                (whole - parts).abs() < 1e-7 * whole + 1e-6,
                "{from:?} {to:?}"
            );
        }
    }

    #[test]
    fn a_circle_of_any_size_ends_at_its_geodesic_radius() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let centre = anywhere(&mut random);
            let way = [anywhere(&mut random), anywhere(&mut random)];
            let radius = globe::geodesic(centre, point_at(way, random.f64()));
            let mut ends = Vec::new();
            let reach = earth().reach(radius + 1.0);
            reach.clip(way, [centre; 2], &mut |enter, leave| {
                ends.extend([enter, leave])
            });
            assert!(!ends.is_empty(), "{centre:?} {way:?}");
            for share in ends.into_iter().filter(|&share| 0.0 < share && share < 1.0) {
                let distance = globe::geodesic(centre, point_at(way, share));
                assert!((distance - radius - 1.0).abs() < 0.02, "{centre:?} {way:?}");
            }
        }
    }

    #[test]
    fn metres_mean_metres_in_a_system_of_feet() {
        let metric = Metric::of(&Settings::new(Kind::Planar).with_crs("EPSG:2222"));
        let way = [[0.0, 0.0], [600.0, 800.0]];
        assert!((metric.length(way) - 304.8).abs() < 1e-9);
        assert!(metric.reach(305.0).exceeds(way[0], way[1]));
        assert!(!metric.reach(304.0).exceeds(way[0], way[1]));
    }

    #[test]
    fn bounds_between_boxes_hold_all_over_the_globe() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let size = 10f64.powi(random.i32(-4..4));
            let a = anywhere(&mut random);
            let b = near(&mut random, a, size);
            let [around_a, around_b] =
                [a, b].map(|corner| rect_of([corner, near(&mut random, corner, size / 10.0)]));
            let distance = globe::geodesic(a, b);
            let chord = globe::chord_of(distance);
            let least = globe::least_square(&around_a, &around_b).sqrt();
            let greatest = globe::greatest_square(&around_a, &around_b).sqrt();
            assert!(
                least <= chord + 1e-6 && chord <= greatest + 1e-6,
                "{a:?} {b:?}"
            );
            let mut hulls = earth().reach(distance).around(&around_a);
            assert!(
                hulls.any(|hull| rects_meet(&hull, &rect_of([b, b]))),
                "{a:?} {b:?}"
            );
        }
    }
}
