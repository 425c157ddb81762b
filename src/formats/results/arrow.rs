//! Results as Arrow batches and as Parquet.

use std::{fmt, io};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::encoder::{TableEncoder, written};
use super::row::{Layout, Needs, RowStream, TableRow};
use super::table::Table;
use crate::formats::WriteOptions;
use crate::formats::write::{Batcher, GeoParquet};
use crate::runtime::Result;
use crate::search::Answer;

/// The rows of a [`Table`] as Arrow batches, each of which is made when it is asked for. None is empty.
///
/// Times are microseconds in UTC. An error ends it.
pub struct ArrowRows {
    batcher: Batcher,
    progress: Progress,
}

enum Progress {
    Waiting(Box<Table>),
    Streaming(Box<dyn RowStream>),
    Ended,
}

impl Table {
    /// With [`WriteOptions::geometry`], a last column has each row's geometry as WKB, marked for GeoArrow.
    pub fn arrow(&self, options: &WriteOptions) -> ArrowRows {
        ArrowRows {
            batcher: batcher(&self.layout, options.geometry),
            progress: Progress::Waiting(Box::new(self.clone())),
        }
    }
}

impl ArrowRows {
    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.batcher.schema()
    }

    /// All batches that are left, or an empty one if there is none.
    pub fn into_batches(mut self) -> Result<Vec<RecordBatch>> {
        let mut batches = self.by_ref().collect::<Result<Vec<_>>>()?;
        if batches.is_empty() {
            batches.push(self.batcher.take());
        }
        Ok(batches)
    }

    /// The next batch, of about so many rows at most. It is empty if none is left.
    pub fn next_rows(&mut self, mut most: usize) -> Result<RecordBatch> {
        let mut rows = match std::mem::replace(&mut self.progress, Progress::Ended) {
            Progress::Waiting(table) => table.rows(Needs::Values)?,
            Progress::Streaming(rows) => rows,
            Progress::Ended => return Ok(self.batcher.take()),
        };
        let has_more = rows.pull(&mut |row| {
            push(&mut self.batcher, row)?;
            most = most.saturating_sub(1);
            Ok(most > 0 && !self.batcher.is_full())
        });
        let batch = self.batcher.take();
        if has_more? {
            self.progress = Progress::Streaming(rows);
        }
        Ok(batch)
    }
}

impl Iterator for ArrowRows {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Result<RecordBatch>> {
        match self.next_rows(usize::MAX) {
            Ok(batch) if batch.num_rows() == 0 => None,
            outcome => Some(outcome),
        }
    }
}

impl fmt::Debug for ArrowRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArrowRows").finish_non_exhaustive()
    }
}

/// The episodes of an answer, as [`Table::arrow`] gives them. There is at least one batch.
pub fn episode_batches(
    answer: &Answer,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<Vec<RecordBatch>> {
    Table::of_answer(answer, crs)?.arrow(options).into_batches()
}

/// A GeoParquet file, or plain Parquet for rows that have no geometry.
pub struct ParquetRows(GeoParquet);

impl ParquetRows {
    pub fn new(layout: &Layout) -> io::Result<Self> {
        GeoParquet::new(
            batcher(layout, true),
            &[],
            layout.kind,
            layout.crs.as_deref(),
        )
        .map(Self)
    }
}

impl TableEncoder for ParquetRows {
    fn push(&mut self, row: &TableRow<'_>, out: &mut Vec<u8>) -> Result<()> {
        push(&mut self.0.batcher, row)?;
        written(self.0.encode_if_full(out))
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.0.close(out)
    }
}

fn batcher(layout: &Layout, wants_geometry: bool) -> Batcher {
    let columns = layout
        .columns
        .iter()
        .map(|column| (&*column.name, column.example));
    let has_geometry = wants_geometry && layout.has_geometry();
    Batcher::new(columns, has_geometry, layout.kind, layout.crs.as_deref())
}

fn push(batcher: &mut Batcher, row: &TableRow<'_>) -> Result<()> {
    let shape = if batcher.has_geometry() {
        row.with_geometry(|geometry| geometry.shape())?
    } else {
        None
    };
    batcher.push_with_shape(row.values, shape);
    Ok(())
}
