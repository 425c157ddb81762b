//! What all results have in common: their layout, their rows, and the way in which those are handed on.

use std::borrow::Cow;
use std::time::Duration;

use crate::formats::Value;
use crate::model::{Fix, FixBatch, Kind, Settings, Timestamp};
use crate::runtime::Result;
use crate::search::{Extent, QueryOptions, Warning};

/// A value of each type that a column may have.
pub const TEXT: Value = Value::Text("");
pub const INTEGER: Value = Value::Integer(0);
pub const NUMBER: Value = Value::Number(0.0);
pub const TIME: Value = Value::Time(Timestamp::MIN);

#[derive(Clone)]
pub struct TableColumn {
    pub name: Cow<'static, str>,
    /// Any value of the column's type, for formats that state their types before the first row.
    pub example: Value<'static>,
    /// Set if it follows from the row's extent, and so changes when that is cut.
    pub measure: Option<Measure>,
}

impl TableColumn {
    pub fn new(name: impl Into<Cow<'static, str>>, example: Value<'static>) -> Self {
        Self {
            name: name.into(),
            example,
            measure: None,
        }
    }

    pub fn measuring(name: &'static str, measure: Measure) -> Self {
        let is_time = matches!(measure, Measure::Start | Measure::End);
        Self {
            measure: Some(measure),
            ..Self::new(name, if is_time { TIME } else { NUMBER })
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Start,
    End,
    Duration,
    Length,
    Unobserved,
}

impl Measure {
    pub fn of(self, extent: &Extent<'_>) -> Result<Value<'static>> {
        Ok(match self {
            Self::Start => Value::Time(extent.start),
            Self::End => Value::Time(extent.end),
            Self::Duration => seconds(extent.duration()),
            Self::Length => Value::Number(extent.length()?),
            Self::Unobserved => seconds(extent.unobserved()?),
        })
    }
}

pub fn seconds(duration: Duration) -> Value<'static> {
    const MICROS_A_SECOND: f64 = 1e6;
    Value::Number(duration.as_micros() as f64 / MICROS_A_SECOND)
}

/// What the rows of a table are about, which decides their geometry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// Many trajectories. The rows have no extent, and no geometry.
    Summary,
    /// The way of one trajectory through its extent.
    Path,
    /// Where one trajectory is during its extent.
    Point,
    /// A place that is visited now and then during its extent.
    Area,
}

#[derive(Clone)]
pub struct Layout {
    pub columns: Vec<TableColumn>,
    pub subject: Subject,
    pub kind: Kind,
    pub crs: Option<String>,
}

impl Layout {
    pub fn new(settings: &Settings) -> Self {
        Self {
            columns: Vec::new(),
            subject: Subject::Summary,
            kind: settings.kind,
            crs: settings.crs.clone(),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.names().position(|own| own == name)
    }

    pub fn has_geometry(&self) -> bool {
        self.subject != Subject::Summary
    }

    /// The column that best tells a row's kind on a map.
    pub fn label_column(&self) -> Option<usize> {
        ["label", "labels", "zone", "name"]
            .into_iter()
            .find_map(|name| self.position(name))
    }
}

/// A point, perhaps with an area around it.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub centre: [f64; 2],
    /// The closed rings of its polygons, if it is an area.
    pub outline: &'a [Vec<[f64; 2]>],
}

#[derive(Clone, Copy)]
pub struct TableRow<'a> {
    /// One for each column, unless only the extents were asked for.
    pub values: &'a [Value<'a>],
    /// Every row has one, unless it is of a summary.
    pub extent: Option<Extent<'a>>,
    /// Its geometry, unless that is its extent's path.
    pub site: Option<Site<'a>>,
}

impl<'a> TableRow<'a> {
    /// The text in a column, if there is one.
    pub fn text(&self, column: Option<usize>) -> &'a str {
        match column.map(|column| self.values[column]) {
            Some(Value::Text(text)) => text,
            _ => "",
        }
    }

    /// Its trajectory's id. A place of many trajectories has the text in this column instead.
    pub fn title(&self, name_column: Option<usize>) -> &'a str {
        match self.extent {
            Some(extent) if !extent.trajectory.is_empty() => extent.trajectory,
            _ => self.text(name_column),
        }
    }

    /// Gives `take` its geometry, which is missing if it has none.
    pub fn with_geometry<T>(&self, take: impl FnOnce(Value<'_>) -> T) -> Result<T> {
        Ok(match (self.site, &self.extent) {
            (
                Some(Site {
                    centre,
                    outline: [],
                }),
                _,
            ) => take(Value::Point(centre)),
            (Some(site), _) => take(Value::Area(site.outline)),
            (None, Some(extent)) => take(Value::Path(&extent.path()?, extent.origin.metric.kind())),
            (None, None) => take(Value::Missing),
        })
    }

    /// Its geometry with times: its path, or else its centre at its start and at its end.
    pub fn track(&self) -> Result<FixBatch> {
        match (self.site, &self.extent) {
            (Some(Site { centre: [x, y], .. }), Some(extent)) => {
                let mut times = vec![extent.start, extent.end];
                times.dedup();
                let fix = |time| Fix::new(extent.trajectory, time, x, y, "");
                Ok(times.into_iter().map(fix).collect())
            }
            (None, Some(extent)) => extent.path(),
            (_, None) => Ok(FixBatch::new()),
        }
    }
}

/// Takes a row, and tells whether it wants more just now.
pub type RowSink<'s> = &'s mut dyn FnMut(&TableRow<'_>) -> Result<bool>;

/// One pass over the rows of a table.
pub trait RowStream: Send {
    /// Hands over rows until the sink has enough, and tells whether more may follow. A few may come after its no.
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool>;
}

/// How much of each row a pass needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    Values,
    Extents,
}

/// How much a [`Table`](super::Table) holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Its rows.
    pub rows: u64,
    /// If those are a query's episodes, the units in the answer for each step.
    pub units: Vec<u64>,
}

/// Where the rows of a table come from, any number of times.
pub trait RowSupply: Send + Sync {
    fn open(&self, options: &QueryOptions, needs: Needs) -> Result<Box<dyn RowStream>>;

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>>;

    fn count(&self, options: &QueryOptions) -> Result<u64> {
        Ok(self.totals(options)?.rows)
    }

    fn totals(&self, options: &QueryOptions) -> Result<Totals> {
        let mut totals = Totals::default();
        self.open(options, Needs::Extents)?.pull(&mut |_| {
            totals.rows += 1;
            Ok(true)
        })?;
        Ok(totals)
    }
}
