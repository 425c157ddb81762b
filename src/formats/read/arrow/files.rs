//! Parquet files and Arrow IPC, as batches.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::LogicalType;

use super::{Origin, ROWS_A_JOB, Rows, geo, guarded, guarded_batches, open};
use crate::formats::read::input::{Input, Opened};
use crate::formats::read::stream::{CHUNK_BYTES, Stream};
use crate::formats::read::table::Crs;
use crate::runtime::{AtPath, Result};

pub fn open_parquet(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let file = as_file(stream)?;
    let metadata = guarded(&input, || {
        Ok(ArrowReaderMetadata::load(&file, ArrowReaderOptions::new())?)
    })?;
    let (schema, rows) = (
        Arc::clone(metadata.schema()),
        metadata.metadata().file_metadata().num_rows(),
    );
    let typed = metadata
        .parquet_schema()
        .root_schema()
        .get_fields()
        .iter()
        .enumerate()
        .find_map(|(column, field)| {
            let crs = match field.get_basic_info().logical_type_ref()? {
                LogicalType::Geometry(geometry) => &geometry.crs,
                LogicalType::Geography(geography) => &geography.crs,
                _ => return None,
            };
            Some((
                column,
                crs.as_deref()
                    .map_or(Some(Crs::DEGREES), |crs| geo::crs(&crs.into())),
            ))
        });
    let reader = Arc::clone(&input);
    let project = move |columns: &[usize]| {
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
            file.try_clone().at(&reader.entry.path)?,
            metadata.clone(),
        );
        let mask = ProjectionMask::roots(metadata.parquet_schema(), columns.iter().copied());
        let mut batches = guarded(&reader, || {
            Ok(builder
                .with_projection(mask)
                .with_batch_size(ROWS_A_JOB)
                .build()?)
        })?;
        let (input, mut done) = (Arc::clone(&reader), 0.0);
        let metered = std::iter::from_fn(move || {
            done = (done + ROWS_A_JOB as f64 / rows.max(1) as f64).min(1.0);
            input.consumed.store(
                (done * input.entry.size.unwrap_or(0) as f64) as u64,
                Ordering::Relaxed,
            );
            batches.next()
        });
        Ok(guarded_batches(&reader, metered))
    };
    let form = if schema.metadata().contains_key("geo") {
        "GeoParquet"
    } else {
        "Parquet"
    };
    open(
        &input,
        Origin {
            form,
            schema,
            typed_geometry: typed,
            rows: Rows::Stored(Box::new(project)),
        },
    )
}

pub fn open_ipc_file(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let (file, reader) = (as_file(stream)?, Arc::clone(&input));
    let read = move |columns| {
        guarded(&reader, || {
            FileReader::try_new_buffered(file.try_clone()?, columns)
        })
    };
    let (schema, reader) = (read(None)?.schema(), Arc::clone(&input));
    let project =
        move |columns: &[usize]| Ok(guarded_batches(&reader, read(Some(columns.to_vec()))?));
    open(
        &input,
        Origin {
            form: "Arrow",
            schema,
            typed_geometry: None,
            rows: Rows::Stored(Box::new(project)),
        },
    )
}

pub fn open_ipc_stream(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    open_reader(
        &input,
        guarded(&input, || {
            StreamReader::try_new(Pull { stream, at: 0 }, None)
        })?,
    )
}

pub fn open_reader(
    input: &Arc<Input>,
    reader: impl RecordBatchReader + Send + 'static,
) -> Result<Opened> {
    let schema = reader.schema();
    open(
        input,
        Origin {
            form: "Arrow",
            schema,
            typed_geometry: None,
            rows: Rows::Passing(guarded_batches(input, reader)),
        },
    )
}

/// The stream's bytes in a file, which is a temporary one if they are piped or packed.
fn as_file(mut stream: Stream) -> Result<File> {
    let input = Arc::clone(&stream.input);
    if input.entry.is_on_disk() {
        let (mut file, mut magic) = (File::open(&input.entry.path).at(&input.entry.path)?, [0; 4]);
        if file.read_exact(&mut magic).is_ok() && stream.buffered().starts_with(&magic) {
            return Ok(file);
        }
    }
    let folder = input.context.scratch();
    let mut file = tempfile::tempfile_in(&folder).at(&folder)?;
    while !stream.buffered().is_empty() || stream.fill(CHUNK_BYTES)? {
        file.write_all(&stream.take(stream.buffered().len()).text)
            .at(&folder)?;
    }
    Ok(file)
}

/// A stream as a reader. Its errors are wrapped whole, to be taken out again.
struct Pull {
    stream: Stream,
    at: usize,
}

impl Read for Pull {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.at == self.stream.buffered().len() && !out.is_empty() {
            self.stream.take(std::mem::take(&mut self.at));
            self.stream.fill(CHUNK_BYTES).map_err(io::Error::other)?;
        }
        (&self.stream.buffered()[self.at..])
            .read(out)
            .inspect(|length| self.at += length)
    }
}
