//! Parquet files, Arrow IPC and Arrow in memory, as blocks of rows.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, DataType, Field};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{LogicalType, Type};

use super::column::{Column, point_parts};
use super::geo;
use crate::formats::read::files::{Input, Stream};
use crate::formats::read::table::{Block, Cells, Fields, Opened, Row, Table, blocks};
use crate::formats::read::values::Cell;
use crate::model::Crs;
use crate::runtime::{AtPath, Error, Result};

const ROWS_A_BLOCK: usize = 1 << 14;

pub fn open_parquet(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let stored = stream.into_seekable()?;
    let file = stored.open().at(&input.entry.path)?;
    let builder = guarded(&input, || {
        Ok(ParquetRecordBatchReaderBuilder::try_new(file)?)
    })?;
    let schema = Arc::clone(builder.schema());
    let fields = builder.parquet_schema().root_schema().get_fields().to_vec();
    let bytes_a_row = input.entry.size.unwrap_or(0) as f64
        / builder.metadata().file_metadata().num_rows().max(1) as f64;
    let consumed = Arc::clone(&input.consumed);
    let batches = guarded(&input, || {
        Ok(builder.with_batch_size(ROWS_A_BLOCK).build()?)
    })?
    .inspect(move |_| {
        consumed.fetch_add(
            (ROWS_A_BLOCK as f64 * bytes_a_row) as u64,
            Ordering::Relaxed,
        );
    });
    let form = if schema.metadata().contains_key("geo") {
        "GeoParquet"
    } else {
        "Parquet"
    };
    let mut table = table(&input, form, RecordBatchIterator::new(batches, schema));
    for field in fields {
        // Spark and Hive write instants in this old type, which has no zone.
        table.conventions.is_utc |=
            field.is_primitive() && field.get_physical_type() == Type::INT96;
        let crs = match field.get_basic_info().logical_type_ref() {
            Some(LogicalType::Geometry(geometry)) => &geometry.crs,
            Some(LogicalType::Geography(geography)) => &geography.crs,
            _ => continue,
        };
        if table.geometry.is_none() {
            table.geometry = table.names.iter().position(|name| name == field.name());
            table.crs = Some(crs.as_deref().map_or_else(Crs::wgs84, Crs::new));
        }
    }
    Ok(table.into())
}

pub fn open_ipc_file(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let stored = stream.into_seekable()?;
    open_reader(
        &input,
        guarded(&input, || {
            FileReader::try_new_buffered(stored.open()?, None)
        })?,
    )
}

pub fn open_ipc_stream(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    open_reader(
        &input,
        guarded(&input, || StreamReader::try_new(stream, None))?,
    )
}

pub fn open_reader(
    input: &Arc<Input>,
    reader: impl RecordBatchReader + Send + 'static,
) -> Result<Opened> {
    Ok(table(input, "Arrow", reader).into())
}

fn table(input: &Arc<Input>, form: &str, reader: impl RecordBatchReader + Send + 'static) -> Table {
    let schema = reader.schema();
    let mut fields = Vec::new();
    for field in schema.fields() {
        add_fields(field.name(), field, &mut fields);
    }
    let input = Arc::clone(input);
    let mut reader = reader.fuse();
    let mut rest = RecordBatch::new_empty(Arc::clone(&schema));
    let mut first_row = 1;
    let blocks = blocks(move || {
        while rest.num_rows() == 0 {
            match guarded(&input, || reader.next().transpose())? {
                Some(batch) => rest = batch,
                None => return Ok(None),
            }
        }
        let length = rest.num_rows().min(ROWS_A_BLOCK);
        let mut slice = Slice {
            arrays: Vec::new(),
            first_row,
            length,
        };
        for array in rest.slice(0, length).columns() {
            add_arrays(array, &mut slice.arrays);
        }
        rest = rest.slice(length, rest.num_rows() - length);
        first_row += length as u64;
        Ok(Some(slice))
    });
    let numerals = (0..fields.len())
        .filter(|&column| fields[column].1.is_decimal())
        .collect();
    let names = fields.into_iter().map(|(name, _)| name).collect();
    let mut table = Table {
        numerals,
        ..Table::new(form, names, blocks)
    };
    geo::declare(&schema, &mut table);
    table
}

/// The fields of a struct that is no point are columns of their own, named `outer.inner`.
fn add_fields(name: &str, field: &Field, all: &mut Vec<(String, DataType)>) {
    match field.data_type() {
        DataType::Struct(fields) if point_parts(fields).is_none() => {
            for inner in fields {
                add_fields(&format!("{name}.{}", inner.name()), inner, all);
            }
        }
        other => all.push((name.into(), other.clone())),
    }
}

fn add_arrays(array: &ArrayRef, arrays: &mut Vec<ArrayRef>) {
    match array
        .as_struct_opt()
        .filter(|outer| point_parts(outer.fields()).is_none())
    {
        Some(outer) => {
            for inner in outer.flatten().1 {
                add_arrays(&inner, arrays);
            }
        }
        None => arrays.push(Arc::clone(array)),
    }
}

struct Slice {
    arrays: Vec<ArrayRef>,
    first_row: u64,
    length: usize,
}

/// One row of a slice. A column is made ready when it is first asked for.
struct SliceRow<'a> {
    columns: Vec<(&'a dyn Array, OnceCell<Column<'a>>)>,
    row: usize,
}

impl Cells for SliceRow<'_> {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.columns
            .get(column)
            .map_or(Cell::Null, |(array, column)| {
                column.get_or_init(|| Column::new(*array)).cell(self.row)
            })
    }
}

impl Block for Slice {
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool) {
        let mut cursor = SliceRow {
            columns: self
                .arrays
                .iter()
                .map(|array| (&**array, OnceCell::new()))
                .collect(),
            row: 0,
        };
        while cursor.row < self.length
            && visit(&Row::new(
                self.first_row + cursor.row as u64,
                b"",
                Fields::Typed(&cursor),
            ))
        {
            cursor.row += 1;
        }
    }
}

/// Runs the libraries' decoders, some of which panic on damaged data.
fn guarded<T>(input: &Input, decode: impl FnOnce() -> Result<T, ArrowError>) -> Result<T> {
    input.context.check()?;
    let unreadable =
        |error: &dyn std::fmt::Display| input.error(format!("the table cannot be read: {error}"));
    match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ArrowError::IoError(_, error))) => Err(error
            .downcast::<Error>()
            .unwrap_or_else(|error| unreadable(&error))),
        Ok(Err(error)) => Err(unreadable(&error)),
        Err(_) => Err(input.error("the table is damaged")),
    }
}
