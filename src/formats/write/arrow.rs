//! Rows as Arrow batches.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int64Builder, LargeBinaryBuilder, LargeStringBuilder,
    TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use serde_json::json;

use super::columns::{CRS_MEMBER, FixColumns, GEOMETRY};
use super::json::KIND_MEMBER;
use super::options::WriteOptions;
use super::shape::{Shape, wkb};
use super::value::Value;
use crate::model::{Crs, Fix, Kind};

const ROWS_A_BATCH: usize = 1 << 16;
/// Many columns end a batch early.
const VALUES_A_BATCH: usize = 1 << 20;
/// Long paths end a batch early.
const GEOMETRY_BYTES_A_BATCH: usize = 8 << 20;

enum Builder {
    Text(LargeStringBuilder),
    Boolean(BooleanBuilder),
    Integer(Int64Builder),
    Number(Float64Builder),
    Time(TimestampMicrosecondBuilder),
}

impl Builder {
    fn like(example: &Value) -> Self {
        match example {
            Value::Boolean(_) => Self::Boolean(BooleanBuilder::new()),
            Value::Integer(_) => Self::Integer(Int64Builder::new()),
            Value::Number(_) => Self::Number(Float64Builder::new()),
            Value::Time(_) => Self::Time(TimestampMicrosecondBuilder::new().with_timezone("UTC")),
            _ => Self::Text(LargeStringBuilder::new()),
        }
    }

    #[inline]
    fn push(&mut self, value: Value) {
        match (self, value) {
            (Self::Text(column), Value::Text(text)) => column.append_value(text),
            (Self::Boolean(column), Value::Boolean(truth)) => column.append_value(truth),
            (Self::Integer(column), Value::Integer(number)) => column.append_value(number),
            (Self::Number(column), Value::Number(number)) => column.append_value(number),
            (Self::Time(column), Value::Time(time)) => column.append_value(time.as_micros()),
            (Self::Text(column), _) => column.append_null(),
            (Self::Boolean(column), _) => column.append_null(),
            (Self::Integer(column), _) => column.append_null(),
            (Self::Number(column), _) => column.append_null(),
            (Self::Time(column), _) => column.append_null(),
        }
    }

    fn take(&mut self) -> ArrayRef {
        match self {
            Self::Text(column) => Arc::new(column.finish()),
            Self::Boolean(column) => Arc::new(column.finish()),
            Self::Integer(column) => Arc::new(column.finish()),
            Self::Number(column) => Arc::new(column.finish()),
            Self::Time(column) => Arc::new(column.finish()),
        }
    }
}

/// Gathers rows of values, each perhaps with a geometry as its last column.
pub(crate) struct Batcher {
    schema: SchemaRef,
    columns: Vec<Builder>,
    geometry: Option<LargeBinaryBuilder>,
    wkb: Vec<u8>,
    rows: usize,
}

