//! Values for whole trajectories.

use super::column::{Column, Columns};
use super::datum::Datum;
use super::rows::{RowValues, ValueRows};
use super::values::{Values, write_row};

/// A table with a row of values for each trajectory, such as a register of vessels.
///
/// ```
/// let mut register = irwi::Attributes::new();
/// register.push("366999712", [("flag", "US".into()), ("built", 1998.into())]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Attributes {
    pub(crate) ids: Vec<String>,
    pub(crate) columns: Columns,
    pub(crate) values: ValueRows,
}

impl Attributes {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a row for the trajectory, or the mover, with this id. Of several rows for one id, the last counts.
    pub fn push<'v>(&mut self, id: &str, values: impl IntoIterator<Item = (&'v str, Datum<'v>)>) {
        self.values.set_with(self.ids.len(), |row| {
            write_row(&mut self.columns, Values::default(), values, row);
        });
        self.ids.push(id.to_owned());
    }

    /// Its columns beside the id.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Each row's id and values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Values<'_>)> {
        self.ids.iter().enumerate().map(|(number, id)| {
            let values = Values {
                columns: &self.columns,
                row: RowValues(self.values.get(number)),
            };
            (id.as_str(), values)
        })
    }
}
