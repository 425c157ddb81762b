//! The WGS 84 ellipsoid: places, geodesics, and bounds on both.
//!
//! Searches compare **chords**, which need no iteration. The chord of two points is the straight line that their geodesic
//! would span if it were bent around the Earth's mean radius, so the order of chords is that of distances. For points
//! up to [`SHORT`] apart it is the straight line between them through space.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use proj4rs_geodesic::Geodesic;

use super::plane::{Move, Point, greatest_offsets, least_offsets};
use crate::model::{Kind, Rect};

const EQUATOR: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const SQUARED_ECCENTRICITY: f64 = FLATTENING * (2.0 - FLATTENING);
/// The extremes and the mean of the radius of curvature.
const LEAST_RADIUS: f64 = EQUATOR * (1.0 - SQUARED_ECCENTRICITY);
pub(super) const GREATEST_RADIUS: f64 = EQUATOR / (1.0 - FLATTENING);
pub(super) const MEAN_RADIUS: f64 = 6_371_008.8;
/// Up to this many metres, the straight line through space is within a tenth of a millimetre of the chord.
pub(super) const SHORT: f64 = 20_000.0;

static ELLIPSOID: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// A place in space, in metres from the Earth's centre.
#[inline]
pub(super) fn place([x, y]: Point) -> [f64; 3] {
    let (sin_x, cos_x) = x.to_radians().sin_cos();
    let (sin_y, cos_y) = y.to_radians().sin_cos();
    let normal = EQUATOR / (1.0 - SQUARED_ECCENTRICITY * sin_y * sin_y).sqrt();
    [
        normal * cos_y * cos_x,
        normal * cos_y * sin_x,
        normal * (1.0 - SQUARED_ECCENTRICITY) * sin_y,
    ]
}

pub(super) fn geodesic(from: Point, to: Point) -> f64 {
    // Interpolation can round a latitude past a pole.
    let latitude = |point: Point| point[1].clamp(-90.0, 90.0);
    ELLIPSOID
        .inverse(latitude(from), from[0], latitude(to), to[0])
        .0
}

/// The length of a degree of longitude, and of one of latitude.
pub(super) fn metres_a_degree(latitude: f64) -> [f64; 2] {
    let (sin, cos) = latitude.to_radians().sin_cos();
    let squeeze = 1.0 / (1.0 - SQUARED_ECCENTRICITY * sin * sin);
    let normal = (EQUATOR * squeeze.sqrt()).to_radians();
    [
        normal * cos,
        normal * (1.0 - SQUARED_ECCENTRICITY) * squeeze,
    ]
}

pub(super) fn chord_of(distance: f64) -> f64 {
    2.0 * MEAN_RADIUS * (distance / (2.0 * MEAN_RADIUS)).sin()
}

pub(super) fn distance_of(chord: f64) -> f64 {
    2.0 * MEAN_RADIUS * (chord / (2.0 * MEAN_RADIUS)).min(1.0).asin()
}

/// How a way goes east and north at its middle, in proportion.
pub(super) fn direction([from, to]: Move) -> [f64; 2] {
    let (sin, cos) = from[1].midpoint(to[1]).to_radians().sin_cos();
    let meridian = (1.0 - SQUARED_ECCENTRICITY) / (1.0 - SQUARED_ECCENTRICITY * sin * sin);
    [
        Kind::Geographic.eastward(from[0], to[0]) * cos,
        (to[1] - from[1]) * meridian,
    ]
}

/// The least and the greatest metres in a degree of longitude and of latitude, between these latitudes.
pub(super) fn degree_lengths(latitudes: &[f64]) -> [[f64; 2]; 2] {
    let south = latitudes.iter().copied().fold(90.0, f64::min);
    let north = latitudes.iter().copied().fold(-90.0, f64::max);
    let at = |latitude: f64| {
        let (sin, cos) = latitude.to_radians().sin_cos();
        let squeeze = 1.0 / (1.0 - SQUARED_ECCENTRICITY * sin * sin);
        let normal = EQUATOR * squeeze.sqrt();
        [cos, (1.0 - SQUARED_ECCENTRICITY) * squeeze].map(|share| (normal * share).to_radians())
    };
    // Towards a pole, parallels shrink and meridians flatten.
    let polar = at(north.max(-south));
    let equatorial = at(south.max(-north).max(0.0));
    [[polar[0], equatorial[1]], [equatorial[0], polar[1]]]
}