impl Batcher {
    /// Each column is given by its name and any value of its type.
    pub fn new<'a>(
        columns: impl Iterator<Item = (&'a str, Value<'static>)>,
        has_geometry: bool,
        kind: Kind,
        crs: Option<&str>,
    ) -> Self {
        let mut fields = Vec::new();
        let mut builders = Vec::new();
        for (name, example) in columns {
            let mut builder = Builder::like(&example);
            fields.push(Field::new(name, builder.take().data_type().clone(), true));
            builders.push(builder);
        }
        if has_geometry {
            fields.push(geometry_field(kind, crs));
        }
        let mut metadata = HashMap::from([(KIND_MEMBER.to_owned(), kind.to_string())]);
        if let Some(crs) = crs {
            metadata.insert(CRS_MEMBER.to_owned(), crs.to_owned());
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, metadata));
        Self {
            schema,
            columns: builders,
            geometry: has_geometry.then(LargeBinaryBuilder::new),
            wkb: Vec::new(),
            rows: 0,
        }
    }

    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    pub fn has_geometry(&self) -> bool {
        self.geometry.is_some()
    }

    pub fn is_full(&self) -> bool {
        let geometry_bytes = self
            .geometry
            .as_ref()
            .map_or(0, |column| column.values_slice().len());
        self.rows >= ROWS_A_BATCH
            || self.rows * self.columns.len() >= VALUES_A_BATCH
            || geometry_bytes >= GEOMETRY_BYTES_A_BATCH
    }

    /// Adds a row. `geometry` is asked for the WKB only if there is a column for it.
    #[inline]
    fn push(&mut self, values: &[Value], geometry: impl FnOnce(&mut Vec<u8>)) {
        for (column, value) in self.columns.iter_mut().zip(values) {
            column.push(*value);
        }
        if let Some(column) = &mut self.geometry {
            self.wkb.clear();
            geometry(&mut self.wkb);
            column.append_value(&self.wkb);
        }
        self.rows += 1;
    }

    pub fn push_with_shape(&mut self, values: &[Value], shape: Option<Shape>) {
        self.push(values, |out| {
            if let Some(shape) = shape {
                shape.push_wkb(out);
            }
        });
    }

    pub fn push_fix(&mut self, columns: &FixColumns, fix: Fix<'_>) {
        columns.with_values(fix, |values| {
            self.push(values, |out| wkb::push_point(out, fix.x, fix.y))
        });
    }

    pub fn take(&mut self) -> RecordBatch {
        let geometry = self
            .geometry
            .as_mut()
            .map(|column| Arc::new(column.finish()) as ArrayRef);
        let arrays = self
            .columns
            .iter_mut()
            .map(Builder::take)
            .chain(geometry)
            .collect();
        self.rows = 0;
        RecordBatch::try_new(Arc::clone(&self.schema), arrays)
            .expect("the schema was made from these builders")
    }
}

/// A column of WKB, marked for GeoArrow.
fn geometry_field(kind: Kind, crs: Option<&str>) -> Field {
    let details = match Crs::of(kind, crs) {
        Some(crs) if crs.is_wgs84() => json!({"crs": "OGC:CRS84", "crs_type": "authority_code"}),
        Some(crs) => match crs.projjson() {
            Some(definition) => json!({"crs": definition, "crs_type": "projjson"}),
            // GeoArrow takes any other text that its readers may understand.
            None if crs.kind().is_some() || crs.as_str().contains(':') => {
                json!({"crs": crs.as_str()})
            }
            None => json!({}),
        },
        None => json!({}),
    };
    let metadata = HashMap::from([
        ("ARROW:extension:name".to_owned(), "geoarrow.wkb".to_owned()),
        ("ARROW:extension:metadata".to_owned(), details.to_string()),
    ]);
    Field::new(GEOMETRY, DataType::LargeBinary, true).with_metadata(metadata)
}

/// Gathers fixes into Arrow batches, with the columns of the CSV. Times are microseconds in UTC.
///
/// With [`WriteOptions::geometry`], a last column has each position as a WKB point, marked for GeoArrow.
pub struct ArrowFixes {
    columns: FixColumns,
    batcher: Batcher,
}

impl ArrowFixes {
    /// Starts with no fix.
    pub fn new(kind: Kind, crs: Option<&str>, options: &WriteOptions) -> Self {
        let columns = FixColumns::new(kind, options);
        let batcher = Batcher::new(columns.examples(), options.geometry, kind, crs);
        Self { columns, batcher }
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.batcher.schema()
    }

    /// Adds a fix.
    pub fn push(&mut self, fix: Fix<'_>) {
        self.batcher.push_fix(&self.columns, fix);
    }

    /// The number of fixes that have not been taken.
    pub fn len(&self) -> usize {
        self.batcher.rows
    }

    /// Whether every fix has been taken.
    pub fn is_empty(&self) -> bool {
        self.batcher.rows == 0
    }

    /// Takes the fixes added since the last batch.
    pub fn take(&mut self) -> RecordBatch {
        self.batcher.take()
    }
}

impl std::fmt::Debug for ArrowFixes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ArrowFixes")
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}
