//! Writes rows under named columns.

use std::fmt;
use std::io::{self, Write};

use super::aligned::Aligned;
use crate::formats::write::{Outlet, Times, Value, WriteOptions, push_csv_text, push_members};

/// A form in which rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowFormat {
    /// Aligned columns, for people.
    Table,
    /// CSV with a header.
    Csv,
    /// One JSON object a line.
    JsonLines,
}

spelt_as!(RowFormat, "a format for rows": Table = "table", Csv = "csv", JsonLines = "jsonl");

/// Writes rows under named columns. It has a buffer of its own.
///
/// ```
/// use irwi::formats::{RowFormat, RowWriter, Value, WriteOptions};
///
/// let mut out = Vec::new();
/// let mut rows = RowWriter::new(&mut out, RowFormat::Csv, &["label", "units"], &WriteOptions::default());
/// rows.write(&[Value::Text("walk"), Value::Integer(12)])?;
/// rows.finish()?;
/// assert_eq!(out, b"label,units\nwalk,12\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct RowWriter<W> {
    outlet: Outlet<W>,
    encoder: RowEncoder,
}

impl<W: Write> RowWriter<W> {
    /// Starts the rows, with a header if the format has one.
    pub fn new(out: W, format: RowFormat, columns: &[&str], options: &WriteOptions) -> Self {
        let mut outlet = Outlet::new(out);
        let encoder = RowEncoder::new(format, columns, options, &mut outlet.buffer);
        Self { outlet, encoder }
    }

    /// Adds a row, which must have a value for each column.
    pub fn write(&mut self, row: &[Value<'_>]) -> io::Result<()> {
        let columns = self.encoder.columns.len();
        if row.len() != columns {
            let cause = format!("a row has {} values for {columns} columns", row.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        self.encoder.push(row, &mut self.outlet.buffer);
        self.outlet.write_if_full()
    }

    /// Writes what is still held back.
    pub fn finish(mut self) -> io::Result<()> {
        self.encoder.finish(&mut self.outlet.buffer);
        self.outlet.finish()
    }
}

impl<W> fmt::Debug for RowWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowWriter")
            .field("columns", &self.encoder.columns)
            .finish_non_exhaustive()
    }
}

/// Turns rows into the bytes of one format.
pub struct RowEncoder {
    columns: Vec<String>,
    style: Style,
    times: Times,
}

enum Style {
    Table(Aligned),
    Csv { guard: bool },
    JsonLines,
}

impl RowEncoder {
    pub fn new(
        format: RowFormat,
        columns: &[&str],
        options: &WriteOptions,
        out: &mut Vec<u8>,
    ) -> Self {
        let style = match format {
            RowFormat::Table => Style::Table(Aligned::new(columns)),
            RowFormat::Csv => {
                let guard = options.formula_guard;
                push_csv_line(out, columns, |out, name| push_csv_text(out, name, guard));
                Style::Csv { guard }
            }
            RowFormat::JsonLines => Style::JsonLines,
        };
        Self {
            columns: columns.iter().map(|&name| name.to_owned()).collect(),
            style,
            times: Times::default(),
        }
    }

    pub fn push(&mut self, row: &[Value<'_>], out: &mut Vec<u8>) {
        let times = &mut self.times;
        match &mut self.style {
            Style::Table(table) => table.push(row, out),
            Style::Csv { guard } => {
                push_csv_line(out, row, |out, value| value.push_csv(out, times, *guard));
            }
            Style::JsonLines => {
                out.push(b'{');
                push_members(out, self.columns.iter().map(String::as_str), row, times);
                out.extend_from_slice(b"}\n");
            }
        }
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if let Style::Table(table) = &mut self.style {
            table.release(out);
        }
    }
}

fn push_csv_line<T>(out: &mut Vec<u8>, fields: &[T], mut push: impl FnMut(&mut Vec<u8>, &T)) {
    for (index, field) in fields.iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        push(out, field);
    }
    out.push(b'\n');
}
