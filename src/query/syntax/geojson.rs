//! Regions from GeoJSON, and from files.

use std::io::Read;
use std::path::Path;

use serde_json::Value;

use crate::geometry::Point;
use crate::model::Crs;
use crate::query::Region;
use crate::query::spec::Geometry;
use crate::runtime::{AtPath, Error, Result};

const MOST_FILE_BYTES: u64 = 128 << 20;

/// One feature, or a geometry that stands alone.
pub(super) struct Feature<'a> {
    pub object: &'a Value,
    pub geometry: Geometry,
}

impl Region {
    /// The union of all geometries in a GeoJSON text: a geometry, a feature or a collection.
    ///
    /// A `crs` member is honoured; `docs/queries.md` lists the systems that can be converted.
    pub fn from_geojson(text: &str) -> Result<Self> {
        let values = values(text)
            .map_err(|error| Error::InvalidQuery(format!("its GeoJSON is malformed: {error}")))?;
        union(&values).map_err(Error::InvalidQuery)
    }

    /// The union of all geometries in a file of GeoJSON or WKT.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, text) = (path.as_ref(), read_text(path.as_ref())?);
        if is_json(&text) {
            return union(&values_in_file(path, &text)?)
                .map_err(|cause| in_file(path, None, cause));
        }
        text.parse().map_err(|error| match error {
            Error::Syntax { column, cause } => {
                let line = 1 + text
                    .chars()
                    .take(column - 1)
                    .filter(|&character| character == '\n')
                    .count();
                in_file(
                    path,
                    Some(line),
                    format!("it is neither GeoJSON nor WKT: {cause}"),
                )
            }
            other => in_file(path, None, cause_of(other)),
        })
    }
}

fn is_json(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{1e}')
        .starts_with(['{', '['])
}

pub(super) fn in_file(path: &Path, line: Option<usize>, cause: impl Into<String>) -> Error {
    Error::Input {
        path: path.to_owned(),
        line: line.map(|line| line as u64),
        column: None,
        cause: cause.into(),
    }
}

pub(super) fn cause_of(error: Error) -> String {
    match error {
        Error::InvalidQuery(cause) => cause,
        other => other.to_string(),
    }
}

pub(super) fn read_text(path: &Path) -> Result<String> {
    let too_large = || {
        in_file(
            path,
            None,
            format!("it is over {} MiB; simplify it", MOST_FILE_BYTES >> 20),
        )
    };
    let file = std::fs::File::open(path).at(path)?;
    if file.metadata().at(path)?.len() > MOST_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    if file
        .take(MOST_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .at(path)? as u64
        > MOST_FILE_BYTES
    {
        return Err(too_large());
    }
    // A byte order mark overrules UTF-8. Without one, text that is not UTF-8 was most likely saved on Windows.
    let (text, _, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
    Ok(if is_garbled {
        encoding_rs::WINDOWS_1252.decode(&bytes).0
    } else {
        text
    }
    .into_owned())
}

/// One value, or a sequence of them.
pub(super) fn values(text: &str) -> serde_json::Result<Vec<Value>> {
    serde_json::Deserializer::from_str(&text.replace('\u{1e}', " "))
        .into_iter()
        .collect()
}

pub(super) fn values_in_file(path: &Path, text: &str) -> Result<Vec<Value>> {
    values(text).map_err(|error| {
        in_file(
            path,
            Some(error.line()),
            format!("it is not GeoJSON: {error}"),
        )
    })
}

pub(super) fn union(values: &[Value]) -> Result<Region, String> {
    let mut union = Geometry::default();
    for (index, Feature { geometry, .. }) in features(values)?.into_iter().enumerate() {
        if index > 0 && geometry.srid != union.srid {
            return Err("its features differ in their `crs`".into());
        }
        union.srid = geometry.srid;
        union.points.extend(geometry.points);
        union.lines.extend(geometry.lines);
        union.polygons.extend(geometry.polygons);
    }
    let region = Region::from(union);
    region.validate().map(|()| region).map_err(cause_of)
}

pub(super) fn features(values: &[Value]) -> Result<Vec<Feature<'_>>, String> {
    let mut features = Vec::new();
    values
        .iter()
        .try_for_each(|value| push_features(value, None, &mut features))?;
    Ok(features)
}

fn push_features<'a>(
    object: &'a Value,
    srid: Option<u32>,
    features: &mut Vec<Feature<'a>>,
) -> Result<(), String> {
    let srid = stated_srid(object)?.or(srid);
    let own = match object["type"].as_str() {
        _ if object.is_array() => {
            return items(object)?
                .iter()
                .try_for_each(|one| push_features(one, srid, features));
        }
        Some("FeatureCollection") if object["features"].is_array() => {
            return push_features(&object["features"], srid, features);
        }
        Some("Feature") => &object["geometry"],
        _ => object,
    };
    let mut geometry = Geometry {
        srid: stated_srid(own)?.or(srid),
        ..Geometry::default()
    };
    if !own.is_null() {
        push_geometry(own, &mut geometry)
            .map_err(|cause| format!("feature {}: {cause}", features.len() + 1))?;
    }
    features.push(Feature { object, geometry });
    Ok(())
}

fn stated_srid(object: &Value) -> Result<Option<u32>, String> {
    let crs = &object["crs"];
    if crs.is_null() {
        return Ok(None);
    }
    let numbered = crs["properties"]["code"]
        .as_u64()
        .and_then(|code| u32::try_from(code).ok());
    let code = crs["properties"]["name"]
        .as_str()
        .or(crs.as_str())
        .and_then(|name| Crs::new(name).epsg_code())
        .or(numbered);
    code.map(Some).ok_or_else(|| {
        format!("its `crs` names no EPSG code ({crs}); save it in longitude and latitude")
    })
}

fn push_geometry(object: &Value, into: &mut Geometry) -> Result<(), String> {
    let coordinates = &object["coordinates"];
    match object["type"].as_str() {
        Some("GeometryCollection") => items(&object["geometries"])?
            .iter()
            .try_for_each(|g| push_geometry(g, into))?,
        Some("Point" | "LineString" | "Polygon") if items(coordinates)?.is_empty() => {}
        Some("Point") => into.points.push(position(coordinates)?),
        Some("MultiPoint") => into.points.extend(chain(coordinates)?),
        Some("LineString") => into.lines.push(chain(coordinates)?),
        Some("MultiLineString") => into.lines.extend(chains(coordinates)?),
        Some("Polygon") => into.polygons.push(chains(coordinates)?),
        Some("MultiPolygon") => into.polygons.extend(each(coordinates, chains)?),
        Some(other) => {
            return Err(format!(
                "{other:?} is not a type of GeoJSON geometry, or lacks its parts"
            ));
        }
        None => return Err("expected a GeoJSON object, which has a \"type\"".into()),
    }
    Ok(())
}

fn items(array: &Value) -> Result<&[Value], String> {
    array
        .as_array()
        .map(Vec::as_slice)
        .ok_or_else(|| "its coordinates are not nested as its type needs".into())
}

fn each<T>(array: &Value, read: fn(&Value) -> Result<T, String>) -> Result<Vec<T>, String> {
    items(array)?.iter().map(read).collect()
}

fn position(array: &Value) -> Result<Point, String> {
    let point = array[0].as_f64().zip(array[1].as_f64()).map(Point::from);
    point.ok_or_else(|| "a position is not two numbers, or is not nested as its type needs".into())
}

fn chain(array: &Value) -> Result<Vec<Point>, String> {
    each(array, position)
}

fn chains(array: &Value) -> Result<Vec<Vec<Point>>, String> {
    each(array, chain)
}
