//! GeoPackage: tables of features in an SQLite file.

use std::path::{Path, PathBuf};

pub(crate) use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags};

use super::support::{choose_layer, empty_geometry, geometry_of_wkb, in_file};
use crate::model::Crs;
use crate::query::spec::Feature;
use crate::runtime::{AtPath, Error, Result};

const ROWS_AT_ONCE: usize = 1024;

pub(crate) struct GeoPackage {
    path: PathBuf,
    connection: Connection,
}

/// A table of features.
pub(crate) struct Layer {
    pub name: String,
    /// Such as `POINT`, `MULTIPOLYGON` or `GEOMETRY`.
    pub geometry_type: String,
    /// None if the file leaves it undefined.
    pub crs: Option<Crs>,
    pub columns: Vec<LayerColumn>,
    /// The number of the column whose blobs [`wkb_in`] reads.
    pub geometry_column: usize,
}

pub(crate) struct LayerColumn {
    pub name: String,
    /// Whether it only numbers the rows.
    pub is_key: bool,
}

impl GeoPackage {
    pub fn open(path: &Path) -> Result<Self> {
        // Even a reader leaves two files beside a database with a write-ahead log, unless it is told that nothing
        // changes. If the log is there already, another program has the file open, and the log must be read.
        let mut log = path.as_os_str().to_owned();
        log.push("-wal");
        let is_at_rest = !Path::new(&log).exists();
        let absolute = std::path::absolute(path).at(path)?;
        let bytes = absolute.as_os_str().as_encoded_bytes();
        let escaped: String = bytes.iter().map(|byte| format!("%{byte:02X}")).collect();
        let uri = format!("file:{escaped}?immutable={}", u8::from(is_at_rest));
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let connection = Connection::open_with_flags(uri, flags);
        Ok(Self {
            path: path.to_owned(),
            connection: connection.map_err(|error| unreadable(path, error))?,
        })
    }

    /// The tables of features, by name. Views are left out, since their cost has no bound.
    pub fn layers(&self) -> Result<Vec<Layer>> {
        self.find_layers()
            .map_err(|error| unreadable(&self.path, error))
    }

    fn find_layers(&self) -> rusqlite::Result<Vec<Layer>> {
        let mut listing = self.connection.prepare(
            "SELECT table_name, column_name, upper(geometry_type_name), upper(organization),
                    organization_coordsys_id, definition
             FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
             WHERE lower(table_name) IN (SELECT lower(name) FROM sqlite_master WHERE type = 'table')
             ORDER BY table_name",
        )?;
        let mut describing = self
            .connection
            .prepare("SELECT name, pk FROM pragma_table_xinfo(?)")?;
        let layers = listing.query_map([], |row| {
            let name: String = row.get(0)?;
            let geometry_name: String = row.get(1)?;
            let columns = describing.query_map([&name], |column| {
                Ok(LayerColumn {
                    name: column.get(0)?,
                    is_key: column.get(1)?,
                })
            })?;
            let columns: Vec<_> = columns.collect::<rusqlite::Result<_>>()?;
            let is_geometry =
                |column: &LayerColumn| column.name.eq_ignore_ascii_case(&geometry_name);
            let geometry_column = columns.iter().position(is_geometry);
            Ok(Layer {
                name,
                geometry_type: row.get(2)?,
                crs: crs_of(row.get(3)?, row.get(4)?, row.get(5)?),
                geometry_column: geometry_column
                    .ok_or(rusqlite::Error::InvalidColumnName(geometry_name))?,
                columns,
            })
        })?;
        layers.collect()
    }

    /// The next rows of a layer, each with a value for every column, or none at the end. `after` is the key of the last
    /// row read: start with `None`, and this moves it on.
    pub fn rows(&self, layer: &Layer, after: &mut Option<i64>) -> Result<Vec<Vec<Value>>> {
        self.read_rows(layer, after)
            .map_err(|error| unreadable(&self.path, error))
    }

