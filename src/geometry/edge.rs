//! One edge of a ring or a line, and how a move meets it.

use robust::{Coord, orient2d};

use super::plane::{Move, Point, rect_of, rects_meet};
use crate::model::Rect;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// The lower end first, or the left one if both are level. A single point is both.
    pub ends: Move,
    /// What the winding number gains from its right to its left: ±1, or 0 if it bounds nothing.
    pub weight: i32,
    /// Whether it was drawn from its second end to its first.
    is_reversed: bool,
}

/// Positive if the point is left of the move, and 0 only if it is exactly in line with it.
#[inline(always)]
pub(super) fn side([from, to]: Move, point: Point) -> f64 {
    let left = (from[0] - point[0]) * (to[1] - point[1]);
    let right = (from[1] - point[1]) * (to[0] - point[0]);
    // This is the library's own first test, here so that it is inlined.
    if (left - right).abs() > 2.0 * f64::EPSILON * (left.abs() + right.abs()) {
        return left - right;
    }
    let coord = |[x, y]: Point| Coord { x, y };
    orient2d(coord(from), coord(to), coord(point))
}

/// Tells whether points are plainly left of a line (1), plainly right of it (-1) or neither (0), where all coordinates
/// may be off by `rounding`.
#[inline(always)]
pub(super) fn rough_side([from, to]: Move, rounding: f64) -> impl Fn(Point) -> i32 {
    /// Too wide a margin only costs an exact test.
    const MARGIN: f64 = 64.0;
    let dx = to[0] - from[0];
    let dy = to[1] - from[1];
    let doubt = MARGIN * rounding * (dx.abs() + dy.abs());
    move |[x, y]| {
        let side = dx * (y - from[1]) - dy * (x - from[0]);
        i32::from(side > doubt) - i32::from(side < -doubt)
    }
}

/// How far a coordinate of this move may be from what its author meant.
#[inline]
pub(super) fn rounding([from, to]: Move) -> f64 {
    let largest = |[x, y]: Point| x.abs().max(y.abs());
    2.0 * f64::EPSILON * largest(from).max(largest(to))
}

/// The greatest [`rounding`] of a move in the box.
#[inline]
pub(super) fn rounding_in(rect: &Rect) -> f64 {
    rounding([[rect.x_min, rect.y_min], [rect.x_max, rect.y_max]])
}

/// Shares of a move that differ by no more than this are set apart only by rounding.
pub(super) fn share_slack(way: Move) -> f64 {
    let rect = rect_of(way);
    rounding(way) / (rect.x_max - rect.x_min).max(rect.y_max - rect.y_min)
}

/// The largest [`side`] of a point that is only as far from the move as its rounding.
#[inline]
fn side_doubt(way @ [from, to]: Move) -> f64 {
    rounding(way) * ((to[0] - from[0]).abs() + (to[1] - from[1]).abs())
}

/// Whether a point with this [`side`] is on the move. Few points of a slanted line can be written exactly, so those
/// within rounding of it count.
#[inline]
fn lies_on(way: Move, point: Point, side: f64) -> bool {
    side.abs() <= side_doubt(way) && rects_meet(&rect_of(way), &rect_of([point, point]))
}

/// Whether two moves have a point in common.
pub(crate) fn moves_cross(a: Move, b: Move) -> bool {
    let is_beside = |way: Move, [from, to]: Move| same_side(side(way, from), side(way, to));
    rects_meet(&rect_of(a), &rect_of(b)) && !is_beside(a, b) && !is_beside(b, a)
}

/// The share of the first move at which it crosses the second, unless they are apart or in line.
pub(crate) fn crossing_share(a: Move, b: Move) -> Option<f64> {
    let [from, to] = a.map(|end| side(b, end));
    (moves_cross(a, b) && from != to).then(|| from / (from - to))
}

#[inline]
fn same_side(a: f64, b: f64) -> bool {
    a > 0.0 && b > 0.0 || a < 0.0 && b < 0.0
}

/// The share of a move at which it passes a point that lies on it.
fn share_of([from, to]: Move, point: Point) -> f64 {
    let axis = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
    if from == to {
        0.0
    } else {
        (point[axis] - from[axis]) / (to[axis] - from[axis])
    }
}

/// How a move meets an edge.
#[derive(Default)]
pub(super) struct Intersection {
    /// The shares between which it touches the edge at an end of either, or runs along it.
    pub contact: Option<(f64, f64)>,
    /// The share at which it passes through, and what the winding number just left of it gains there.
    pub crossing: Option<(f64, i32)>,
}

