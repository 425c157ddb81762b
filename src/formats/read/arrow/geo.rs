//! What GeoParquet and GeoArrow say of a table's geometry.

use arrow_schema::Schema;
use serde_json::Value;

use crate::formats::read::table::Crs;
use crate::formats::write::{CRS_MEMBER, KIND_MEMBER};
use crate::model::Kind;

/// The declared column of geometry, and its coordinate reference system.
pub fn declared(schema: &Schema) -> (Option<usize>, Option<Crs>) {
    let (column, crs) = geoparquet(schema)
        .or_else(|| geoarrow(schema))
        .map_or((None, None), |(at, crs)| (Some(at), crs));
    match schema
        .metadata()
        .get(KIND_MEMBER)
        .and_then(|kind| Crs::kind_named(kind.as_bytes()))
    {
        Some(kind) => (
            column,
            Some(Crs {
                kind: Some(kind),
                name: schema.metadata().get(CRS_MEMBER).cloned(),
            }),
        ),
        None => (column, crs),
    }
}

fn geoparquet(schema: &Schema) -> Option<(usize, Option<Crs>)> {
    let geo: Value = serde_json::from_str(schema.metadata().get("geo")?).ok()?;
    let name = geo["primary_column"].as_str()?;
    // A null is unknown, but no mention at all means degrees.
    Some((
        schema.index_of(name).ok()?,
        geo["columns"][name]
            .get("crs")
            .map_or(Some(Crs::DEGREES), crs),
    ))
}

fn geoarrow(schema: &Schema) -> Option<(usize, Option<Crs>)> {
    let is_geometry = |name: &str| name.starts_with("geoarrow.") || name == "ogc.wkb";
    let column = schema
        .fields()
        .iter()
        .position(|field| field.extension_type_name().is_some_and(is_geometry))?;
    let details = schema
        .field(column)
        .extension_type_metadata()
        .and_then(|text| serde_json::from_str::<Value>(text).ok());
    Some((column, details.and_then(|details| crs(&details["crs"]))))
}

/// The system of a name, of WKT or of PROJJSON, which may itself be inside a string.
pub fn crs(described: &Value) -> Option<Crs> {
    if let Some(text) = described.as_str() {
        let inner = serde_json::from_str(text).ok().filter(Value::is_object);
        return inner.map_or_else(|| Some(Crs::named(text)), |inner| crs(&inner));
    }
    let (id, plain) = (&described["id"], |code: &Value| {
        code.as_str()
            .map_or_else(|| code.to_string(), str::to_owned)
    });
    let code = id["authority"]
        .as_str()
        .map(|authority| format!("{authority}:{}", plain(&id["code"])));
    let named = Crs::named(code.as_deref().or(described["name"].as_str())?);
    let kind = match described["type"].as_str() {
        Some("GeographicCRS") => Some(Kind::Geographic),
        Some("ProjectedCRS" | "EngineeringCRS") => Some(Kind::Planar),
        _ => named.kind,
    };
    Some(Crs { kind, ..named })
}
