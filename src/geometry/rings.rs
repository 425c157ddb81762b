//! From rings and lines to edges, unrolled over the antimeridian on the globe.
//!
//! A shape that reaches over the antimeridian is laid down once on either side of it, so that the vertices on the map
//! keep their exact coordinates.

use foldhash::HashSet;

use super::edge::Edge;
use super::features::Geometry;
use super::outline::Outline;
use super::plane::Point;
use crate::model::{Kind, Rect};

/// An edge crosses the antimeridian only if both its ends are within this many degrees of it.
const NEAR_ANTIMERIDIAN: f64 = 30.0;
/// No region on the globe needs a ring that goes around it more often.
const MOST_TURNS: i32 = 2;
/// The latitude at which a ring around a pole is closed.
const BEYOND_POLE: f64 = 91.0;

/// What an edge adds to the winding number inside its ring.
const OUTER_RING: i32 = 1;
const HOLE: i32 = -1;
const NO_RING: i32 = 0;

/// A vertex, and the whole turns of the globe to add to its longitude.
#[derive(Clone, Copy)]
struct Unrolled {
    vertex: Point,
    turns: i32,
}

impl Unrolled {
    fn new(vertex: Point, turns: i32) -> Self {
        Self { vertex, turns }
    }

    /// Where it lies after so many more turns.
    fn laid(self, turns: i32) -> Point {
        let [x, y] = self.vertex;
        [x + 360.0 * f64::from(self.turns + turns), y]
    }
}

impl Outline {
    pub fn of_geometry(geometry: &Geometry, kind: Kind) -> Self {
        let mut edges = Vec::new();
        for &point in &geometry.points {
            push_copies(&[Unrolled::new(point, 0); 2], NO_RING, kind, &mut edges);
        }
        for line in &geometry.lines {
            push_copies(&unroll(line, kind), NO_RING, kind, &mut edges);
        }
        // A table may repeat a zone in every row, and no grid can tell such edges apart.
        let mut seen = HashSet::default();
        for rings in &geometry.polygons {
            let bits = rings
                .iter()
                .map(|ring| bytemuck::cast_slice::<_, u64>(ring));
            if !seen.insert(bits.collect::<Vec<_>>()) {
                continue;
            }
            for (index, ring) in rings.iter().enumerate() {
                let weight = if index == 0 { OUTER_RING } else { HOLE };
                push_ring(&unroll(ring, kind), weight, kind, &mut edges);
            }
        }
        Self::new(edges)
    }

    /// The box must be finite. It wraps if its west edge is greater than its east edge.
    pub fn of_box(rect: Rect, kind: Kind) -> Self {
        let west = |y| Unrolled::new([rect.x_min, y], 0);
        let east = |y| Unrolled::new([rect.x_max, y], i32::from(rect.x_min > rect.x_max));
        let ring = [
            west(rect.y_min),
            east(rect.y_min),
            east(rect.y_max),
            west(rect.y_max),
            west(rect.y_min),
        ];
        let mut edges = Vec::new();
        push_copies(&ring, OUTER_RING, kind, &mut edges);
        Self::new(edges)
    }
}

/// 1 if an edge crosses the antimeridian eastward, -1 if westward, and 0 if it is taken as it stands.
///
/// RFC 7946 takes every edge as it stands, but a ring that jumps from 179 to -179 plainly means the short way.
pub(super) fn turns_between(from: Point, to: Point, kind: Kind) -> i32 {
    let is_near = |[x, _]: Point| (x.abs() - 180.0).abs() <= NEAR_ANTIMERIDIAN;
    // An edge along the whole width of the map means that, or there could be no band around the globe.
    let is_full_width = (to[0] - from[0]).abs() == 360.0 && to[1] == from[1];
    if !kind.wraps(from[0], to[0]) || !is_near(from) || !is_near(to) || is_full_width {
        0
    } else if to[0] < from[0] {
        1
    } else {
        -1
    }
}

