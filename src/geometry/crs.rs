//! Brings a geometry into a database's coordinates, where that can be done exactly.

use std::borrow::Cow;

use proj4rs::Proj;

use super::Geometry;
use super::rings::spirals;
use crate::model::{Kind, Settings};
use crate::runtime::Result;
use crate::runtime::invalid;

const LONGITUDE_AND_LATITUDE: u32 = 4326;

/// The code in a name such as `EPSG:3857`, `urn:ogc:def:crs:EPSG::3857` or `urn:ogc:def:crs:OGC:1.3:CRS84`.
pub(crate) fn epsg_code(name: &str) -> Option<u32> {
    let name = name.trim().to_ascii_uppercase();
    match name.rsplit([':', '/']).next()? {
        "CRS84" | "CRS84H" => Some(LONGITUDE_AND_LATITUDE),
        code => code.parse().ok().filter(|_| name.contains("EPSG")),
    }
}

/// The systems whose datum is WGS 84, or is taken for it by GIS programs: ETRS89, NAD83 and CGCS2000.
fn definition(code: u32) -> Option<String> {
    Some(match code {
        4326 | 4979 | 4258 | 4269 | 4490 => "+proj=longlat +ellps=WGS84".into(),
        3857 | 900_913 => "+proj=merc +a=6378137 +b=6378137".into(),
        32601..=32660 => format!("+proj=utm +zone={} +ellps=WGS84", code % 100),
        32701..=32760 => format!("+proj=utm +zone={} +south +ellps=WGS84", code % 100),
        25828..=25837 | 26901..=26923 => format!("+proj=utm +zone={} +ellps=GRS80", code % 100),
        _ => return None,
    })
}

/// The geometry in the database's coordinates. A planar database that states no system takes any as it is.
pub(crate) fn converted<'a>(
    geometry: &'a Geometry,
    settings: &Settings,
) -> Result<Cow<'a, Geometry>> {
    let stored = settings.crs.as_deref().and_then(epsg_code);
    let mut geometry = Cow::Borrowed(geometry);
    match (
        geometry.srid.filter(|&code| Some(code) != stored),
        settings.kind,
        &settings.crs,
    ) {
        (None, ..) | (_, Kind::Planar, None) => {}
        (Some(code), Kind::Geographic, _) => project(&mut geometry, code, LONGITUDE_AND_LATITUDE)?,
        (Some(code), Kind::Planar, Some(name)) => {
            match stored.filter(|&stored| definition(stored).is_some()) {
                Some(stored) => project(&mut geometry, code, stored)?,
                None => {
                    return invalid(format!(
                        "its region is in EPSG:{code}; save it in the database's {name}"
                    ));
                }
            }
        }
    }
    if settings.kind == Kind::Geographic {
        geometry
            .chains()
            .flatten()
            .try_for_each(|&vertex| check_degrees(vertex))?;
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

fn project(geometry: &mut Cow<'_, Geometry>, from: u32, to: u32) -> Result<()> {
    if definition(from) == definition(to) {
        return Ok(());
    }
    let system =
        |code| definition(code).and_then(|definition| Proj::from_proj_string(&definition).ok());
    let Some((source, target)) = system(from).zip(system(to)) else {
        return invalid(format!(
            "its region is in EPSG:{from}, but only longitude and latitude, UTM and Web Mercator can be converted; \
             save it in EPSG:{to}"
        ));
    };
    for vertex in geometry.to_mut().vertices_mut() {
        let [x, y] = if source.is_latlong() {
            vertex.map(f64::to_radians)
        } else {
            *vertex
        };
        let moved = proj4rs::adaptors::transform_xy(&source, &target, x, y)
            .ok()
            .map(<[f64; 2]>::from);
        let Some(moved) = moved.filter(|moved| moved.iter().all(|value| value.is_finite())) else {
            return invalid(format!(
                "the position {vertex:?} of its region in EPSG:{from} has no place in EPSG:{to}"
            ));
        };
        *vertex = if target.is_latlong() {
            moved.map(f64::to_degrees)
        } else {
            moved
        };
    }
    Ok(())
}
