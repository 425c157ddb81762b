//! Brings a geometry into a database's coordinates.

use std::borrow::Cow;
use std::cell::RefCell;

use super::conversion::Conversion;
use super::features::Geometry;
use super::plane::{Move, Point};
use super::rings::{spirals, turns_between};
use crate::model::{Crs, Kind, Settings};
use crate::runtime::{Error, Result, invalid};

/// A straight edge is curved in another system. It is followed to within this many metres.
const TOLERANCE: f64 = 0.05;
const METRES_A_DEGREE: f64 = 111_320.0;
/// An edge that spans no more metres than this in either system is not curved by that much.
const SHORT_EDGE: f64 = 25.0;
/// That is enough for an edge of a thousand kilometres.
const MOST_HALVINGS: u32 = 10;
/// Following curves adds no more vertices than this to one geometry.
const MOST_NEW_VERTICES: usize = 1_000_000;

thread_local! {
    /// The last one used. Thousands of zones share one, and finding a datum by its name takes milliseconds.
    static CONVERSION: RefCell<Option<Conversion>> = const { RefCell::new(None) };
}

/// The geometry in the database's coordinates.
pub(crate) fn converted<'a>(
    geometry: &'a Geometry,
    settings: &Settings,
) -> Result<Cow<'a, Geometry>> {
    let mut geometry = Cow::Borrowed(geometry);
    if let Some(from) = geometry.crs.clone()
        && let Some(to) = Crs::of(settings.kind, settings.crs.as_deref())
        && from != to
        // Plain GeoJSON cannot name a system that has only a private name, such as "pitch".
        && !(from.is_wgs84() && to.is_private_name())
    {
        convert(geometry.to_mut(), &from, &to).map_err(|cause| {
            Error::InvalidQuery(format!(
                "{cause}; give the region in the database's {to}, and state that system"
            ))
        })?;
    }
    if settings.kind == Kind::Geographic {
        for &vertex in geometry.chains().flatten() {
            check_degrees(vertex)?;
        }
        if geometry.polygons.iter().flatten().any(|ring| spirals(ring)) {
            return invalid("a ring of its region goes around the globe more than twice");
        }
    }
    Ok(geometry)
}

/// Lets a latitude beyond a pole pass if it may be a longitude, which gets a warning of its own.
pub(crate) fn may_be_degrees([x, y]: Point) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0 || x.abs() <= 90.0 && y.abs() <= 180.0
}

pub(super) fn check_degrees([x, y]: Point) -> Result<()> {
    if may_be_degrees([x, y]) {
        return Ok(());
    }
    invalid(format!(
        "its region has the position ({x}, {y}), but the database is in longitude and latitude; \
         if the region is projected, state its system, as in SRID=32650;POLYGON(…) or a GeoJSON `crs`"
    ))
}

fn convert(geometry: &mut Geometry, from: &Crs, to: &Crs) -> Result<(), String> {
    let conversion = match CONVERSION.take() {
        Some(last) if last.is_between(from, to) => last,
        _ => Conversion::new(from, to)?,
    };
    for point in &mut geometry.points {
        *point = conversion.point(*point)?;
    }
    let metres_a_unit = [from, to].map(|crs| crs.metres_per_unit().unwrap_or(METRES_A_DEGREE));
    let mut tracer = Tracer {
        conversion: &conversion,
        kinds: [from, to].map(|crs| crs.kind().unwrap_or(Kind::Planar)),
        tolerance: TOLERANCE / metres_a_unit[1],
        short_edges: metres_a_unit.map(|metres| SHORT_EDGE / metres),
        spare_vertices: MOST_NEW_VERTICES,
    };
    for outline in geometry.outlines_mut() {
        *outline = tracer.trace(outline)?;
    }
    geometry.crs = Some(to.clone());
    CONVERSION.set(Some(conversion));
    Ok(())
}

/// Converts edges, and halves those that come out curved.
struct Tracer<'a> {
    conversion: &'a Conversion,
    /// Of the source and of the target.
    kinds: [Kind; 2],
    /// In the target's unit.
    tolerance: f64,
    /// In the source's unit and in the target's.
    short_edges: [f64; 2],
    spare_vertices: usize,
}

impl Tracer<'_> {
    fn trace(&mut self, outline: &[Point]) -> Result<Vec<Point>, String> {
        let mut traced = vec![self.conversion.point(outline[0])?];
        for ends in outline.windows(2) {
            let image = [traced[traced.len() - 1], self.conversion.point(ends[1])?];
            self.trace_edge([ends[0], ends[1]], image, MOST_HALVINGS, &mut traced)?;
        }
        Ok(traced)
    }

    /// Adds the vertices after the first of an edge whose ends convert to `image`.
    fn trace_edge(
        &mut self,
        edge: Move,
        image: Move,
        halvings: u32,
        traced: &mut Vec<Point>,
    ) -> Result<(), String> {
        let is_short = |[from, to]: Move, most: f64| {
            (to[0] - from[0]).abs().max((to[1] - from[1]).abs()) <= most
        };
        if is_short(edge, self.short_edges[0]) && is_short(image, self.short_edges[1]) {
            traced.push(image[1]);
            return Ok(());
        }
        let middle = middle_of(edge, self.kinds[0]);
        let curved = self.conversion.point(middle)?;
        let straight = middle_of(image, self.kinds[1]);
        let error = (curved[0] - straight[0]).hypot(curved[1] - straight[1]);
        if error <= self.tolerance || halvings == 0 || self.spare_vertices == 0 {
            traced.push(image[1]);
            return Ok(());
        }
        self.spare_vertices -= 1;
        self.trace_edge([edge[0], middle], [image[0], curved], halvings - 1, traced)?;
        self.trace_edge([middle, edge[1]], [curved, image[1]], halvings - 1, traced)
    }
}

/// It is the same from either end, so that two zones which share an edge still do afterwards.
fn middle_of([from, to]: Move, kind: Kind) -> Point {
    let [x, y] = [from[0].midpoint(to[0]), from[1].midpoint(to[1])];
    if turns_between(from, to, kind) == 0 {
        [x, y]
    } else {
        [x - 180f64.copysign(x), y]
    }
}
