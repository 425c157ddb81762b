//! Tables with the same columns, one after another, as lines under one header.

use super::encoder::{TableEncoder, written};
use super::row::Needs;
use super::table::Table;
use super::text::TextRows;
use crate::formats::{RowFormat, WriteOptions};
use crate::runtime::Result;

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

    /// The text of a table's rows, after the header if it is the first. Nothing is held back.
    pub fn of(&mut self, table: &Table) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        let start = || TextRows::new(self.format, &table.layout, &self.options, &mut text);
        let rows = self.rows.get_or_insert_with(start);
        table.rows(Needs::Values)?.pull(&mut |row| {
            rows.push(row, &mut text)?;
            Ok(true)
        })?;
        written(rows.finish(&mut text))?;
        Ok(text)
    }
}