fn unroll(chain: &[Point], kind: Kind) -> Vec<Unrolled> {
    let mut unrolled = Vec::with_capacity(chain.len());
    let mut last = Unrolled::new(chain[0], 0);
    for &vertex in chain {
        last = Unrolled::new(
            vertex,
            last.turns + turns_between(last.vertex, vertex, kind),
        );
        unrolled.push(last);
    }
    unrolled
}

/// Whether a ring spirals around the globe.
pub(super) fn spirals(ring: &[Point]) -> bool {
    let unrolled = unroll(ring, Kind::Geographic);
    unrolled.iter().any(|at| at.turns.abs() > MOST_TURNS)
}

/// `weight` is what the ring adds to the winding number inside it, whichever way it runs.
fn push_ring(ring: &[Unrolled], weight: i32, kind: Kind, edges: &mut Vec<Edge>) {
    let laps = ring[ring.len() - 1].turns;
    if laps != 0 {
        return push_cap(ring, laps, weight, edges);
    }
    let origin = ring[0].laid(0);
    let mut area = 0.0;
    for ends in ring.windows(2) {
        let [a, b] =
            [ends[0].laid(0), ends[1].laid(0)].map(|[x, y]| [x - origin[0], y - origin[1]]);
        area += a[0] * b[1] - a[1] * b[0];
    }
    push_copies(ring, if area < 0.0 { -weight } else { weight }, kind, edges);
}

/// A ring that goes around the globe holds the nearer pole. It is repeated until it is wider than the map, and closed
/// beyond that pole.
fn push_cap(ring: &[Unrolled], laps: i32, weight: i32, edges: &mut Vec<Edge>) {
    let mut height = 0.0;
    for ends in ring.windows(2) {
        let [from, to] = [ends[0].laid(0), ends[1].laid(0)];
        height += (from[1] + to[1]) * (to[0] - from[0]);
    }
    let pole = BEYOND_POLE.copysign(height * f64::from(laps));
    let mut cap = Vec::new();
    for copy in -(MOST_TURNS + 1)..=MOST_TURNS + 1 {
        let open = &ring[..ring.len() - 1];
        cap.extend(
            open.iter()
                .map(|at| Unrolled::new(at.vertex, at.turns + copy * laps)),
        );
    }
    let beyond = |at: Unrolled| Unrolled::new([at.vertex[0], pole], at.turns);
    cap.extend([beyond(cap[cap.len() - 1]), beyond(cap[0]), cap[0]]);
    let runs_left = (pole > 0.0) == (laps > 0);
    push_edges(&cap, 0, if runs_left { weight } else { -weight }, edges);
}

/// Adds the chain at every turn at which it reaches the map.
fn push_copies(chain: &[Unrolled], weight: i32, kind: Kind, edges: &mut Vec<Edge>) {
    if kind == Kind::Planar {
        return push_edges(chain, 0, weight, edges);
    }
    let longitudes = || chain.iter().map(|at| at.laid(0)[0]);
    let west = longitudes().fold(f64::MAX, f64::min);
    let east = longitudes().fold(f64::MIN, f64::max);
    let first_turn = ((-180.0 - east) / 360.0).ceil() as i32;
    let last_turn = ((180.0 - west) / 360.0).floor() as i32;
    // A line may go around the globe any number of times, so each edge is laid only where it shows.
    if weight == NO_RING && first_turn != last_turn && chain.len() > 2 {
        for ends in chain.windows(2) {
            push_copies(ends, NO_RING, kind, edges);
        }
        return;
    }
    for turn in first_turn..=last_turn {
        push_edges(chain, turn, weight, edges);
    }
}

fn push_edges(chain: &[Unrolled], turn: i32, weight: i32, edges: &mut Vec<Edge>) {
    for ends in chain.windows(2) {
        edges.push(Edge::new(ends[0].laid(turn), ends[1].laid(turn), weight));
    }
}
