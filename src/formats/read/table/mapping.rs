//! Which columns of a table make a fix, and how they are spelt.

use std::sync::Arc;
use std::time::Duration;

use super::further::Further;
use super::place::Place;
use super::rows::Row;
use super::time_columns::TimeColumns;
use super::vocabulary::{LABELS, is_among, key};
use crate::formats::read::advice::ID;
use crate::formats::read::fault::quoted;
use crate::formats::read::movement::Space;
use crate::formats::read::options::DecimalMark;
use crate::formats::read::values::TimeRule;
use crate::model::{Crs, Kind, Timeline};

#[derive(Clone)]
pub enum LabelSource {
    Column(usize),
    /// A column that the first rows lack: the one of this name, or else any with the name of a label.
    Late(Option<String>),
    Timeline(Arc<Timeline>),
    Nothing,
}

impl LabelSource {
    /// Whether a column that the first rows lack holds the label.
    pub fn is_late(&self, name: &str) -> bool {
        match self {
            Self::Late(Some(wanted)) => wanted == name,
            Self::Late(None) => is_among(&key(name), LABELS),
            _ => false,
        }
    }
}

#[derive(Clone)]
pub struct Mapping {
    /// The names of all columns.
    pub names: Vec<String>,
    /// The format, then each choice made, in words for the report.
    pub choices: Vec<String>,
    pub kind: Kind,
    /// None for WGS 84, and for planar data in no known system.
    pub crs: Option<Crs>,
    /// The EPSG code that the first geometries state, which all must share.
    pub srid: Option<u32>,
    /// Whether the file says that it is in WGS 84, as opposed to saying nothing.
    pub states_wgs84: bool,
    pub id: Vec<usize>,
    /// The id of rows that have none from a column or a track.
    pub trajectory: String,
    /// If the id is that of a trip: the column of who makes it.
    pub mover: Option<usize>,
    /// If the id is a guess: where the movement under it must be possible.
    pub guessed_in: Option<Space>,
    /// Columns under which the first rows' movement is possible, if it is not under the id.
    pub better_ids: String,
    pub time: TimeColumns,
    /// When a leg ends.
    pub end: Option<TimeColumns>,
    /// The time between the positions of a line, if it has no end.
    pub step: Option<Duration>,
    pub time_rule: TimeRule,
    pub place: Place,
    pub decimal: Option<DecimalMark>,
    pub label: LabelSource,
    pub carry: Option<Duration>,
    pub joined: Option<usize>,
    pub further: Further,
    /// Columns, each with the value by which a row calls itself invalid.
    pub invalid: Vec<(usize, bool)>,
    pub skips_null_island: bool,
    pub is_own: bool,
    /// Whether a database should read later tables with these columns in the same way.
    pub is_remembered: bool,
    /// Whether fields are told by their number, and text may have a guard against formulas.
    pub is_delimited: bool,
    pub unguard: bool,
}

impl Mapping {
    pub fn label_column(&self) -> Option<usize> {
        match self.label {
            LabelSource::Column(column) => Some(column),
            _ => None,
        }
    }

    pub fn calls_itself_invalid(&self, row: &Row) -> bool {
        let is_marked = |&(column, mark): &(usize, bool)| row.cell(column).boolean() == Some(mark);
        self.invalid.iter().any(is_marked)
    }

    /// The refusal of an id under which several things seem to move as one, as `sign` shows.
    pub fn mixed(&self, sign: &str) -> String {
        let id = match self.id.last() {
            Some(&column) => format!("{} as the id", quoted(&self.names[column])),
            None => "no id".into(),
        };
        let hint = match &*self.better_ids {
            "" => String::new(),
            better => format!(" (the movement is possible under {better})"),
        };
        format!(
            "{sign} with {id}. If several things move, name the column that tells them apart with {ID}{hint}; if one does, set that to ''"
        )
    }

    /// The columns that make up a fix, in ascending order. The others are further values of it.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns = [self.id.clone(), self.place.columns()].concat();
        columns.extend(self.time.columns());
        columns.extend(self.end.iter().flat_map(TimeColumns::columns));
        columns.extend(self.label_column().into_iter().chain(self.joined));
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
