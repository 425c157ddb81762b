//! Typed tables: Parquet, GeoParquet, Arrow IPC and Arrow in memory. A row's number stands for its line.

mod column;
mod files;
mod geo;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_array::{RecordBatch, new_empty_array};
use arrow_schema::{ArrowError, SchemaRef};
pub use files::{open_ipc_file, open_ipc_stream, open_parquet, open_reader};

use self::column::Column;
use super::input::{Input, Opened, Reader, jobs};
use super::piece::{Piece, quoted};
use super::table::{self, Cell, Choice, Crs, Mapping, SAMPLE_ROWS, Table};
use super::time::Clock;
use crate::runtime::{Error, Result};

const ROWS_A_JOB: usize = 1 << 14;
/// How far a stream is read ahead when its first rows leave a choice open.
const ROWS_AHEAD: usize = 1 << 20;

type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;
type Projection = Box<dyn Fn(&[usize]) -> Result<Batches>>;

struct Origin {
    form: &'static str,
    schema: SchemaRef,
    /// The column whose type in the file is a geometry.
    typed_geometry: Option<(usize, Option<Crs>)>,
    rows: Rows,
}

enum Rows {
    /// They can be read again and again, with only some columns, given in ascending order.
    Stored(Projection),
    Passing(Batches),
}

fn open(
    input: &Arc<Input>,
    Origin {
        form,
        schema,
        typed_geometry,
        mut rows,
    }: Origin,
) -> Result<Opened> {
    let first = match &mut rows {
        Rows::Stored(project) => project(&Vec::from_iter(0..schema.fields().len()))?.next(),
        Rows::Passing(batches) => batches.next(),
    };
    let Some(first) = first.transpose()? else {
        return Ok(Opened::Empty);
    };
    let names = schema
        .fields()
        .iter()
        .map(|field| field.name().clone())
        .collect();
    let (sample, mut held) = (sample(&first), vec![first]);
    let scan = |column: usize, visit: &mut dyn FnMut(Cell) -> bool| {
        scan(&mut rows, &mut held, column, visit)
    };
    let (geometry, crs) = match (geo::declared(&schema), typed_geometry) {
        ((None, None), Some((column, crs))) => (Some(column), crs),
        (declared, _) => declared,
    };
    let table = Table {
        geometry,
        crs,
        ..Table::new(names, sample, Box::new(scan))
    };
    let mapping = match table::choose(table, input, form.into())? {
        Choice::Foreign(cause) => return Ok(Opened::Foreign(cause)),
        Choice::Mapped(mapping) => mapping,
    };
    let used = mapping.columns();
    let mut fields = used.iter().map(|&column| schema.field(column));
    if let Some(field) =
        fields.find(|field| Column::new(&new_empty_array(field.data_type())).is_none())
    {
        let (name, of) = (quoted(field.name().as_bytes()), field.data_type());
        return Err(input.error(format!(
            "the column {name} is of type {of}, which is no id, time, position or label"
        )));
    }
    let mut batches: Batches =
        match rows {
            Rows::Stored(project) => project(&used)?,
            Rows::Passing(rest) => {
                let (used, input) = (used.clone(), Arc::clone(input));
                Box::new(held.into_iter().map(Ok).chain(rest).map(move |batch| {
                    batch.and_then(|batch| guarded(&input, || batch.project(&used)))
                }))
            }
        };
    let (kind, crs, choices) = (mapping.kind, mapping.crs.clone(), mapping.choices.clone());
    let (input, mut passed) = (Arc::clone(input), 0);
    let next = move || {
        let numbered = |batch: RecordBatch| {
            passed += batch.num_rows() as u64;
            (passed - batch.num_rows() as u64 + 1, batch)
        };
        Ok(batches.next().transpose()?.map(numbered))
    };
    let parse = move |(first_row, batch)| parse(&batch, first_row, &used, &mapping, &input);
    Ok(Opened::Fixes(Reader {
        kind,
        crs,
        choices,
        jobs: jobs(next, parse),
    }))
}

