//! Regions for the page to draw, in the database's coordinates.

use serde::Serialize;

use crate::geometry::{Point, converted};
use crate::model::{Kind, Rect, Settings};
use crate::query::Region;
use crate::query::spec::Shape;
use crate::runtime::Result;

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DrawnShape {
    /// The east edge of one that wraps lies beyond 180°.
    Box([f64; 4]),
    /// The centre, and the radius in metres on the globe or else in the unit of the coordinates.
    Circle([f64; 3]),
    HalfPlane([f64; 3]),
    /// The outer ring, and then the holes.
    Polygon(Vec<Vec<Point>>),
    Line(Vec<Point>),
    Point(Point),
}

pub(crate) fn shapes_of(region: &Region, settings: &Settings) -> Result<Vec<DrawnShape>> {
    let shape = match region.0 {
        Shape::Box(Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        }) => {
            let wraps = settings.kind == Kind::Geographic && x_min > x_max;
            let east = if wraps { x_max + 360.0 } else { x_max };
            DrawnShape::Box([x_min, y_min, east, y_max])
        }
        Shape::Circle {
            centre: [x, y],
            radius,
        } => DrawnShape::Circle([x, y, radius / settings.metres_per_unit().unwrap_or(1.0)]),
        Shape::HalfPlane(coefficients) => DrawnShape::HalfPlane(coefficients),
        Shape::Geometry(ref geometry) => {
            let geometry = converted(geometry, settings)?.into_owned();
            let polygons = geometry.polygons.into_iter().map(DrawnShape::Polygon);
            let lines = geometry.lines.into_iter().map(DrawnShape::Line);
            let points = geometry.points.into_iter().map(DrawnShape::Point);
            return Ok(polygons.chain(lines).chain(points).collect());
        }
    };
    Ok(vec![shape])
}