/// The length of a way that is straight in longitude and latitude, and goes the short way over the antimeridian.
#[inline]
pub(super) fn move_length([from, to]: Move) -> f64 {
    /// Up to this many radians (600 m), the speed at the middle gives the length to nine digits.
    const ONE_SAMPLE: f64 = 1e-4;
    /// Three samples do as well over this many radians.
    const THREE_SAMPLES: f64 = 0.05;
    /// The shares and weights of Gauss-Legendre quadrature.
    const SAMPLES: [(f64, f64); 3] = [
        (0.112_701_665_379_258_3, 5.0 / 18.0),
        (0.5, 8.0 / 18.0),
        (0.887_298_334_620_741_7, 5.0 / 18.0),
    ];

    let east = Kind::Geographic.eastward(from[0], to[0]).to_radians();
    let north = (to[1] - from[1]).to_radians();
    let speed_at = |share: f64| {
        let (sin, cos) = (from[1].to_radians() + share * north).sin_cos();
        let squeeze = 1.0 / (1.0 - SQUARED_ECCENTRICITY * sin * sin);
        let along_meridian = north * (1.0 - SQUARED_ECCENTRICITY) * squeeze;
        let along_parallel = east * cos;
        EQUATOR * (squeeze * (along_meridian.powi(2) + along_parallel.powi(2))).sqrt()
    };
    let extent = east.abs() + north.abs();
    if extent <= ONE_SAMPLE {
        return speed_at(0.5);
    }
    let parts = (extent / THREE_SAMPLES).ceil();
    let mut length = 0.0;
    for part in 0..parts as u32 {
        for (share, weight) in SAMPLES {
            length += weight * speed_at((f64::from(part) + share) / parts);
        }
    }
    length / parts
}

/// No squared chord between the boxes is less than this: the haversine formula, on the least radius.
#[inline]
pub(super) fn least_square(a: &Rect, b: &Rect) -> f64 {
    // Series that stop below the sine and the cosine.
    let sine = |degrees: f64| {
        let angle = degrees.to_radians();
        angle * (1.0 - angle * angle * (1.0 / 6.0))
    };
    let cosine = |rect: &Rect| {
        let square = rect.y_max.max(-rect.y_min).min(90.0).to_radians().powi(2);
        (1.0 - square * (1.0 / 2.0 - square * (1.0 / 24.0 - square * (1.0 / 720.0)))).max(0.0)
    };
    let [direct, dy] = least_offsets(a, b);
    let around = 360.0 - greatest_offsets(a, b)[0];
    let north = 2.0 * LEAST_RADIUS * sine(dy.min(180.0) / 2.0);
    let east = 2.0 * LEAST_RADIUS * sine(direct.min(around).max(0.0) / 2.0);
    north * north + east * east * cosine(a) * cosine(b)
}

/// No squared chord between the boxes is greater than this.
#[inline]
pub(super) fn greatest_square(a: &Rect, b: &Rect) -> f64 {
    // A series that stops above the cosine.
    let cosine = |rect: &Rect| {
        let square = rect.y_min.max(-rect.y_max).max(0.0).to_radians().powi(2);
        1.0 - square * (1.0 / 2.0 - square * (1.0 / 24.0))
    };
    let [direct, dy] = greatest_offsets(a, b);
    let around = 360.0 - least_offsets(a, b)[0];
    let north = GREATEST_RADIUS * dy.to_radians();
    let east = GREATEST_RADIUS * direct.min(around).min(180.0).to_radians();
    north * north + east * east * cosine(a) * cosine(b)
}

/// One box, or two on either side of the antimeridian, that hold all within a chord of `rect`.
pub(super) fn around(rect: &Rect, chord: f64) -> [Option<Rect>; 2] {
    const NEARLY_ALL_AROUND: f64 = 359.0;
    let angle = |radius: f64| 2.0 * (chord / (2.0 * radius)).min(1.0).asin().to_degrees();
    let dy = angle(LEAST_RADIUS);
    let furthest_latitude = (rect.y_max.max(-rect.y_min) + dy)
        .to_radians()
        .min(FRAC_PI_2);
    let dx = angle(LEAST_RADIUS * furthest_latitude.cos());
    let between = |west, east| Some(Rect::new(west, rect.y_min - dy, east, rect.y_max + dy));
    let west = rect.x_min - dx;
    let east = rect.x_max + dx;
    if east - west >= NEARLY_ALL_AROUND {
        [between(-180.0, 180.0), None]
    } else if west <= -180.0 {
        [between(west, east), between(west + 360.0, 180.0)]
    } else if east >= 180.0 {
        [between(west, east), between(-180.0, east - 360.0)]
    } else {
        [between(west, east), None]
    }
}
