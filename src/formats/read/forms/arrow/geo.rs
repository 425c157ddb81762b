//! What GeoParquet, GeoArrow and irwi's own metadata say of a table's geometry.

use arrow_schema::Schema;
use serde_json::Value;

use crate::formats::read::table::Table;
use crate::formats::write::{CRS_MEMBER, KIND_MEMBER};
use crate::model::{Crs, Kind};

pub fn declare(schema: &Schema, table: &mut Table) {
    if let Some((name, crs)) = geoparquet(schema).or_else(|| geoarrow(schema)) {
        table.geometry = table.names.iter().position(|known| *known == name);
        table.crs = crs;
    }
    // Other tools keep these keys when they change the geometry, so its own CRS comes first.
    if let Some(kind) = schema.metadata().get(KIND_MEMBER) {
        table.kind = Some(if kind == "planar" {
            Kind::Planar
        } else {
            Kind::Geographic
        });
        table.crs = table
            .crs
            .take()
            .or(schema.metadata().get(CRS_MEMBER).map(|name| Crs::new(name)));
        table.is_own = true;
    }
}

fn geoparquet(schema: &Schema) -> Option<(String, Option<Crs>)> {
    let geo: Value = serde_json::from_str(schema.metadata().get("geo")?).ok()?;
    let name = geo["primary_column"].as_str()?;
    // A null is unknown, but no mention at all means degrees.
    Some((
        name.into(),
        geo["columns"][name]
            .get("crs")
            .map_or(Some(Crs::wgs84()), crs),
    ))
}

fn geoarrow(schema: &Schema) -> Option<(String, Option<Crs>)> {
    let is_geometry = |name: &str| name.starts_with("geoarrow.") || name == "ogc.wkb";
    let field = schema
        .fields()
        .iter()
        .find(|field| field.extension_type_name().is_some_and(is_geometry))?;
    let details = field
        .extension_type_metadata()
        .and_then(|text| serde_json::from_str::<Value>(text).ok());
    Some((
        field.name().clone(),
        details.and_then(|details| crs(&details["crs"])),
    ))
}

fn crs(described: &Value) -> Option<Crs> {
    match described {
        Value::Null => None,
        Value::String(text) => Some(Crs::new(text)),
        projjson => Some(Crs::new(&projjson.to_string())),
    }
}
