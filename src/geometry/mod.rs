//! Shapes, distances and reference systems, in the plane and on the globe. Nothing here knows of time, labels or trees.

mod clusters;
mod conversion;
mod disc;
mod edge;
mod features;
mod figure;
mod globe;
mod grid;
mod gridding;
mod hull;
mod lattice;
mod metric;
mod outline;
mod pair;
mod placing;
mod plane;
mod raster;
mod rings;
mod screen;
mod sides;
#[cfg(test)]
mod tests;

pub(crate) use clusters::clusters;
pub(crate) use disc::Disc;
pub(crate) use edge::{crossing_share, moves_cross};
pub(crate) use features::Geometry;
pub(crate) use figure::Figure;
pub(crate) use hull::{mean_of, outline_around};
pub(crate) use metric::{Metric, Reach};
pub(crate) use outline::Outline;
pub(crate) use placing::{converted, may_be_degrees};
pub(crate) use plane::{Cover, Move, Point, point_at, rect_of, rects_meet};