    fn read_rows(
        &self,
        layer: &Layer,
        after: &mut Option<i64>,
    ) -> rusqlite::Result<Vec<Vec<Value>>> {
        let table = layer.name.replace('"', "\"\"");
        let mut statement = self.connection.prepare(&format!(
            "SELECT *, _rowid_ FROM \"{table}\" WHERE _rowid_ > ? ORDER BY _rowid_ LIMIT {ROWS_AT_ONCE}"
        ))?;
        let mut rows = statement.query([after.unwrap_or(i64::MIN)])?;
        let mut found = Vec::new();
        while let Some(row) = rows.next()? {
            let values = (0..layer.columns.len()).map(|column| row.get(column));
            found.push(values.collect::<rusqlite::Result<_>>()?);
            *after = Some(row.get(layer.columns.len())?);
        }
        Ok(found)
    }
}

fn unreadable(path: &Path, error: rusqlite::Error) -> Error {
    in_file(
        path,
        format!("it is SQLite, but no whole GeoPackage: {error}"),
    )
}

fn crs_of(authority: Option<String>, code: Option<i64>, definition: Option<String>) -> Option<Crs> {
    if authority.as_deref() == Some("EPSG") {
        return code.map(|code| Crs::new(&format!("EPSG:{code}")));
    }
    // GDAL says "no system" with a local one of this name.
    let is_defined = |text: &String| text != "undefined" && !text.contains("[\"Undefined ");
    definition.filter(is_defined).map(|text| Crs::new(&text))
}

/// The WKB in a geometry's blob, after GeoPackage's own header and envelope.
pub(crate) fn wkb_in(blob: &[u8]) -> Result<&[u8], &'static str> {
    const HEADER_BYTES: usize = 8;
    const ENVELOPE_BYTES: [usize; 5] = [0, 32, 48, 48, 64];
    let wkb = || {
        let [b'G', b'P', _version, flags, ..] = blob else {
            return None;
        };
        let envelope = ENVELOPE_BYTES.get(usize::from(flags >> 1 & 0b111))?;
        blob.get(HEADER_BYTES + envelope..)
    };
    wkb().ok_or("its geometry has no GeoPackage header")
}

pub(super) fn features(path: &Path, wanted: Option<&str>) -> Result<Vec<Feature>> {
    let package = GeoPackage::open(path)?;
    let mut layers = package.layers()?;
    // A package often holds tracks or stops beside its zones.
    let has_areas = |layer: &Layer| {
        !layer.geometry_type.contains("POINT") && !layer.geometry_type.contains("LINE")
    };
    if wanted.is_none() && layers.iter().any(has_areas) {
        layers.retain(has_areas);
    }
    let names: Vec<_> = layers.iter().map(|layer| layer.name.as_str()).collect();
    let layer = &layers[choose_layer(path, &names, wanted)?];
    let mut features = Vec::new();
    let mut after = None;
    loop {
        let rows = package.rows(layer, &mut after)?;
        if rows.is_empty() {
            return Ok(features);
        }
        for row in rows {
            let number = features.len() + 1;
            let feature = feature_of(row, layer);
            features.push(
                feature.map_err(|cause| in_file(path, format!("feature {number}: {cause}")))?,
            );
        }
    }
}

fn feature_of(row: Vec<Value>, layer: &Layer) -> Result<Feature, String> {
    let crs = layer.crs.as_ref();
    let mut feature = Feature {
        geometry: match &row[layer.geometry_column] {
            Value::Blob(blob) => geometry_of_wkb(wkb_in(blob)?, crs)?,
            _ => empty_geometry(crs),
        },
        ..Feature::default()
    };
    for (column, value) in layer.columns.iter().zip(row) {
        let text = match value {
            Value::Integer(number) => number.to_string(),
            Value::Real(number) => number.to_string(),
            Value::Text(text) => text,
            Value::Null | Value::Blob(_) => continue,
        };
        if column.is_key {
            feature.id = Some(text.clone());
        }
        feature.properties.push((column.name.clone(), text));
    }
    Ok(feature)
}
