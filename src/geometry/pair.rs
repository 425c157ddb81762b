//! Two points that move at the same time: when they are within a chord of each other, and where they are closest.
//!
//! In the plane, the vector between them changes linearly. On the globe it curves, so the moves are halved until it is
//! straight to within [`STRAIGHT`].

use super::globe::{self, GREATEST_RADIUS, SHORT};
use super::plane::{Move, Point, point_at};
use crate::model::Kind;

/// A part of a move counts as straight in space once it strays less than this many metres from the straight way.
pub(super) const STRAIGHT: f64 = 1e-4;
/// A curve strays from the straight way by an eighth of its second derivative. The rest is a margin.
const SAG_PER_SQUARED_RADIAN: f64 = GREATEST_RADIUS / 7.0;

type Vector = [f64; 3];

pub(super) struct Pair {
    kind: Kind,
    moves: [Move; 2],
    /// The place of the second, if it does not move.
    still: Option<Vector>,
    /// Whether chords over [`SHORT`] must be exact, which costs a geodesic each.
    is_far_reaching: bool,
}

/// A part of a pair's moves, with the vectors between the points at its two ends.
#[derive(Clone, Copy)]
struct Arc {
    shares: [f64; 2],
    apart: [Vector; 2],
    /// In between, the vector strays at most this far from the straight way.
    sag: f64,
}

impl Pair {
    /// Chords beyond `longest` are only known to be beyond it.
    pub fn new(kind: Kind, a: Move, b: Move, longest: f64) -> Self {
        Self {
            kind,
            moves: [a, b],
            still: (b[0] == b[1]).then(|| place(kind, b[0])),
            is_far_reaching: kind == Kind::Geographic && longest > SHORT,
        }
    }

    /// The squared chord between the points at their start.
    pub fn square_at_start(&self) -> f64 {
        square(self.apart(0.0))
    }

    /// Reports, in order, the shares between which the points are within the chord. One span may end where the next
    /// begins.
    pub fn clip(&self, chord: f64, visit: &mut dyn FnMut(f64, f64)) {
        self.clip_arc(self.whole(), chord, visit);
    }

    /// The share at which the points are closest, and their squared chord there. That is infinite if they plainly stay
    /// beyond `longest`.
    pub fn closest(&self, longest: f64) -> (f64, f64) {
        let mut best = (0.0, f64::INFINITY);
        self.approach(self.whole(), longest, &mut best);
        best
    }

    /// The vector from the second point to the first, with the length of their chord.
    fn apart(&self, share: f64) -> Vector {
        let [a, b] = self.moves.map(|way| point_at(way, share));
        let second = self.still.unwrap_or_else(|| place(self.kind, b));
        let straight = minus(place(self.kind, a), second);
        if !self.is_far_reaching || square(straight) <= SHORT * SHORT {
            return straight;
        }
        let stretch = globe::chord_of(globe::geodesic(a, b)) / square(straight).sqrt();
        straight.map(|value| value * stretch)
    }

    fn whole(&self) -> Arc {
        let mut sag = 0.0;
        if self.kind == Kind::Geographic && self.moves[0] != self.moves[1] {
            for [from, to] in self.moves {
                let turn = (to[0] - from[0]).abs() + (to[1] - from[1]).abs();
                sag += SAG_PER_SQUARED_RADIAN * turn.to_radians().powi(2);
            }
        }
        Arc {
            shares: [0.0, 1.0],
            apart: [self.apart(0.0), self.apart(1.0)],
            sag,
        }
    }

    fn halves(&self, arc: Arc) -> [Arc; 2] {
        let share = arc.shares[0].midpoint(arc.shares[1]);
        let middle = self.apart(share);
        let sag = arc.sag / 4.0;
        [
            Arc {
                shares: [arc.shares[0], share],
                apart: [arc.apart[0], middle],
                sag,
            },
            Arc {
                shares: [share, arc.shares[1]],
                apart: [middle, arc.apart[1]],
                sag,
            },
        ]
    }

