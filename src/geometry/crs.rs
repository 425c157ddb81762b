//! Brings a geometry into a database's coordinates.

use std::borrow::Cow;

use super::rings::spirals;
use super::{Conversion, Geometry};
use crate::model::{Crs, Kind, Settings};
use crate::runtime::{Error, Result, invalid};

/// The geometry in the database's coordinates. A planar database that states no system takes any as it is.
pub(crate) fn converted<'a>(
    geometry: &'a Geometry,
    settings: &Settings,
) -> Result<Cow<'a, Geometry>> {
    let mut geometry = Cow::Borrowed(geometry);
    if let Some(from) = geometry.srid.map(Crs::epsg)
        && let Some(to) = Crs::of(settings.kind, settings.crs.as_deref())
    {
        let conversion = Conversion::new(&from, &to).map_err(Error::InvalidQuery)?;
        for vertex in geometry.to_mut().vertices_mut() {
            *vertex = conversion.point(*vertex).map_err(Error::InvalidQuery)?;
        }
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
pub(super) fn check_degrees([x, y]: [f64; 2]) -> Result<()> {
    if x.abs() <= 360.0 && y.abs() <= 90.0 || x.abs() <= 90.0 && y.abs() <= 180.0 {
        return Ok(());
    }
    invalid(format!(
        "its region has the position ({x}, {y}), but the database is in longitude and latitude; \
         if the region is projected, state its system, as in SRID=32650;POLYGON(…) or a GeoJSON `crs`"
    ))
}
