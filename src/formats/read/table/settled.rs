//! The choices made on a table's first rows, as options, so that other processes can read its parts alike.

use super::Mapping;
use super::columns::Place;
use crate::formats::{ReadOptions, Source};
use crate::runtime::Result;

#[derive(Clone)]
pub struct Settled {
    options: ReadOptions,
    /// The columns that must be there for the options to mean the same.
    needed: Vec<String>,
}

impl Settled {
    /// A known data set is told by columns that hold no part of a fix.
    pub fn new(mapping: &Mapping, is_data_set: bool) -> Self {
        let name = |column: usize| Some(mapping.names[column].clone());
        let or_none = |column: Option<usize>| column.and_then(name).or(Some(String::new()));
        let (x, y, geometry) = match mapping.place {
            Place::Degrees(x, y) | Place::Axes(x, y) => (name(x), name(y), None),
            Place::Geometry(column) => (None, None, name(column)),
            Place::Path(..) => (None, None, None),
        };
        let options = ReadOptions {
            kind: Some(mapping.kind),
            id: or_none(mapping.id),
            label: or_none(mapping.label),
            time: name(mapping.time.time),
            date: mapping.time.date.and_then(name),
            x,
            y,
            geometry,
            decimal: mapping.decimal,
            date_order: mapping.time_rule.order,
            time_unit: mapping.time_rule.unit,
            ..ReadOptions::default()
        };
        let used = mapping.columns().into_iter().filter_map(name);
        Self {
            options,
            needed: if is_data_set {
                mapping.names.clone()
            } else {
                used.collect()
            },
        }
    }
}

impl Source {
    /// The first table's choices, and the columns that they need. It is public only for the Python package.
    #[doc(hidden)]
    pub fn settle(self) -> Result<(ReadOptions, Vec<String>)> {
        match self.context.settled.get().cloned() {
            Some(Settled { options, needed }) => Ok((options, needed)),
            // The reader says why there is no table.
            None => self
                .read(|_| Ok(()))
                .map(|_| (ReadOptions::default(), Vec::new())),
        }
    }
}
