//! Regions and zones from GeoJSON.

use geojson::{GeometryValue, Position};
use serde::Deserialize;
use serde_json::Value;

use crate::geometry::{Geometry, Point, may_be_degrees};
use crate::model::Crs;
use crate::query::spec::{Feature, Region, Zone, union_of, zones_of};
use crate::runtime::{Error, Result};

/// RFC 8142 puts this before each value of a sequence.
pub(crate) const RECORD_SEPARATOR: char = '\u{1e}';

impl Region {
    /// The union of all geometries in a GeoJSON text: a geometry, a feature or a collection.
    ///
    /// It is in WGS 84 unless a `crs` member names another system, and is converted to the database's.
    pub fn from_geojson(text: &str) -> Result<Self> {
        let region = features_in(text).and_then(union_of);
        region.map_err(Error::InvalidQuery)
    }
}

impl Zone {
    /// One zone for each feature of a GeoJSON text that has a geometry.
    ///
    /// Its name is the given property. With none given, it is the first there is of the properties `name`, `zone` and
    /// `id` (in any letter case), the feature's `id`, and its number, counted from 1.
    pub fn all_in_geojson(text: &str, name_property: Option<&str>) -> Result<Vec<Self>> {
        let zones = features_in(text).and_then(|features| zones_of(features, name_property));
        zones.map_err(|cause| Error::InvalidOption(format!("the zones cannot be read: {cause}")))
    }
}

fn features_in(text: &str) -> Result<Vec<Feature>, String> {
    let values = values(text).map_err(|error| format!("its GeoJSON is malformed: {error}"))?;
    features(&values)
}

/// One value, or a sequence of them.
pub(crate) fn values(text: &str) -> serde_json::Result<Vec<Value>> {
    let text = text.replace(RECORD_SEPARATOR, " ");
    let values = serde_json::Deserializer::from_str(&text).into_iter();
    values.collect()
}

/// The features in geometries, features, collections and arrays of those.
pub(crate) fn features(values: &[Value]) -> Result<Vec<Feature>, String> {
    let mut features = Vec::new();
    for value in values {
        push_features(value, None, &mut features)?;
    }
    // Numbers that cannot be degrees are not WGS 84, whatever the standard says, so they are the database's own.
    let is_in_degrees = |feature: &Feature| {
        let mut vertices = feature.geometry.chains().flatten();
        feature.geometry.crs.is_some() || vertices.all(|&vertex| may_be_degrees(vertex))
    };
    if features.iter().all(is_in_degrees) {
        for feature in &mut features {
            feature.geometry.crs.get_or_insert_with(Crs::wgs84);
        }
    }
    Ok(features)
}

/// The region in a query's JSON. There, `"crs": null` says that the coordinates are the database's own.
pub(super) fn region(json: Value) -> Result<Region, String> {
    let mut found = Vec::new();
    if json.get("crs") == Some(&Value::Null) {
        push_features(&json, None, &mut found)?;
    } else {
        found = features(&[json])?;
    }
    union_of(found)
}

fn push_features(
    object: &Value,
    outer_crs: Option<&Crs>,
    features: &mut Vec<Feature>,
) -> Result<(), String> {
    let crs = stated_crs(object)?.or_else(|| outer_crs.cloned());
    let (members, own) = match object["type"].as_str() {
        Some("FeatureCollection") => (object["features"].as_array(), object),
        Some("Feature") => (None, &object["geometry"]),
        Some("Topology") => {
            return Err("it is TopoJSON, which is not read; convert it to GeoJSON".into());
        }
        _ => (object.as_array(), object),
    };
    if let Some(members) = members {
        for member in members {
            push_features(member, crs.as_ref(), features)?;
        }
        return Ok(());
    }
    let mut geometry = Geometry {
        crs: stated_crs(own)?.or(crs),
        ..Geometry::default()
    };
    let is_empty = own.is_null() || own["coordinates"].as_array().is_some_and(Vec::is_empty);
    if !is_empty {
        let parsed = geojson::Geometry::deserialize(own).map_err(|error| error.to_string());
        let added = parsed.and_then(|parsed| add(&parsed, &mut geometry));
        let number = features.len() + 1;
        added.map_err(|cause| format!("feature {number} is no GeoJSON geometry: {cause}"))?;
    }
    let properties = object["properties"].as_object().into_iter().flatten();
    let properties = properties.filter_map(|(key, value)| Some((key.clone(), text_of(value)?)));
    features.push(Feature {
        geometry,
        properties: properties.collect(),
        id: text_of(&object["id"]),
    });
    Ok(())
}

fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

/// The `crs` member that GeoJSON had before RFC 7946, and that GDAL still writes for projected data.
fn stated_crs(object: &Value) -> Result<Option<Crs>, String> {
    let crs = &object["crs"];
    if crs.is_null() {
        return Ok(None);
    }
    let name = crs["properties"]["name"].as_str().or(crs.as_str());
    let name = name
        .map(str::to_owned)
        .or_else(|| text_of(&crs["properties"]["code"]));
    let name = name.ok_or_else(|| format!("its `crs` names no system: {crs}"))?;
    Ok(Some(Crs::new(&name)))
}

fn add(parsed: &geojson::Geometry, geometry: &mut Geometry) -> Result<(), String> {
    match &parsed.value {
        GeometryValue::Point { coordinates } => geometry.points.push(point(coordinates)?),
        GeometryValue::MultiPoint { coordinates } => geometry.points.extend(chain(coordinates)?),
        GeometryValue::LineString { coordinates } => geometry.add_line(chain(coordinates)?),
        GeometryValue::Polygon { coordinates } => geometry.add_polygon(chains(coordinates)?),
        GeometryValue::MultiLineString { coordinates } => {
            for line in coordinates {
                geometry.add_line(chain(line)?);
            }
        }
        GeometryValue::MultiPolygon { coordinates } => {
            for rings in coordinates {
                geometry.add_polygon(chains(rings)?);
            }
        }
        GeometryValue::GeometryCollection { geometries } => {
            for part in geometries {
                add(part, geometry)?;
            }
        }
    }
    Ok(())
}

fn point(position: &Position) -> Result<Point, String> {
    let point = position.as_slice().first_chunk().copied();
    point.ok_or_else(|| "a position is not two numbers".into())
}

fn chain(positions: &[Position]) -> Result<Vec<Point>, String> {
    positions.iter().map(point).collect()
}

fn chains(lines: &[Vec<Position>]) -> Result<Vec<Vec<Point>>, String> {
    lines.iter().map(|line| chain(line)).collect()
}
