//! Reads the values that rows have in further columns.

use std::borrow::Cow;
use std::fmt::Write;

use crate::formats::formula::unguard;
use crate::formats::read::advice::ENCODING;
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::options::ReadOptions;
use crate::formats::read::table::further::{self, Further};
use crate::formats::read::table::{Fields, Row};
use crate::formats::read::values::Cell;
use crate::formats::read::values::typing::{self, Typed};
use crate::model::{Civil, Column, ColumnType, Columns, Datum, RawValue, Timestamp};

/// Turns the rows of one block into rows of values, and finds the types of their columns.
pub struct FurtherValues<'a> {
    further: &'a Further,
    options: &'a ReadOptions,
    /// Those of the table, and then those that only later rows have.
    columns: Vec<Column>,
    /// The names of the latter in the rows, each with its place among the columns unless it is not wanted.
    late: foldhash::HashMap<String, Option<usize>>,
    /// Something that the report should say.
    pub note: Option<String>,
}

impl<'a> FurtherValues<'a> {
    pub fn new(further: &'a Further, options: &'a ReadOptions) -> Self {
        let columns = further.columns.iter();
        Self {
            further,
            options,
            columns: columns
                .map(|column| Column::new(&column.name, ColumnType::Empty))
                .collect(),
            late: Default::default(),
            note: None,
        }
    }

    #[inline]
    pub fn has_any(&self, row: &Row) -> bool {
        !self.columns.is_empty() || !row.late.is_empty()
    }

    pub fn late_names(&self) -> Vec<String> {
        self.late.keys().cloned().collect()
    }

    pub fn into_columns(self) -> Columns {
        self.columns.into()
    }

    /// Appends the row's values. `is_label` tells which of its late columns is none of them.
    pub fn write(
        &mut self,
        row: &Row,
        is_label: impl Fn(&str) -> bool,
        out: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        for (number, column) in self.further.columns.iter().enumerate() {
            match row.fields {
                Fields::Spans(bytes, spans) => {
                    let (start, end) = spans.get(column.place).copied().unwrap_or_default();
                    self.write_untyped(number, &bytes[start..end], out);
                }
                Fields::Typed(cells) => match cells.cell(column.place) {
                    Cell::Text(text) if column.is_numeral => self.write_untyped(number, &text, out),
                    cell => self.write_cell(number, &cell, out),
                },
            }
        }
        if row.late.is_empty() {
            return Ok(());
        }
        let first_late = self.further.columns.len();
        let mut cells = Vec::new();
        for (name, cell) in row.late.iter().filter(|(name, _)| !is_label(name)) {
            if let Some(number) = self.late_column(name)? {
                cells.resize(self.columns.len() - first_late, None);
                cells[number - first_late] = Some(cell);
            }
        }
        for (cell, number) in cells.into_iter().zip(first_late..) {
            match cell {
                Some(cell) => self.write_cell(number, cell, out),
                None => RawValue::Absent.write(out),
            }
        }
        Ok(())
    }

    fn late_column(&mut self, name: &str) -> Result<Option<usize>, Fault> {
        if let Some(&known) = self.late.get(name) {
            return Ok(known);
        }
        let mut number = None;
        if !name.is_empty() && further::is_wanted(name, None, self.options) {
            further::check_count(self.columns.len() + 1).map_err(Fault::bad)?;
            let is_taken = |name: &str| self.columns.iter().any(|column| column.name() == name);
            let stored_as = further::free_name(name, self.further.kind, is_taken);
            number = Some(self.columns.len());
            self.columns.push(Column::new(stored_as, ColumnType::Empty));
        }
        self.late.insert(name.to_owned(), number);
        Ok(number)
    }

    #[inline(always)]
    fn write_untyped(&mut self, number: usize, text: &[u8], out: &mut Vec<u8>) {
        let mark = if self.further.has_decimal_comma {
            b','
        } else {
            b'.'
        };
        match typing::typed(text, mark) {
            (_, ColumnType::Text) if self.further.unguard => {
                self.write_text(number, unguard(text), out)
            }
            (_, ColumnType::Text) => self.write_text(number, text, out),
            typed => self.write_typed(number, typed, out),
        }
    }

    fn write_cell(&mut self, number: usize, cell: &Cell, out: &mut Vec<u8>) {
        let datum = match *cell {
            Cell::Untyped(text) => return self.write_untyped(number, text, out),
            Cell::Text(ref text) => {
                return match typing::time(text).filter(|_| self.further.is_textual) {
                    Some(time) => self.write_typed(number, time, out),
                    None => self.write_text(number, text, out),
                };
            }
            Cell::Null => Datum::Null,
            Cell::Boolean(truth) => truth.into(),
            Cell::Integer(integer) => integer.into(),
            Cell::Float(float) => float.into(),
            Cell::Instant(micros) => Timestamp::from_micros(micros).into(),
            Cell::LocalTime(micros) => {
                let micros = micros.clamp(Timestamp::MIN.as_micros(), Timestamp::MAX.as_micros());
                self.further.zone.instant(Civil(micros)).into()
            }
            Cell::Point(_) => cell.spelt().into(),
            Cell::Line(_) | Cell::Unread(_) => {
                let name = self.columns[number].name();
                self.note.get_or_insert_with(|| {
                    format!("in {}, {} is not stored", quoted(name), cell.spelt())
                });
                Datum::Null
            }
        };
        self.write_typed(number, RawValue::of(&datum), out);
    }

    #[inline]
    fn write_text(&mut self, number: usize, text: &[u8], out: &mut Vec<u8>) {
        if text.is_ascii() || str::from_utf8(text).is_ok() {
            return self.write_typed(number, (RawValue::Text(text), ColumnType::Text), out);
        }
        let text = self.respelt(number, text);
        self.write_typed(
            number,
            (RawValue::Text(text.as_bytes()), ColumnType::Text),
            out,
        );
    }

    /// Bytes that are not UTF-8, as a text that they can be had back from.
    #[cold]
    fn respelt<'t>(&mut self, number: usize, bytes: &'t [u8]) -> Cow<'t, str> {
        let name = quoted(self.columns[number].name());
        if self.further.is_textual {
            self.note.get_or_insert_with(|| {
                format!("text in {name} is not UTF-8, and is read as windows-1252 ({ENCODING})")
            });
            return encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(bytes)
                .0;
        }
        self.note
            .get_or_insert_with(|| format!("bytes in {name} are stored as hexadecimal text"));
        let mut hexadecimal = String::new();
        for byte in bytes {
            write!(hexadecimal, "{byte:02x}").expect("a string takes any text");
        }
        hexadecimal.into()
    }

    #[inline(always)]
    fn write_typed(&mut self, number: usize, (value, meant): Typed<'_>, out: &mut Vec<u8>) {
        self.columns[number].admit(value, meant);
        value.write(out);
    }
}
