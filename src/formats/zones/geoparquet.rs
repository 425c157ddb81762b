//! GeoParquet, and Parquet's own geometry type.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{LogicalType, Type as Physical};
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value;

use super::support::{empty_geometry, geometry_of_wkb, in_file};
use crate::model::Crs;
use crate::query::spec::Feature;
use crate::runtime::{AtPath, Result};

/// The column of WKB.
struct GeometryColumn {
    name: String,
    crs: Option<Crs>,
}

pub(super) fn features(path: &Path) -> Result<Vec<Feature>> {
    read(File::open(path).at(path)?).map_err(|cause| in_file(path, cause))
}

fn read(file: File) -> Result<Vec<Feature>, String> {
    let damaged = |error| format!("it is no whole Parquet file: {error}");
    let reader = SerializedFileReader::new(file).map_err(damaged)?;
    let metadata = reader.metadata().file_metadata();
    let column = geometry_column(metadata)?;
    let schema = metadata.schema();
    let is_wanted = |field: &&Arc<Type>| field.name() == column.name || may_be_a_name(field);
    let fields = schema
        .get_fields()
        .iter()
        .filter(is_wanted)
        .cloned()
        .collect();
    let projection = Type::group_type_builder(schema.name())
        .with_fields(fields)
        .build();
    let rows = reader.get_row_iter(Some(projection.map_err(damaged)?));
    let mut features = Vec::new();
    for row in rows.map_err(damaged)? {
        let mut feature = Feature {
            geometry: empty_geometry(column.crs.as_ref()),
            ..Feature::default()
        };
        for (key, value) in row.map_err(damaged)?.into_columns() {
            match value {
                Field::Bytes(wkb) if key == column.name => {
                    feature.geometry = geometry_of_wkb(wkb.data(), column.crs.as_ref())
                        .map_err(|cause| format!("feature {}: {cause}", features.len() + 1))?;
                }
                Field::Null | Field::Bytes(_) => {}
                Field::Str(text) => feature.properties.push((key, text)),
                Field::Double(number) => feature.properties.push((key, number.to_string())),
                other => feature.properties.push((key, other.to_string())),
            }
        }
        features.push(feature);
    }
    Ok(features)
}

/// Text and plain numbers.
fn may_be_a_name(field: &Type) -> bool {
    let is_plain = matches!(
        field.get_basic_info().logical_type_ref(),
        None | Some(LogicalType::String | LogicalType::Integer { .. })
    );
    is_plain
        && field.is_primitive()
        && !matches!(
            field.get_physical_type(),
            Physical::INT96 | Physical::FIXED_LEN_BYTE_ARRAY
        )
}

fn geometry_column(metadata: &FileMetaData) -> Result<GeometryColumn, String> {
    let mut pairs = metadata.key_value_metadata().into_iter().flatten();
    let geo = pairs
        .find(|pair| pair.key == "geo")
        .and_then(|pair| pair.value.as_deref());
    let Some(geo) = geo.and_then(|text| serde_json::from_str::<Value>(text).ok()) else {
        let mut fields = metadata.schema().get_fields().iter();
        let typed = fields.find_map(|field| typed_column(field));
        return typed.ok_or_else(|| "it is Parquet with no geometry, so not GeoParquet".into());
    };
    let name = geo["primary_column"].as_str().unwrap_or_default();
    let column = &geo["columns"][name];
    if column["encoding"] != "WKB" {
        return Err(format!(
            "its geometries are encoded as {}; save them as WKB",
            column["encoding"]
        ));
    }
    Ok(GeometryColumn {
        name: name.to_owned(),
        crs: match column.get("crs") {
            None => Some(Crs::wgs84()),
            Some(Value::Null) => None,
            Some(Value::String(text)) => Some(Crs::new(text)),
            Some(projjson) => Some(Crs::new(&projjson.to_string())),
        },
    })
}

fn typed_column(field: &Type) -> Option<GeometryColumn> {
    let crs = match field.get_basic_info().logical_type_ref()? {
        LogicalType::Geometry(geometry) => &geometry.crs,
        LogicalType::Geography(geography) => &geography.crs,
        _ => return None,
    };
    let named = |text: &str| Crs::new(text.trim_start_matches("srid:"));
    Some(GeometryColumn {
        name: field.name().to_owned(),
        crs: Some(crs.as_deref().map_or_else(Crs::wgs84, named)),
    })
}