fn sample(batch: &RecordBatch) -> Vec<Vec<Cell<'static>>> {
    let batch = batch.slice(0, batch.num_rows().min(SAMPLE_ROWS));
    let columns: Vec<_> = batch
        .columns()
        .iter()
        .map(|array| Column::new(array))
        .collect();
    let cell = |column: &Option<Column>, row| {
        column
            .as_ref()
            .map_or(Cell::NULL, |column| column.cell(row).into_owned())
    };
    (0..batch.num_rows())
        .map(|row| columns.iter().map(|column| cell(column, row)).collect())
        .collect()
}

/// See [`table::Scan`]. The batches of a stream that it passes are added to `held`.
fn scan(
    rows: &mut Rows,
    held: &mut Vec<RecordBatch>,
    column: usize,
    visit: &mut dyn FnMut(Cell) -> bool,
) -> Result<bool> {
    let mut visit = |batch: &RecordBatch, column: usize| {
        let cells = batch
            .columns()
            .get(column)
            .and_then(|array| Column::new(array));
        cells.is_some_and(|cells| (0..batch.num_rows()).all(|row| visit(cells.cell(row))))
    };
    match rows {
        Rows::Stored(project) => {
            for batch in project(&[column])? {
                if !visit(&batch?, 0) {
                    break;
                }
            }
        }
        Rows::Passing(batches) => {
            let mut seen = 0;
            for index in 0.. {
                if index == held.len() {
                    let Some(batch) = batches.next() else { break };
                    held.push(batch?);
                }
                seen += held[index].num_rows();
                if !visit(&held[index], column) || seen >= ROWS_AHEAD {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// Reads a batch that has only the `used` columns.
fn parse(
    batch: &RecordBatch,
    first_row: u64,
    used: &[usize],
    mapping: &Mapping,
    input: &Arc<Input>,
) -> Result<Piece> {
    let mut columns: Vec<Option<Column>> = std::iter::repeat_with(|| None)
        .take(mapping.names.len())
        .collect();
    for (&column, array) in used.iter().zip(batch.columns()) {
        columns[column] =
            Some(Column::new(array).ok_or_else(|| input.error("a batch differs from the schema"))?);
    }
    let (mut piece, mut clock) = (
        Piece::new(input, mapping.kind),
        Clock::new(&mapping.time_rule),
    );
    piece.batch.rows.reserve(batch.num_rows());
    for row in 0..batch.num_rows() {
        let cell = |column: usize| {
            columns[column]
                .as_ref()
                .map_or(Cell::NULL, |column| column.cell(row))
        };
        let text = || {
            Vec::from_iter(used.iter().map(|&column| cell(column).shown()))
                .join(",")
                .into_bytes()
                .into()
        };
        let read = |piece: &mut Piece| {
            mapping
                .read(cell, &mut clock, piece)
                .map_err(|fault| fault.in_named_column(&mapping.names))
        };
        piece.row(first_row + row as u64, text, read)?;
    }
    Ok(piece)
}

/// Runs the libraries' decoders, some of which panic on damaged data.
fn guarded<T>(input: &Input, decode: impl FnOnce() -> Result<T, ArrowError>) -> Result<T> {
    input.context.check()?;
    match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ArrowError::IoError(_, error))) => Err(error
            .downcast::<Error>()
            .unwrap_or_else(|error| input.error(format!("the table cannot be read: {error}")))),
        Ok(Err(error)) => Err(input.error(format!("the table cannot be read: {error}"))),
        Err(_) => Err(input.error("the table is damaged")),
    }
}

/// The batches in slices of a job's size, with none that is empty.
fn guarded_batches(
    input: &Arc<Input>,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
) -> Batches {
    let (input, mut batches) = (Arc::clone(input), batches.fuse());
    let whole =
        std::iter::from_fn(move || guarded(&input, || batches.next().transpose()).transpose());
    Box::new(whole.flat_map(|batch| match batch {
        Ok(batch) => {
            let slice =
                |start: usize| Ok(batch.slice(start, ROWS_A_JOB.min(batch.num_rows() - start)));
            (0..batch.num_rows())
                .step_by(ROWS_A_JOB)
                .map(slice)
                .collect()
        }
        Err(error) => vec![Err(error)],
    }))
}
