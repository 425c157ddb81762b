//! What a caller may choose about an output.

use crate::model::{Column, TimeZone};

/// How to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// In CSV, puts `'` before an id or label that a spreadsheet would run as a formula. On by default.
    pub formula_guard: bool,
    /// Gives a result's rows a last column with their geometry. Formats for maps always have it.
    pub geometry: bool,
    /// Gives a table of fixes a sixth column, `joined`, with what each states. Without it, that is lost, so set it
    /// as [`Snapshot::states_joins`](crate::Snapshot::states_joins) says.
    pub joined: bool,
    /// The further columns that fixes are written with. Their values in any other are lost, so set it to
    /// [`Snapshot::columns`](crate::Snapshot::columns).
    pub columns: Vec<Column>,
    /// The text of the query, which an answer in HTML shows beside the map, with its regions drawn.
    pub query: Option<String>,
    /// The zone in which an answer in HTML shows times. UTC by default.
    pub timezone: TimeZone,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            formula_guard: true,
            geometry: false,
            joined: false,
            columns: Vec::new(),
            query: None,
            timezone: TimeZone::UTC,
        }
    }
}