impl Edge {
    pub fn new(from: Point, to: Point, weight: i32) -> Self {
        if (from[1], from[0]) <= (to[1], to[0]) {
            Self {
                ends: [from, to],
                weight,
                is_reversed: false,
            }
        } else {
            Self {
                ends: [to, from],
                weight: -weight,
                is_reversed: true,
            }
        }
    }

    pub fn as_drawn(&self) -> Move {
        let [low, high] = self.ends;
        if self.is_reversed {
            [high, low]
        } else {
            [low, high]
        }
    }

    pub fn holds(&self, point: Point) -> bool {
        lies_on(self.ends, point, side(self.ends, point))
    }

    /// False only if it is clear of the box, where all coordinates may be off by `rounding`.
    #[inline(always)]
    pub fn may_touch(&self, rect: &Rect, rounding: f64) -> bool {
        let [from, to] = self.ends;
        let (low, high) = if to[0] > from[0] {
            (rect.y_min, rect.y_max)
        } else {
            (rect.y_max, rect.y_min)
        };
        let [leftmost, rightmost] =
            [[rect.x_min, high], [rect.x_max, low]].map(rough_side(self.ends, rounding));
        rects_meet(&rect_of(self.ends), rect) & (leftmost >= 0) & (rightmost <= 0)
    }

    /// False only if a move is clear of it, where all coordinates may be off by `rounding`.
    #[inline(always)]
    pub fn may_meet(&self, way: Move, rounding: f64) -> bool {
        let is_beside = |line: Move, ends: Move| {
            let [a, b] = ends.map(rough_side(line, rounding));
            a * b > 0
        };
        !(is_beside(self.ends, way) | is_beside(way, self.ends))
            && rects_meet(&rect_of(self.ends), &rect_of(way))
    }

    /// What it adds to the winding number at a point a hair before the start of a move, and a finer hair to its left.
    /// Such a point is on no edge. It must be in a cell whose east side is at `east`.
    ///
    /// A ray runs eastward from the point, and an end beyond the cell counts as if the edge went on straight up from
    /// there. That cancels around a ring, and makes an edge that does not touch the cell add the same all over it.
    #[inline(always)]
    pub fn winding_in_cell(&self, [start, end]: Move, east: f64) -> i32 {
        let is_higher = if start[1] == end[1] {
            end[0] > start[0]
        } else {
            end[1] < start[1]
        };
        let is_below = |[_, y]: Point| (y < start[1]) | (y == start[1]) & is_higher;
        let goes_on = |end: Point| i32::from(is_below(end) & (end[0] > east));
        let is_left = || match side(self.ends, start) {
            0.0 if side(self.ends, end) == 0.0 => end[1] > start[1],
            0.0 => side(self.ends, end) < 0.0,
            side => side > 0.0,
        };
        let [low, high] = self.ends;
        let is_crossed = is_below(low) & !is_below(high) && is_left();
        self.weight * (i32::from(is_crossed) + goes_on(high) - goes_on(low))
    }

    /// The move must have a length.
    #[inline]
    pub fn intersection(&self, way @ [from, to]: Move) -> Intersection {
        let [low, high] = self.ends;
        let [from_side, to_side] = [side(self.ends, from), side(self.ends, to)];
        let [low_side, high_side] = [side(way, low), side(way, high)];
        let mut contact: Option<(f64, f64)> = None;
        let mut touch = |share: f64| {
            let (first, last) = contact.unwrap_or((share, share));
            contact = Some((first.min(share), last.max(share)));
        };
        for (share, end, side) in [(0.0, from, from_side), (1.0, to, to_side)] {
            if lies_on(self.ends, end, side) {
                touch(share);
            }
        }
        for (end, side) in [(low, low_side), (high, high_side)] {
            if lies_on(way, end, side) {
                touch(share_of(way, end));
            }
        }
        if (low_side > 0.0) == (high_side > 0.0) || same_side(from_side, to_side) {
            return Intersection {
                contact,
                crossing: None,
            };
        }
        // An upright or level edge must give the share that a box's edge gives.
        let share = match contact {
            Some((first, last)) if first == last => first,
            _ if low[0] == high[0] => (low[0] - from[0]) / (to[0] - from[0]),
            _ if low[1] == high[1] => (low[1] - from[1]) / (to[1] - from[1]),
            _ => from_side / (from_side - to_side),
        };
        let gain = if from_side < to_side {
            self.weight
        } else {
            -self.weight
        };
        Intersection {
            contact,
            crossing: Some((share.clamp(0.0, 1.0), gain)),
        }
    }
}
