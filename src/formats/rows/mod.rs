//! Rows of typed values, as a table for people, CSV or JSON Lines.

mod aligned;
mod value;

use std::fmt;
use std::io::{self, Write};

pub use value::Value;
pub(super) use value::push_members;

use self::aligned::Aligned;
use super::WriteOptions;
use super::write::{Outlet, Times, push_csv_text};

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
    columns: Vec<String>,
    style: Style,
    times: Times,
}

enum Style {
    Table(Aligned),
    Csv { guard: bool },
    JsonLines,
}

impl<W: Write> RowWriter<W> {
    /// Starts the rows, with a header if the format has one.
    pub fn new(out: W, format: RowFormat, columns: &[&str], options: &WriteOptions) -> Self {
        let mut outlet = Outlet::new(out);
        let style = match format {
            RowFormat::Table => Style::Table(Aligned::new(columns)),
            RowFormat::Csv => Style::Csv {
                guard: options.formula_guard,
            },
            RowFormat::JsonLines => Style::JsonLines,
        };
        if let Style::Csv { guard } = style {
            push_csv_line(&mut outlet.buffer, columns, |out, name| {
                push_csv_text(out, name, guard)
            });
        }
        Self {
            outlet,
            columns: columns.iter().map(|&name| name.to_owned()).collect(),
            style,
            times: Times::default(),
        }
    }

    /// Adds a row, which must have a value for each column.
    pub fn write(&mut self, row: &[Value<'_>]) -> io::Result<()> {
        if row.len() != self.columns.len() {
            let cause = format!(
                "a row has {} values for {} columns",
                row.len(),
                self.columns.len()
            );
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        let (out, times) = (&mut self.outlet.buffer, &mut self.times);
        match &mut self.style {
            Style::Table(table) => table.push(row, out),
            Style::Csv { guard } => {
                push_csv_line(out, row, |out, value| value.push_csv(out, times, *guard))
            }
            Style::JsonLines => {
                out.push(b'{');
                push_members(out, self.columns.iter().map(String::as_str), row, times);
                out.extend_from_slice(b"}\n");
            }
        }
        self.outlet.pass_on()
    }

    /// Writes what is still held back.
    pub fn finish(mut self) -> io::Result<()> {
        if let Style::Table(table) = &mut self.style {
            table.release(&mut self.outlet.buffer);
        }
        self.outlet.finish()
    }
}

impl<W> fmt::Debug for RowWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowWriter")
            .field("columns", &self.columns)
            .finish_non_exhaustive()
    }
}

fn push_csv_line<T>(out: &mut Vec<u8>, fields: &[T], mut push: impl FnMut(&mut Vec<u8>, &T)) {
    for (index, field) in fields.iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        push(out, field);
    }
    out.push(b'\n');
}
