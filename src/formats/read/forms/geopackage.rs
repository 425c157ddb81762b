//! The layer of points in a GeoPackage.

use std::io;

use tempfile::NamedTempFile;

use crate::formats::read::files::{Seekable, Stream};
use crate::formats::read::table::{Block, Fields, Opened, Row, Table, blocks};
use crate::formats::read::values::Cell;
use crate::formats::zones::geopackage::{GeoPackage, Layer, Value, wkb_in};
use crate::runtime::{AtPath, Result};

pub fn open(stream: Stream) -> Result<Opened> {
    let input = stream.input.clone();
    let stored = stream.into_seekable()?;
    // SQLite opens a file only by its name.
    let mut copy = None;
    let path = match &stored {
        Seekable::At(path) => &**path,
        Seekable::Copied(_) => {
            let folder = input.context.scratch();
            let named = copy.insert(NamedTempFile::new_in(&folder).at(&folder)?);
            io::copy(&mut stored.open().at(&folder)?, named).at(&folder)?;
            named.path()
        }
    };
    let opened = GeoPackage::open(path).and_then(|package| Ok((package.layers()?, package)));
    let (mut layers, package) = match opened {
        Ok(opened) => opened,
        Err(error) => {
            return Ok(Opened::Foreign(format!(
                "it is SQLite, but no GeoPackage that can be read ({error}); save the table as CSV"
            )));
        }
    };
    let is_of = |layer: &Layer, shape: &str| layer.geometry_type.to_uppercase().starts_with(shape);
    let shape = ["POINT", "GEOMETRY", "LINESTRING"]
        .into_iter()
        .find(|shape| layers.iter().any(|layer| is_of(layer, shape)));
    layers.retain(|layer| shape.is_some_and(|shape| is_of(layer, shape)));
    if layers.len() > 1 {
        let names = Vec::from_iter(layers.iter().map(|layer| layer.name.as_str())).join(", ");
        return Err(input.error(format!(
            "it has several layers that could hold fixes ({names}); save the one to load on its own"
        )));
    }
    let Some(layer) = layers.pop() else {
        return Ok(Opened::Foreign(
            "it is a GeoPackage with no layer of points".into(),
        ));
    };
    let names = layer
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect();
    let geometry = layer.geometry_column;
    let crs = layer.crs.clone();
    let mut after = None;
    let mut next_row = 1;
    let blocks = blocks(move || {
        // A temporary copy must outlive the reading.
        let _ = &copy;
        let rows = package.rows(&layer, &mut after)?;
        let first_row = next_row;
        next_row += rows.len() as u64;
        Ok((!rows.is_empty()).then_some(Features { rows, first_row }))
    });
    Ok(Table {
        geometry: Some(geometry),
        crs,
        ..Table::new("GeoPackage", names, blocks)
    }
    .into())
}

struct Features {
    rows: Vec<Vec<Value>>,
    first_row: u64,
}

impl Block for Features {
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool) {
        for (line, values) in (self.first_row..).zip(&self.rows) {
            let cells = Vec::from_iter(values.iter().map(cell));
            if !visit(&Row::new(line, b"", Fields::Typed(&cells))) {
                return;
            }
        }
    }
}

fn cell(value: &Value) -> Cell<'_> {
    match value {
        Value::Null => Cell::Null,
        Value::Integer(number) => Cell::Integer(*number),
        Value::Real(number) => Cell::Float(*number),
        Value::Text(text) => Cell::of_text(text),
        Value::Blob(blob) => Cell::Text(wkb_in(blob).unwrap_or(blob).into()),
    }
}