    fn clip_arc(&self, arc: Arc, chord: f64, visit: &mut dyn FnMut(f64, f64)) {
        if arc.sag <= STRAIGHT {
            if let Some((enter, leave)) = clip_to_ball(arc.apart, chord) {
                visit(arc.share(enter), arc.share(leave));
            }
            return;
        }
        let furthest = square(arc.apart[0]).max(square(arc.apart[1])).sqrt();
        if furthest + arc.sag < chord {
            visit(arc.shares[0], arc.shares[1]);
        } else if arc.closest().1.sqrt() - arc.sag <= chord {
            for half in self.halves(arc) {
                self.clip_arc(half, chord, visit);
            }
        }
    }

    fn approach(&self, arc: Arc, longest: f64, best: &mut (f64, f64)) {
        let (share, square) = arc.closest();
        if arc.sag <= STRAIGHT {
            if square < best.1 {
                *best = (arc.share(share), square);
            }
        } else if square.sqrt() - arc.sag <= best.1.sqrt().min(longest) {
            // The nearer half goes first, since what it finds may rule out the other.
            let mut halves = self.halves(arc);
            if share > 0.5 {
                halves.reverse();
            }
            for half in halves {
                self.approach(half, longest, best);
            }
        }
    }
}

impl Arc {
    /// The share of the whole moves at a share of its own.
    fn share(&self, own: f64) -> f64 {
        self.shares[0] + own * (self.shares[1] - self.shares[0])
    }

    /// Its own share at which the straight way is closest to zero, and the square there.
    fn closest(&self) -> (f64, f64) {
        let [from, to] = self.apart;
        let way = minus(to, from);
        let share = -dot(from, way) / square(way);
        if share >= 1.0 {
            (1.0, square(to))
        } else if share > 0.0 {
            let nearest = [0, 1, 2].map(|axis| from[axis] + share * way[axis]);
            (share, square(nearest))
        } else {
            (0.0, square(from))
        }
    }
}

/// Where a straight way is within `radius` of zero. The ends decide for themselves, so neighbours agree on them.
fn clip_to_ball([from, to]: [Vector; 2], radius: f64) -> Option<(f64, f64)> {
    // Fourth powers must stay finite, and scaling by a power of two changes no share.
    const LARGEST_SQUARE: f64 = 1e120;
    const HALVINGS: i32 = 200;
    if square(from).max(square(to)) > LARGEST_SQUARE {
        let scale = 0.5f64.powi(HALVINGS);
        let scaled = [from, to].map(|end| end.map(|value| value * scale));
        return clip_to_ball(scaled, radius * scale);
    }
    let [starts_in, ends_in] = [from, to].map(|end| square(end) <= radius * radius);
    if starts_in && ends_in {
        return Some((0.0, 1.0));
    }
    let way = minus(to, from);
    let length = square(way);
    let along = -dot(from, way);
    let across = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| from[i] * way[j] - from[j] * way[i]);
    let discriminant = radius * radius * length - square(across);
    let passes_through = discriminant >= 0.0 && 0.0 < along && along < length;
    if !(starts_in || ends_in || passes_through) {
        return None;
    }
    let root = |sign: f64| {
        let share = (along + sign * discriminant.max(0.0).sqrt()) / length.max(f64::MIN_POSITIVE);
        share.clamp(0.0, 1.0)
    };
    let enter = if starts_in { 0.0 } else { root(-1.0) };
    let leave = if ends_in { 1.0 } else { root(1.0) };
    Some((enter, leave))
}

#[inline]
fn place(kind: Kind, [x, y]: Point) -> Vector {
    match kind {
        Kind::Planar => [x, y, 0.0],
        Kind::Geographic => globe::place([x, y]),
    }
}

fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn square(vector: Vector) -> f64 {
    dot(vector, vector)
}
