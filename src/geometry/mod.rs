//! Shapes and distances in the plane and on the globe. Nothing here knows of time, labels or trees.
//!
//! A move is a straight way between two points, and a place on it is a share from 0 to 1.

mod crs;
mod edge;
mod edges;
mod features;
mod figure;
mod metric;
mod outline;
mod raster;
mod rings;

pub(crate) use crs::{converted, epsg_code};
pub(crate) use edge::moves_cross;
pub(crate) use features::Geometry;
pub(crate) use figure::Figure;
pub(crate) use metric::{Metric, Reach};
pub(crate) use outline::Outline;

use crate::model::Rect;

pub(crate) type Point = [f64; 2];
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
    #[inline(always)]
    pub fn of(is_nothing: bool, is_whole: bool) -> Self {
        match (is_nothing, is_whole) {
            (true, _) => Self::Nothing,
            (_, true) => Self::Whole,
            _ => Self::Cut,
        }
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self::of(
            self == Self::Nothing || other == Self::Nothing,
            self == Self::Whole && other == Self::Whole,
        )
    }
}

#[inline(always)]
pub(crate) fn rect_of([[x, y], [to_x, to_y]]: Move) -> Rect {
    Rect::new(x, y, x, y).including(to_x, to_y)
}

#[inline(always)]
pub(crate) fn rects_meet(a: &Rect, b: &Rect) -> bool {
    (a.x_min <= b.x_max) & (b.x_min <= a.x_max) & (a.y_min <= b.y_max) & (b.y_min <= a.y_max)
}

/// The point at a share of a move. The ends are exact.
#[inline(always)]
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
