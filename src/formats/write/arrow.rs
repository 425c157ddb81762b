//! Rows as Arrow batches, and those as GeoParquet.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arrow_array::builder::{
    Float64Builder, Int64Builder, LargeBinaryBuilder, LargeStringBuilder,
    TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use serde_json::json;

use super::columns::{CRS_MEMBER, GEOMETRY, header, values};
use super::encoder::FixEncoder;
use super::json::KIND_MEMBER;
use super::options::WriteOptions;
use super::shape::{Shape, push_wkb_point};
use super::value::Value;
use crate::model::{Fix, Kind, Timestamp};

const ROWS_A_BATCH: usize = 1 << 16;

enum Builder {
    Text(LargeStringBuilder),
    Integer(Int64Builder),
    Number(Float64Builder),
    Time(TimestampMicrosecondBuilder),
}

impl Builder {
    fn like(example: &Value) -> Self {
        match example {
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
            (Self::Integer(column), Value::Integer(number)) => column.append_value(number),
            (Self::Number(column), Value::Number(number)) => column.append_value(number),
            (Self::Time(column), Value::Time(time)) => column.append_value(time.as_micros()),
            (Self::Text(column), _) => column.append_null(),
            (Self::Integer(column), _) => column.append_null(),
            (Self::Number(column), _) => column.append_null(),
            (Self::Time(column), _) => column.append_null(),
        }
    }

    fn take(&mut self) -> ArrayRef {
        match self {
            Self::Text(column) => Arc::new(column.finish()),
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
        columns: impl Iterator<Item = (&'a str, Value<'a>)>,
        has_geometry: bool,
        kind: Kind,
        crs: Option<&str>,
    ) -> Self {
        let (mut fields, mut builders) = (Vec::new(), Vec::new());
        for (name, example) in columns {
            let mut builder = Builder::like(&example);
            fields.push(Field::new(name, builder.take().data_type().clone(), true));
            builders.push(builder);
        }
        if has_geometry {
            let details = crs_code(kind, crs).map_or(
                json!({}),
                |code| json!({"crs": code, "crs_type": "authority_code"}),
            );
            let extension = [
                ("ARROW:extension:name", "geoarrow.wkb".into()),
                ("ARROW:extension:metadata", details.to_string()),
            ];
            let metadata: HashMap<String, String> =
                extension.map(|(key, value)| (key.into(), value)).into();
            fields.push(
                Field::new(GEOMETRY, arrow_schema::DataType::LargeBinary, true)
                    .with_metadata(metadata),
            );
        }
        let own = [
            (KIND_MEMBER, Some(kind.to_string())),
            (CRS_MEMBER, crs.map(str::to_owned)),
        ];
        let metadata: HashMap<String, String> = own
            .into_iter()
            .filter_map(|(key, value)| Some((key.into(), value?)))
            .collect();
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
        self.rows >= ROWS_A_BATCH
    }

    /// Adds a row. `geometry` is asked for the WKB only if there is a column for it.
    #[inline]
    fn push(&mut self, values: &[Value], geometry: impl FnOnce(&mut Vec<u8>)) {
        self.columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, value)| column.push(*value));
        if let Some(column) = &mut self.geometry {
            self.wkb.clear();
            geometry(&mut self.wkb);
            column.append_value(&self.wkb);
        }
        self.rows += 1;
    }

    pub fn push_with_shape(&mut self, values: &[Value], shape: Option<Shape>) {
        self.push(values, |out| {
            shape.iter().for_each(|shape| shape.push_wkb(out))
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

/// The CRS as `AUTHORITY:CODE`, if it has such a name.
fn crs_code(kind: Kind, crs: Option<&str>) -> Option<&str> {
    let is_word =
        |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_code = |crs: &&str| {
        crs.split_once(':')
            .is_some_and(|(authority, code)| is_word(authority) && is_word(code))
    };
    crs.map_or((kind == Kind::Geographic).then_some("OGC:CRS84"), |crs| {
        Some(crs).filter(is_code)
    })
}

/// Gathers fixes into Arrow batches, with the columns of the CSV. Times are microseconds in UTC.
///
/// With [`WriteOptions::geometry`], a last column has each position as a WKB point, marked for GeoArrow.
pub struct ArrowFixes(Batcher);

impl ArrowFixes {
    /// Starts with no fix.
    pub fn new(kind: Kind, crs: Option<&str>, options: &WriteOptions) -> Self {
        let columns =
            header(kind)
                .into_iter()
                .zip(values(Fix::new("", Timestamp::MIN, 0.0, 0.0, "")));
        Self(Batcher::new(columns, options.geometry, kind, crs))
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.0.schema()
    }

    /// Adds a fix.
    pub fn push(&mut self, fix: Fix<'_>) {
        self.0
            .push(&values(fix), |out| push_wkb_point(out, fix.x, fix.y));
    }

    /// The number of fixes that have not been taken.
    pub fn len(&self) -> usize {
        self.0.rows
    }

    /// Whether every fix has been taken.
    pub fn is_empty(&self) -> bool {
        self.0.rows == 0
    }

    /// Takes the fixes added since the last batch.
    pub fn take(&mut self) -> RecordBatch {
        self.0.take()
    }
}

impl std::fmt::Debug for ArrowFixes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ArrowFixes")
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}

/// A GeoParquet file in the making, whose bytes are handed on as its row groups close.
pub(crate) struct GeoParquet {
    pub batcher: Batcher,
    writer: ArrowWriter<Vec<u8>>,
}

impl GeoParquet {
    /// `types` lists the geometries, or is empty if they may be any.
    pub fn new(
        batcher: Batcher,
        types: &[&str],
        kind: Kind,
        crs: Option<&str>,
    ) -> io::Result<Self> {
        let mut column = json!({"encoding": "WKB", "geometry_types": types});
        if kind == Kind::Planar || crs.is_some() {
            column["crs"] = json!(crs_code(kind, crs));
        }
        let geo =
            json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}})
                .to_string();
        // Readers look for this in the Arrow schema or in the file's own list, depending on the reader.
        let mut schema = Schema::clone(&batcher.schema);
        schema.metadata.insert("geo".to_owned(), geo.clone());
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), geo)]));
        Ok(Self {
            batcher,
            writer: ArrowWriter::try_new(Vec::new(), Arc::new(schema), Some(properties.build()))?,
        })
    }

    pub fn of_fixes(kind: Kind, crs: Option<&str>) -> io::Result<Self> {
        let columns = [
            ("trajectory", Value::Text("")),
            ("time", Value::Time(Timestamp::MIN)),
            ("label", Value::Text("")),
        ];
        Self::new(
            Batcher::new(columns.into_iter(), true, kind, crs),
            &["Point"],
            kind,
            crs,
        )
    }

    /// Encodes the rows gathered, if they are enough.
    pub fn encode_if_full(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        if self.batcher.is_full() {
            self.writer.write(&self.batcher.take())?;
            out.append(self.writer.inner_mut());
        }
        Ok(())
    }

    pub fn close(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.writer.write(&self.batcher.take())?;
        self.writer.finish()?;
        out.append(self.writer.inner_mut());
        Ok(())
    }
}

impl FixEncoder for GeoParquet {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        let [id, time, .., label] = values(fix);
        self.batcher
            .push(&[id, time, label], |out| push_wkb_point(out, fix.x, fix.y));
        self.encode_if_full(out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.close(out)
    }
}
