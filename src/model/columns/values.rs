//! The values of one fix.

use std::fmt;

use super::column::{Column, Columns};
use super::column_type::ColumnType;
use super::datum::Datum;
use super::raw::RawValue;
use super::rows::RowValues;

/// What a fix has in the columns of its batch.
#[derive(Clone, Copy, Default)]
pub struct Values<'a> {
    pub(crate) columns: &'a [Column],
    pub(crate) row: RowValues<'a>,
}

impl<'a> Values<'a> {
    /// The value in the column with this name. It is null if there is no such column.
    pub fn get(&self, name: &str) -> Datum<'a> {
        let (column_type, raw) = self.raw(name);
        raw.read_as(column_type)
    }

    /// Each column's name with its value, nulls included.
    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Datum<'a>)> + use<'a> {
        let mut row = self.row;
        self.columns.iter().map(move |column| {
            let value = row.next_or_absent().read_as(column.column_type());
            (column.name(), value)
        })
    }

    /// Its value in each of these columns, as that one's type.
    pub(crate) fn in_columns(&self, columns: &[Column]) -> impl Iterator<Item = Datum<'a>> {
        let mut own_columns = self.columns.iter();
        let mut row = self.row;
        columns.iter().map(move |column| {
            let next = row.next_or_absent();
            let is_next = own_columns
                .next()
                .is_some_and(|own| own.name() == column.name());
            let raw = if is_next {
                next
            } else {
                self.raw(column.name()).1
            };
            raw.read_as(column.column_type())
        })
    }

    fn raw(&self, name: &str) -> (ColumnType, RawValue<'a>) {
        let mut values = self.columns.iter().zip(self.row);
        let found = values.find(|(column, _)| column.name() == name);
        found.map_or((ColumnType::Empty, RawValue::Absent), |(column, raw)| {
            (column.column_type(), raw)
        })
    }

    fn present(&self) -> impl Iterator<Item = (&'a str, Datum<'a>)> + use<'a> {
        self.iter().filter(|(_, value)| !value.is_null())
    }
}

/// The order of columns does not count, and a null equals a column that is not there.
impl PartialEq for Values<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.present().count() == other.present().count()
            && self.present().all(|(name, value)| other.get(name) == value)
    }
}

impl fmt::Debug for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Appends a row with these values, of which the `given` ones count last. Columns are added and widened to hold them.
pub(in crate::model) fn write_row<'v>(
    columns: &mut Columns,
    own: Values<'_>,
    given: impl IntoIterator<Item = (&'v str, Datum<'v>)>,
    bytes: &mut Vec<u8>,
) {
    let given: Vec<_> = given.into_iter().collect();
    let mut row = Vec::with_capacity(columns.len());
    let mut set = |number: usize, value| {
        row.resize(row.len().max(number + 1), RawValue::Absent);
        row[number] = value;
    };
    for (number, value) in columns.absorb(own.columns).into_iter().zip(own.row) {
        set(number, value);
    }
    for (expected, (name, datum)) in given.iter().enumerate() {
        let number = columns.number(name, expected);
        let (value, meant) = RawValue::of(datum);
        columns.get_mut(number).admit(value, meant);
        set(number, value);
    }
    for value in row {
        value.write(bytes);
    }
}
