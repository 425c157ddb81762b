//! Points, lines and polygons, as they were given.

use super::Point;

/// The union of some points, lines and polygons.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Geometry {
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    /// Each is an outer ring and then its holes. A ring's last vertex is its first.
    pub polygons: Vec<Vec<Vec<Point>>>,
    /// The EPSG code of the coordinates, if one was stated.
    pub srid: Option<u32>,
}

impl Geometry {
    pub fn is_empty(&self) -> bool {
        self.chains().all(<[_]>::is_empty)
    }

    /// The points together, each line, and each ring.
    pub fn chains(&self) -> impl Iterator<Item = &[Point]> {
        [&self.points]
            .into_iter()
            .chain(&self.lines)
            .chain(self.polygons.iter().flatten())
            .map(Vec::as_slice)
    }

    pub fn vertices_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        self.points.iter_mut().chain(
            self.lines
                .iter_mut()
                .chain(self.polygons.iter_mut().flatten())
                .flatten(),
        )
    }
}
