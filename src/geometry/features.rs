//! Points, lines and polygons, as they were given.

use geo_traits::{
    CoordTrait, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait,
};

use super::plane::Point;
use crate::model::Crs;

/// The union of some points, lines and polygons.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Geometry {
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    /// Each is an outer ring and then its holes. A ring's last vertex is its first.
    pub polygons: Vec<Vec<Vec<Point>>>,
    /// With none, the coordinates are the database's own.
    pub crs: Option<Crs>,
}

impl Geometry {
    pub fn is_empty(&self) -> bool {
        self.chains().all(<[_]>::is_empty)
    }

    /// The points together, each line, and each ring.
    pub fn chains(&self) -> impl Iterator<Item = &[Point]> {
        let rings = self.polygons.iter().flatten();
        let chains = [&self.points].into_iter().chain(&self.lines).chain(rings);
        chains.map(Vec::as_slice)
    }

    /// Each line and each ring.
    pub fn outlines_mut(&mut self) -> impl Iterator<Item = &mut Vec<Point>> {
        let rings = self.polygons.iter_mut().flatten();
        self.lines.iter_mut().chain(rings)
    }

    /// The geometry with x and y exchanged.
    pub fn swapped(&self) -> Self {
        let mut swapped = self.clone();
        for point in &mut swapped.points {
            point.reverse();
        }
        for vertex in swapped.outlines_mut().flatten() {
            vertex.reverse();
        }
        swapped
    }

    /// Adds what a parser of WKT or WKB found, without its heights and its empty parts.
    pub fn add(&mut self, parsed: &impl GeometryTrait<T = f64>) {
        match parsed.as_type() {
            GeometryType::Point(point) => self.add_point(point),
            GeometryType::LineString(line) => self.add_line(vertices(line)),
            GeometryType::Polygon(polygon) => self.add_polygon(rings(polygon)),
            GeometryType::MultiPoint(all) => {
                for point in all.points() {
                    self.add_point(&point);
                }
            }
            GeometryType::MultiLineString(all) => {
                for line in all.line_strings() {
                    self.add_line(vertices(&line));
                }
            }
            GeometryType::MultiPolygon(all) => {
                for polygon in all.polygons() {
                    self.add_polygon(rings(&polygon));
                }
            }
            GeometryType::GeometryCollection(all) => {
                for part in all.geometries() {
                    self.add(&part);
                }
            }
            GeometryType::Rect(_) | GeometryType::Triangle(_) | GeometryType::Line(_) => {
                unreachable!("neither parser has these types")
            }
        }
    }

    fn add_point(&mut self, point: &impl PointTrait<T = f64>) {
        self.points.extend(point.coord().map(|at| [at.x(), at.y()]));
    }

    pub fn add_line(&mut self, line: Vec<Point>) {
        if !line.is_empty() {
            self.lines.push(line);
        }
    }

    pub fn add_polygon(&mut self, mut rings: Vec<Vec<Point>>) {
        rings.retain(|ring| !ring.is_empty());
        if !rings.is_empty() {
            self.polygons.push(rings);
        }
    }
}

fn vertices(line: &impl LineStringTrait<T = f64>) -> Vec<Point> {
    line.coords().map(|at| [at.x(), at.y()]).collect()
}

fn rings(polygon: &impl PolygonTrait<T = f64>) -> Vec<Vec<Point>> {
    let rings = polygon.exterior().into_iter().chain(polygon.interiors());
    rings.map(|ring| vertices(&ring)).collect()
}
