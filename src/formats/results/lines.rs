//! Tables with the same columns, one after another, as lines under one header.

use std::io::Write;

use super::encoder::{TableEncoder, written};
use super::row::Needs;
use super::table::Table;
use super::text::TextRows;
use crate::formats::{RowFormat, WriteOptions};
use crate::runtime::Result;

/// The least `PIPE_BUF` that POSIX allows: any pipe takes a write of this size whole, or not at all.
const ATOMIC_WRITE_BYTES: usize = 512;

pub(crate) struct Lines {
    format: RowFormat,
    options: WriteOptions,
    rows: Option<TextRows>,
}

impl Lines {
    pub fn new(format: RowFormat, options: WriteOptions) -> Self {
        Self {
            format,
            options,
            rows: None,
        }
    }

    /// Writes a table's rows, after the header if it is the first. Nothing is held back.
    ///
    /// Each write ends where a row does, so that a kill leaves no part of one in a pipe.
    pub fn write(&mut self, table: &Table, mut out: impl Write) -> Result<()> {
        let mut text = Vec::new();
        let start = || TextRows::new(self.format, &table.layout, &self.options, &mut text);
        let rows = self.rows.get_or_insert_with(start);
        table.rows(Needs::Values)?.pull(&mut |row| {
            let earlier_rows = text.len();
            rows.push(row, &mut text)?;
            if text.len() > ATOMIC_WRITE_BYTES {
                written(out.write_all(&text[..earlier_rows]))?;
                text.drain(..earlier_rows);
            }
            Ok(true)
        })?;
        written(rows.finish(&mut text))?;
        written(out.write_all(&text))?;
        written(out.flush())
    }
}
