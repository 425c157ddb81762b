//! Regions, as they were given.

use std::sync::Arc;

use crate::geometry::{Geometry, Point};
use crate::model::Rect;
use crate::runtime::{Result, invalid};

/// The most vertices in all the regions of a query.
pub(crate) const MOST_VERTICES: usize = 1_000_000;
/// Products of two coordinates must stay finite.
const LARGEST_NUMBER: f64 = 1e150;

/// A closed part of the plane or the globe. It parses from, and prints as, its text in a query, such as WKT.
#[derive(Clone, Debug, PartialEq)]
pub struct Region(pub(crate) Shape);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Box(Rect),
    Circle { centre: Point, radius: f64 },
    HalfPlane([f64; 3]),
    Geometry(Arc<Geometry>),
}

impl Region {
    /// A box. In a geographic database, it wraps around the antimeridian if `x_min` is greater than `x_max`.
    pub fn rect(x_min: f64, y_min: f64, x_max: f64, y_max: f64) -> Self {
        // Text and JSON cannot spell infinity.
        let [x_min, y_min, x_max, y_max] =
            [x_min, y_min, x_max, y_max].map(|edge| edge.clamp(f64::MIN, f64::MAX));
        Self(Shape::Box(Rect::new(x_min, y_min, x_max, y_max)))
    }

    /// A disc. The radius is in metres, or in plain units in a planar database whose unit is not known.
    pub fn circle(x: f64, y: f64, radius: f64) -> Self {
        Self(Shape::Circle {
            centre: [x, y],
            radius,
        })
    }

    /// The positions with a·x + b·y ≤ c.
    pub fn half_plane(a: f64, b: f64, c: f64) -> Self {
        Self(Shape::HalfPlane([a, b, c]))
    }

    /// One position.
    pub fn point(x: f64, y: f64) -> Self {
        Geometry {
            points: vec![[x, y]],
            ..Geometry::default()
        }
        .into()
    }

    /// The line through these vertices, each `[x, y]`.
    pub fn line(vertices: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Geometry {
            lines: vec![vertices.into_iter().collect()],
            ..Geometry::default()
        }
        .into()
    }

    /// An outer ring, and then its holes. A ring may run either way round, and need not repeat its first vertex.
    pub fn polygon(rings: impl IntoIterator<Item = impl IntoIterator<Item = [f64; 2]>>) -> Self {
        Self::multi_polygon([rings])
    }

    /// The union of polygons, each given as to [`polygon`](Self::polygon). They may touch or overlap.
    pub fn multi_polygon(
        polygons: impl IntoIterator<Item = impl IntoIterator<Item = impl IntoIterator<Item = [f64; 2]>>>,
    ) -> Self {
        let polygons = polygons
            .into_iter()
            .map(|rings| rings.into_iter().map(Vec::from_iter).collect());
        Geometry {
            polygons: polygons.collect(),
            ..Geometry::default()
        }
        .into()
    }

    pub(crate) fn vertices(&self) -> usize {
        match &self.0 {
            Shape::Geometry(geometry) => geometry.chains().map(<[_]>::len).sum(),
            _ => 0,
        }
    }

    pub(crate) fn is_line(&self) -> bool {
        let Shape::Geometry(geometry) = &self.0 else {
            return false;
        };
        geometry.polygons.is_empty() && geometry.points.is_empty()
    }

    /// The region with x and y exchanged.
    pub(crate) fn swapped(&self) -> Self {
        match self.0 {
            Shape::Box(rect) => Self::rect(rect.y_min, rect.x_min, rect.y_max, rect.x_max),
            Shape::Circle {
                centre: [x, y],
                radius,
            } => Self::circle(y, x, radius),
            Shape::HalfPlane([a, b, c]) => Self::half_plane(b, a, c),
            Shape::Geometry(ref geometry) => geometry.swapped().into(),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match &self.0 {
            Shape::Box(rect) => check_box(rect),
            Shape::Circle { radius, .. } if *radius < 0.0 => {
                invalid("its circle has a negative radius")
            }
            Shape::Circle {
                centre: [x, y],
                radius,
            } => check_numbers(&[*x, *y, *radius]),
            Shape::HalfPlane([0.0, 0.0, _]) => {
                invalid("a half-plane a·x + b·y ≤ c needs an a or a b that is not 0")
            }
            Shape::HalfPlane(coefficients) => check_numbers(coefficients),
            Shape::Geometry(geometry) => {
                check_vertices(self.vertices())?;
                check_geometry(geometry)
            }
        }
    }
}

impl From<Geometry> for Region {
    fn from(mut geometry: Geometry) -> Self {
        for ring in geometry.polygons.iter_mut().flatten() {
            if ring.first() != ring.last() {
                ring.push(ring[0]);
            }
        }
        Self(Shape::Geometry(geometry.into()))
    }
}

fn check_box(rect: &Rect) -> Result<()> {
    const ORDER: &str = "a box is (xmin, ymin, xmax, ymax)";
    let edges = [rect.x_min, rect.y_min, rect.x_max, rect.y_max];
    if edges.into_iter().any(f64::is_nan) {
        return invalid(format!("an edge of its box is not a number; {ORDER}"));
    }
    if rect.y_min > rect.y_max {
        return invalid(format!("its box has ymin above ymax; {ORDER}"));
    }
    Ok(())
}

fn check_geometry(geometry: &Geometry) -> Result<()> {
    /// Three corners, and the first again.
    const TRIANGLE: usize = 4;
    if geometry.is_empty() {
        return invalid("its geometry is empty");
    }
    if geometry.lines.iter().any(|line| line.len() < 2) {
        return invalid("a line needs at least 2 vertices");
    }
    for rings in &geometry.polygons {
        if rings.is_empty() || rings.iter().any(|ring| ring.len() < TRIANGLE) {
            return invalid("a polygon's ring needs at least 3 corners");
        }
    }
    for chain in geometry.chains() {
        check_numbers(chain.as_flattened())?;
    }
    Ok(())
}

fn check_numbers(numbers: &[f64]) -> Result<()> {
    for number in numbers {
        if !(-LARGEST_NUMBER..=LARGEST_NUMBER).contains(number) {
            return invalid(format!(
                "its region has {number:?}, which is not a number within ±{LARGEST_NUMBER:e}"
            ));
        }
    }
    Ok(())
}

pub(crate) fn check_vertices(count: usize) -> Result<()> {
    if count > MOST_VERTICES {
        return invalid(format!(
            "it has {count} vertices, but may have at most {MOST_VERTICES}; simplify the region"
        ));
    }
    Ok(())
}
