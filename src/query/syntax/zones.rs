//! Named regions, from the features of GeoJSON.

use std::path::Path;

use serde_json::Value;

use super::geojson::{self, Feature, cause_of, in_file};
use crate::query::Region;
use crate::runtime::{Error, Result};

/// A region with a name, for [`Snapshot::visits`](crate::Snapshot::visits).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// What its visits are listed under.
    pub name: String,
    /// Where it is.
    pub region: Region,
}

impl Zone {
    /// A zone from its two parts.
    pub fn new(name: impl Into<String>, region: Region) -> Self {
        Self {
            name: name.into(),
            region,
        }
    }

    /// One zone for each feature of a GeoJSON text that has a geometry.
    ///
    /// Its name is the given property. With none given, it is the first there is of the properties `name`, `zone` and
    /// `id` (in any letter case), the feature's `id`, and its number, counted from 1.
    pub fn all_in_geojson(text: &str, name_property: Option<&str>) -> Result<Vec<Self>> {
        let values = geojson::values(text).map_err(|error| error.to_string());
        let zones = values.and_then(|values| zones(&values, name_property));
        zones.map_err(|cause| Error::InvalidOption(format!("the zones cannot be read: {cause}")))
    }

    /// [`all_in_geojson`](Self::all_in_geojson) for a file.
    pub fn all_in_file(path: impl AsRef<Path>, name_property: Option<&str>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let values = geojson::values_in_file(path, &geojson::read_text(path)?)?;
        zones(&values, name_property).map_err(|cause| in_file(path, None, cause))
    }
}

fn zones(values: &[Value], name_property: Option<&str>) -> Result<Vec<Zone>, String> {
    let features = geojson::features(values)?.into_iter().zip(1usize..);
    let zones = features
        .filter(|(feature, _)| !feature.geometry.is_empty())
        .map(|(feature, number)| {
            let Feature { object, geometry } = feature;
            let region = Region::from(geometry);
            region
                .validate()
                .map_err(|error| format!("feature {number}: {}", cause_of(error)))?;
            let name = match name_property {
                Some(key) => text(&object["properties"][key])
                    .ok_or(format!("feature {number} has no property {key:?}"))?,
                None => usual_name(object).unwrap_or_else(|| number.to_string()),
            };
            Ok(Zone { name, region })
        });
    let zones: Vec<_> = zones.collect::<Result<_, String>>()?;
    if zones.is_empty() {
        Err("it has no feature with a geometry".into())
    } else {
        Ok(zones)
    }
}

fn usual_name(feature: &Value) -> Option<String> {
    let properties = || feature["properties"].as_object().into_iter().flatten();
    let property = |wanted: &str| {
        properties()
            .filter(|(key, _)| key.eq_ignore_ascii_case(wanted))
            .find_map(|p| text(p.1))
    };
    ["name", "zone", "id"]
        .into_iter()
        .find_map(property)
        .or_else(|| text(&feature["id"]))
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}
