//! From rings and lines to edges, unrolled over the antimeridian on the globe.
//!
//! An edge goes the short way, as a unit does. A shape that reaches over the antimeridian is laid down once on either
//! side of it, so that the vertices on the map keep their exact coordinates.

use super::Geometry;
use super::edge::Edge;
use super::{Outline, Point};
use crate::model::{Kind, Rect};

/// A vertex, and the whole turns of the globe to add to its longitude.
type Unrolled = (Point, i32);

impl Outline {
    pub fn of_geometry(geometry: &Geometry, kind: Kind) -> Self {
        let mut edges = Vec::new();
        for &point in &geometry.points {
            push_copies(&[(point, 0); 2], 0, kind, &mut edges);
        }
        for line in &geometry.lines {
            push_copies(&unroll(line, kind), 0, kind, &mut edges);
        }
        for rings in &geometry.polygons {
            for (index, ring) in rings.iter().enumerate() {
                push_ring(
                    unroll(ring, kind),
                    if index == 0 { 1 } else { -1 },
                    kind,
                    &mut edges,
                );
            }
        }
        Self::new(edges)
    }

    /// The box must be finite. It wraps if its west edge is greater than its east edge.
    pub fn of_box(
        Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        }: Rect,
        kind: Kind,
    ) -> Self {
        let (west, east) = (
            |y| ([x_min, y], 0),
            |y| ([x_max, y], i32::from(x_min > x_max)),
        );
        let mut edges = Vec::new();
        push_copies(
            &[
                west(y_min),
                east(y_min),
                east(y_max),
                west(y_max),
                west(y_min),
            ],
            1,
            kind,
            &mut edges,
        );
        Self::new(edges)
    }
}

fn longitude(&([x, _], turns): &Unrolled) -> f64 {
    x + 360.0 * f64::from(turns)
}

fn unroll(chain: &[Point], kind: Kind) -> Vec<Unrolled> {
    let (mut last, mut turns) = (chain[0], 0);
    let unrolled = chain.iter().map(|&vertex| {
        let from = std::mem::replace(&mut last, vertex);
        // An edge along the whole width of the map means that, or there could be no band around the globe.
        let is_full_width = (vertex[0] - from[0]).abs() == 360.0 && vertex[1] == from[1];
        if kind.wraps(from[0], vertex[0]) && !is_full_width {
            turns += if vertex[0] < from[0] { 1 } else { -1 };
        }
        (vertex, turns)
    });
    unrolled.collect()
}

/// `weight` is what the ring adds to the winding number inside it, whichever way it runs.
fn push_ring(mut ring: Vec<Unrolled>, weight: i32, kind: Kind, edges: &mut Vec<Edge>) {
    let laps = ring[ring.len() - 1].1;
    if laps == 0 {
        let origin = [longitude(&ring[0]), ring[0].0[1]];
        let relative = |vertex: &Unrolled| [longitude(vertex) - origin[0], vertex.0[1] - origin[1]];
        let wedges = ring
            .windows(2)
            .map(|ends| (relative(&ends[0]), relative(&ends[1])));
        let area: f64 = wedges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
        return push_copies(
            &ring,
            if area < 0.0 { -weight } else { weight },
            kind,
            edges,
        );
    }
    // The ring goes around the globe, and holds the nearer pole. Repeat it until it is wider than the map, and close
    // it beyond that pole.
    let height = ring
        .windows(2)
        .map(|ends| (ends[0].0[1] + ends[1].0[1]) * (longitude(&ends[1]) - longitude(&ends[0])));
    let pole = 91f64.copysign(height.sum::<f64>() * f64::from(laps));
    ring.pop();
    let repeated = (-3..=3).flat_map(|lap| {
        ring.iter()
            .map(move |&(vertex, turns)| (vertex, turns + lap * laps))
    });
    let mut ring: Vec<_> = repeated.collect();
    let (first, last) = (ring[0], ring[ring.len() - 1]);
    ring.extend([
        ([last.0[0], pole], last.1),
        ([first.0[0], pole], first.1),
        first,
    ]);
    push_edges(
        &ring,
        0,
        if (pole > 0.0) == (laps > 0) {
            weight
        } else {
            -weight
        },
        edges,
    );
}

/// Adds the chain at every turn at which it reaches the map.
fn push_copies(chain: &[Unrolled], weight: i32, kind: Kind, edges: &mut Vec<Edge>) {
    if kind == Kind::Planar {
        return push_edges(chain, 0, weight, edges);
    }
    let (west, east) = chain
        .iter()
        .map(longitude)
        .fold((f64::MAX, f64::MIN), |(w, e), x| (w.min(x), e.max(x)));
    let turns = ((-180.0 - east) / 360.0).ceil() as i32..=((180.0 - west) / 360.0).floor() as i32;
    if weight != 0 {
        return turns.for_each(|turn| push_edges(chain, turn, weight, edges));
    }
    match turns.clone().count() {
        1 => push_edges(chain, *turns.start(), 0, edges),
        _ if chain.len() > 2 => chain
            .windows(2)
            .for_each(|ends| push_copies(ends, 0, kind, edges)),
        _ => turns.for_each(|turn| push_edges(chain, turn, 0, edges)),
    }
}

/// Whether a ring spirals around the globe, which no region on it needs.
pub(super) fn spirals(ring: &[Point]) -> bool {
    unroll(ring, Kind::Geographic)
        .iter()
        .any(|(_, turns)| turns.abs() > 2)
}

fn push_edges(chain: &[Unrolled], turn: i32, weight: i32, edges: &mut Vec<Edge>) {
    let laid = |&(vertex, turns): &Unrolled| [longitude(&(vertex, turns + turn)), vertex[1]];
    edges.extend(
        chain
            .windows(2)
            .map(|ends| Edge::new(laid(&ends[0]), laid(&ends[1]), weight)),
    );
}
