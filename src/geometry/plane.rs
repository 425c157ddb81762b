//! Points, moves and boxes.

use crate::model::Rect;

pub(crate) type Point = [f64; 2];
/// A straight way between two points. A place on it is a share from 0 to 1.
pub(crate) type Move = [Point; 2];

/// How much of a box lies in something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cover {
    Nothing,
    /// Some of it, or it is not known.
    Cut,
    Whole,
}

impl Cover {
    #[inline]
    pub fn of(is_nothing: bool, is_whole: bool) -> Self {
        match (is_nothing, is_whole) {
            (true, _) => Self::Nothing,
            (_, true) => Self::Whole,
            _ => Self::Cut,
        }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self::of(
            self == Self::Nothing || other == Self::Nothing,
            self == Self::Whole && other == Self::Whole,
        )
    }
}

#[inline]
pub(crate) fn rect_of([[x, y], [to_x, to_y]]: Move) -> Rect {
    Rect::new(x, y, x, y).including(to_x, to_y)
}

#[inline]
pub(crate) fn rects_meet(a: &Rect, b: &Rect) -> bool {
    (a.x_min <= b.x_max) & (b.x_min <= a.x_max) & (a.y_min <= b.y_max) & (b.y_min <= a.y_max)
}

/// The shortest move eastward, for what asks about the start of a move and is given only a point.
#[inline]
pub(super) fn hair_east_of(point: Point) -> Move {
    [point, [point[0].next_up(), point[1]]]
}

/// The point at a share of a move. The ends are exact.
#[inline]
pub(crate) fn point_at([from, to]: Move, share: f64) -> Point {
    if share >= 1.0 {
        to
    } else {
        [
            from[0] + share * (to[0] - from[0]),
            from[1] + share * (to[1] - from[1]),
        ]
    }
}

/// How little points of the two boxes can differ, in x and in y.
#[inline]
pub(super) fn least_offsets(a: &Rect, b: &Rect) -> [f64; 2] {
    [
        (a.x_min - b.x_max).max(b.x_min - a.x_max).max(0.0),
        (a.y_min - b.y_max).max(b.y_min - a.y_max).max(0.0),
    ]
}

/// How much points of the two boxes can differ, in x and in y.
#[inline]
pub(super) fn greatest_offsets(a: &Rect, b: &Rect) -> [f64; 2] {
    [
        (a.x_max - b.x_min).max(b.x_max - a.x_min),
        (a.y_max - b.y_min).max(b.y_max - a.y_min),
    ]
}
