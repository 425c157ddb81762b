//! The features of any format, and the region or the zones that they make.

use super::region::Region;
use super::zone::Zone;
use crate::geometry::Geometry;
use crate::runtime::Error;

/// The properties that name a zone unless one is chosen, the best first.
const USUAL_NAMES: [&str; 3] = ["name", "zone", "id"];

/// A geometry, and what a file says of it.
#[derive(Default)]
pub(crate) struct Feature {
    pub geometry: Geometry,
    /// The name and the text of each property that has a value.
    pub properties: Vec<(String, String)>,
    pub id: Option<String>,
}

impl Feature {
    fn property(&self, is_wanted: impl Fn(&str) -> bool) -> Option<&String> {
        let (_, value) = self.properties.iter().find(|(key, _)| is_wanted(key))?;
        Some(value)
    }

    fn name(&self, number: usize, chosen: Option<&str>) -> Result<String, String> {
        let Some(chosen) = chosen else {
            let named = |usual: &&str| self.property(|key| key.eq_ignore_ascii_case(usual));
            let name = USUAL_NAMES.iter().find_map(named).or(self.id.as_ref());
            return Ok(name.cloned().unwrap_or_else(|| number.to_string()));
        };
        self.property(|key| key == chosen).cloned().ok_or_else(|| {
            let keys: Vec<_> = self.properties.iter().map(|(key, _)| key).collect();
            format!("feature {number} has no property {chosen:?}, only {keys:?}")
        })
    }
}

/// The union of the features' geometries.
pub(crate) fn union_of(features: Vec<Feature>) -> Result<Region, String> {
    let mut union = Geometry::default();
    for (index, Feature { geometry, .. }) in features.into_iter().enumerate() {
        if index > 0 && geometry.crs != union.crs {
            return Err("its features differ in their `crs`".into());
        }
        union.crs = geometry.crs;
        union.points.extend(geometry.points);
        union.lines.extend(geometry.lines);
        union.polygons.extend(geometry.polygons);
    }
    let region = Region::from(union);
    region.validate().map_err(cause_of)?;
    Ok(region)
}

/// One zone for each feature that has a geometry.
pub(crate) fn zones_of(
    features: Vec<Feature>,
    name_property: Option<&str>,
) -> Result<Vec<Zone>, String> {
    let mut zones = Vec::new();
    for (number, feature) in (1..).zip(features) {
        if feature.geometry.is_empty() {
            continue;
        }
        let name = feature.name(number, name_property)?;
        if name.contains(char::REPLACEMENT_CHARACTER) {
            return Err(format!(
                "the name of feature {number}, {name:?}, is garbled; save the file in UTF-8"
            ));
        }
        let region = Region::from(feature.geometry);
        if let Err(error) = region.validate() {
            return Err(format!("feature {number}: {}", cause_of(error)));
        }
        zones.push(Zone { name, region });
    }
    if zones.is_empty() {
        return Err("it has no feature with a geometry".into());
    }
    Ok(zones)
}

/// An error's message, to stand inside another.
pub(crate) fn cause_of(error: Error) -> String {
    match error {
        Error::InvalidQuery(cause) => cause,
        other => other.to_string(),
    }
}
