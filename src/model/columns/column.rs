//! Named columns, and how their types widen.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::column_type::ColumnType;
use super::raw::{EXACT_FLOATS, RawValue};
use crate::model::kind::Kind;

/// The most columns of a database.
pub(crate) const MOST_COLUMNS: usize = 1000;
/// So many columns are suggested for a name that none has.
const NEAREST_COLUMNS: usize = 3;

/// Whether exports give this name to a part of the fix itself.
pub(crate) fn is_reserved(name: &str, kind: Kind) -> bool {
    match name {
        "" | "trajectory" | "time" | "label" | "joined" | "geometry" => true,
        "lon" | "lat" => kind == Kind::Geographic,
        "x" | "y" => kind == Kind::Planar,
        _ => false,
    }
}

/// A column that fixes have beside their id, time, position and label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Column {
    name: String,
    #[serde(rename = "type")]
    column_type: ColumnType,
    /// Whether it has had an integer that no float equals.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    wide: bool,
}

impl Column {
    /// A column of this type.
    pub fn new(name: impl Into<String>, column_type: ColumnType) -> Self {
        Self {
            name: name.into(),
            column_type,
            wide: false,
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The narrowest type that holds all values that it has had.
    pub fn column_type(&self) -> ColumnType {
        self.column_type
    }

    /// Widens it to hold a value that is meant as `meant`.
    #[inline]
    pub(crate) fn admit(&mut self, value: RawValue<'_>, meant: ColumnType) {
        let is_wide = match value {
            RawValue::Decimal { digits, scale: 0 } if digits.unsigned_abs() > EXACT_FLOATS => {
                digits as f64 as i128 != i128::from(digits)
            }
            _ => false,
        };
        if meant != self.column_type || is_wide {
            self.widen(meant, is_wide);
        }
    }

    pub(crate) fn widen_for(&mut self, other: &Self) {
        self.widen(other.column_type, other.wide);
    }

    fn widen(&mut self, other: ColumnType, is_wide: bool) {
        use ColumnType::{Empty, Float, Integer, Text};
        self.wide |= is_wide;
        self.column_type = match (self.column_type, other) {
            (Integer, Float) | (Float, Integer) if !self.wide => Float,
            (Empty, only) | (only, Empty) => only,
            (own, other) if own == other => own,
            _ => Text,
        };
    }
}

/// Columns with distinct names, numbered in order of arrival. It is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Columns(Arc<Vec<Column>>);

impl Deref for Columns {
    type Target = [Column];

    #[inline]
    fn deref(&self) -> &[Column] {
        &self.0
    }
}

impl From<Vec<Column>> for Columns {
    fn from(columns: Vec<Column>) -> Self {
        Self(columns.into())
    }
}

impl Columns {
    /// The number of the column with this name. It is looked for at `expected` first.
    pub fn find(&self, name: &str, expected: usize) -> Option<usize> {
        if self.get(expected).is_some_and(|column| column.name == name) {
            return Some(expected);
        }
        self.iter().position(|column| column.name == name)
    }

    /// Like [`find`](Self::find), but a column that is new is added.
    pub fn number(&mut self, name: &str, expected: usize) -> usize {
        self.find(name, expected).unwrap_or_else(|| {
            Arc::make_mut(&mut self.0).push(Column::new(name, ColumnType::Empty));
            self.len() - 1
        })
    }

    pub fn get_mut(&mut self, number: usize) -> &mut Column {
        &mut Arc::make_mut(&mut self.0)[number]
    }

    /// Adds and widens columns to hold the others' values, and returns the number that each of those has here.
    pub fn absorb(&mut self, others: &[Column]) -> Vec<usize> {
        let mut numbers: Vec<usize> = Vec::with_capacity(others.len());
        for other in others {
            let number = self.number(&other.name, numbers.last().map_or(0, |last| last + 1));
            if self[number] != *other {
                self.get_mut(number).widen_for(other);
            }
            numbers.push(number);
        }
        numbers
    }

    /// The column with this name, or else a message that names the nearest.
    pub fn named(&self, name: &str) -> Result<&Column, String> {
        if let Some(column) = self.iter().find(|column| column.name == name) {
            return Ok(column);
        }
        if self.is_empty() {
            return Err(format!(
                "there is no column {name:?}; the database has none beside id, time, position and label"
            ));
        }
        let wanted = name.to_lowercase();
        let distance = |other: &str| strsim::osa_distance(&wanted, &other.to_lowercase());
        let ranked: BTreeSet<_> = self
            .iter()
            .map(|column| (distance(&column.name), column.name()))
            .collect();
        let nearest = ranked.iter().take(NEAREST_COLUMNS);
        let nearest: Vec<_> = nearest.map(|(_, name)| format!("{name:?}")).collect();
        Err(format!(
            "there is no column {name:?}; the nearest are {}",
            nearest.join(", ")
        ))
    }
}
