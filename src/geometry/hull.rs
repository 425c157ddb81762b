//! The middle and the outline of some points, which may lie on both sides of the antimeridian.

use std::f64::consts::TAU;

use super::metric::Metric;
use super::plane::{Point, point_at};
use crate::model::Kind;

/// The corners of the polygon that stands for a circle.
const CORNERS: u32 = 16;
/// Near a pole, a margin takes no more degrees of longitude than this.
const WIDEST_MARGIN: f64 = 45.0;

/// The points, moved by whole turns of the globe so that they lie around the first.
fn side_by_side(kind: Kind, points: &[Point]) -> impl Iterator<Item = Point> {
    let [first_x, _] = points[0];
    (points.iter()).map(move |&[x, y]| [first_x + kind.eastward(first_x, x), y])
}

/// There must be a point.
pub(crate) fn mean_of(kind: Kind, points: &[Point]) -> Point {
    let sum = side_by_side(kind, points).fold([0.0; 2], |sum, [x, y]| [sum[0] + x, sum[1] + y]);
    let [x, y] = sum.map(|sum| sum / points.len() as f64);
    [kind.on_globe(x), y]
}

/// The convex hull of at least one point, widened by a margin: a closed ring, or one on each side of the antimeridian.
pub(crate) fn outline_around(metric: Metric, points: &[Point], margin: f64) -> Vec<Vec<Point>> {
    let kind = metric.kind();
    let mut corners = Vec::new();
    for [x, y] in convex_hull(side_by_side(kind, points).collect()) {
        let [east, north] = metric.scale_at(y).map(|metres| margin / metres);
        for corner in 0..CORNERS {
            let (sin, cos) = (TAU * f64::from(corner) / f64::from(CORNERS)).sin_cos();
            corners.push(match kind {
                Kind::Planar => [x + east * cos, y + north * sin],
                Kind::Geographic => [
                    x + east.min(WIDEST_MARGIN) * cos,
                    (y + north * sin).clamp(-90.0, 90.0),
                ],
            });
        }
    }
    let ring = convex_hull(corners);
    let mut rings = match kind {
        Kind::Planar => vec![ring],
        Kind::Geographic => [0.0, -360.0, 360.0].map(|turn| on_map(&ring, turn)).into(),
    };
    rings.retain(|ring| ring.len() > 2);
    for ring in &mut rings {
        ring.push(ring[0]);
    }
    rings
}

/// Anticlockwise, by Andrew's monotone chain.
fn convex_hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    points.dedup();
    if points.len() < 3 {
        return points;
    }
    let mut hull = half_hull(points.iter().copied());
    hull.extend(half_hull(points.iter().copied().rev()));
    hull
}

/// It lacks its last point, with which the other half begins.
fn half_hull(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut half: Vec<Point> = Vec::new();
    for point in points {
        while let [.., a, b] = half[..]
            && (b[0] - a[0]) * (point[1] - a[1]) <= (b[1] - a[1]) * (point[0] - a[0])
        {
            half.pop();
        }
        half.push(point);
    }
    half.pop();
    half
}

/// What lies between 180° west and east of a convex ring that is moved by a turn.
fn on_map(ring: &[Point], turn: f64) -> Vec<Point> {
    let mut ring: Vec<_> = ring.iter().map(|&[x, y]| [x + turn, y]).collect();
    for edge in [-180.0f64, 180.0] {
        let is_inside = |point: Point| point[0] / edge < 1.0;
        let mut kept = Vec::new();
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            if is_inside(from) {
                kept.push(from);
            }
            if is_inside(from) != is_inside(to) {
                let [_, y] = point_at([from, to], (edge - from[0]) / (to[0] - from[0]));
                kept.push([edge, y]);
            }
        }
        ring = kept;
    }
    ring
}
