//! Rows with stored columns added.

use std::cmp::Ordering;
use std::sync::Arc;

use super::row::{
    Layout, Needs, RowSink, RowStream, RowSupply, Subject, TableColumn, TableRow, Totals,
};
use crate::formats::Value;
use crate::model::{Column, ColumnType, Columns, Datum, RowValues};
use crate::runtime::{Error, Result};
use crate::search::{Extent, QueryOptions, Warning};

/// What is taken of a column's values over a row.
#[derive(Clone, Copy, PartialEq)]
enum Aggregate {
    First,
    Last,
    Min,
    Max,
    Mean,
}

const AGGREGATES: [(&str, Aggregate); 5] = [
    ("first", Aggregate::First),
    ("last", Aggregate::Last),
    ("min", Aggregate::Min),
    ("max", Aggregate::Max),
    ("mean", Aggregate::Mean),
];

pub struct Selected {
    rows: Arc<dyn RowSupply>,
    picks: Arc<Picks>,
}

/// For each added column, the stored one and what is taken of it.
struct Picks {
    columns: Columns,
    aggregates: Vec<Aggregate>,
}

impl Selected {
    /// Adds the columns to the layout.
    pub fn new(
        rows: Arc<dyn RowSupply>,
        layout: &mut Layout,
        stored: &Columns,
        items: &[&str],
    ) -> Result<Self> {
        if !layout.has_geometry() || layout.position("trajectory").is_none() {
            let cause =
                "these rows sum up many trajectories, so they have no values in stored columns";
            return Err(Error::InvalidOption(cause.into()));
        }
        let mut columns = Vec::new();
        let mut aggregates = Vec::new();
        for item in items {
            for (function, column) in parse(item.trim(), stored).map_err(Error::InvalidOption)? {
                let (word, aggregate) = function.unwrap_or(AGGREGATES[0]);
                if layout.subject == Subject::Area && aggregate != Aggregate::First {
                    return Err(Error::InvalidOption(format!(
                        "a place is left between its stops, so it has no {word}; ask its stops for that"
                    )));
                }
                let name = match function {
                    None if layout.position(column.name()).is_none() => column.name().to_owned(),
                    _ => format!("{word}_{}", column.name()),
                };
                if layout.position(&name).is_some() {
                    return Err(Error::InvalidOption(format!(
                        "the rows have a column {name:?} already"
                    )));
                }
                let column_type = if aggregate == Aggregate::Mean {
                    ColumnType::Float
                } else {
                    column.column_type()
                };
                layout
                    .columns
                    .push(TableColumn::new(name, Value::example(column_type)));
                columns.push(Column::new(column.name(), column_type));
                aggregates.push(aggregate);
            }
        }
        let picks = Picks {
            columns: columns.into(),
            aggregates,
        };
        Ok(Self {
            rows,
            picks: picks.into(),
        })
    }
}

type Function = Option<(&'static str, Aggregate)>;

/// `*`, a column's name, or a function of one.
fn parse<'a>(item: &str, stored: &'a Columns) -> Result<Vec<(Function, &'a Column)>, String> {
    let call = item.strip_suffix(')').and_then(|call| call.split_once('('));
    let (word, name) = match (stored.named(item), call) {
        (Ok(column), _) => return Ok(vec![(None, column)]),
        _ if item == "*" => return Ok(stored.iter().map(|column| (None, column)).collect()),
        (Err(unknown), None) => return Err(unknown),
        (_, Some(call)) => call,
    };
    let function = AGGREGATES
        .into_iter()
        .find(|(own, _)| own.eq_ignore_ascii_case(word.trim()));
    let Some((_, aggregate)) = function else {
        return Err(format!(
            "{item:?} is no column, and {word:?} is none of first, last, min, max and mean"
        ));
    };
    let column = stored.named(name.trim())?;
    if aggregate == Aggregate::Mean
        && matches!(column.column_type(), ColumnType::Boolean | ColumnType::Time)
    {
        return Err(format!(
            "the column {name:?} is of type {}, and has no mean",
            column.column_type()
        ));
    }
    Ok(vec![(function, column)])
}

impl RowSupply for Selected {
    fn open(&self, options: &QueryOptions, needs: Needs) -> Result<Box<dyn RowStream>> {
        let rows = self.rows.open(options, needs)?;
        if needs == Needs::Extents || self.picks.columns.is_empty() {
            return Ok(rows);
        }
        let picks = Arc::clone(&self.picks);
        Ok(Box::new(SelectedRows { rows, picks }))
    }

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>> {
        self.rows.warnings(options)
    }

    fn count(&self, options: &QueryOptions) -> Result<u64> {
        self.rows.count(options)
    }

    fn totals(&self, options: &QueryOptions) -> Result<Totals> {
        self.rows.totals(options)
    }
}

struct SelectedRows {
    rows: Box<dyn RowStream>,
    picks: Arc<Picks>,
}

impl RowStream for SelectedRows {
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool> {
        self.rows.pull(&mut |row| {
            let picked = self.picks.of(row.extent.as_ref())?;
            let mut values = row.values.to_vec();
            values.extend(picked.iter().map(Value::from));
            sink(&TableRow {
                values: &values,
                ..*row
            })
        })
    }
}

impl Picks {
    fn of(&self, extent: Option<&Extent<'_>>) -> Result<Vec<Datum<'static>>> {
        let mut tallies: Vec<_> = self
            .aggregates
            .iter()
            .copied()
            .map(Aggregates::new)
            .collect();
        let mut add = |mut row: RowValues<'_>, micros: i64| {
            for (tally, column) in tallies.iter_mut().zip(self.columns.iter()) {
                tally.add(row.next_or_absent().read_as(column.column_type()), micros);
            }
        };
        match extent {
            None => {}
            Some(extent) if self.aggregates.iter().all(|&own| own == Aggregate::First) => {
                extent.first_values(&self.columns, |row| add(row, 0))?;
            }
            Some(extent) => extent.each_values(&self.columns, add)?,
        }
        Ok(tallies.into_iter().map(Aggregates::finish).collect())
    }
}

struct Aggregates {
    aggregate: Aggregate,
    /// `None` before the first value.
    kept: Option<Datum<'static>>,
    /// The sum of the numbers times their durations, and that of the durations.
    weighted_sum: f64,
    micros: f64,
}

impl Aggregates {
    fn new(aggregate: Aggregate) -> Self {
        Self {
            aggregate,
            kept: None,
            weighted_sum: 0.0,
            micros: 0.0,
        }
    }

    fn add(&mut self, value: Datum<'_>, micros: i64) {
        let order = self.kept.as_ref().and_then(|kept| value.compare(kept));
        let is_kept = match self.aggregate {
            Aggregate::First => self.kept.is_none(),
            _ if value.is_null() => false,
            Aggregate::Last => order != Some(Ordering::Equal),
            Aggregate::Min => order.is_none_or(Ordering::is_lt),
            Aggregate::Max => order.is_none_or(Ordering::is_gt),
            Aggregate::Mean => self.kept.is_none(),
        };
        if let Some(number) = value.as_f64().filter(|_| micros > 0) {
            self.weighted_sum += number * micros as f64;
            self.micros += micros as f64;
        }
        if is_kept {
            self.kept = Some(value.into_owned());
        }
    }

    fn finish(self) -> Datum<'static> {
        // Numbers that last no time have the first of them as their mean.
        if self.aggregate == Aggregate::Mean && self.micros > 0.0 {
            return (self.weighted_sum / self.micros).into();
        }
        self.kept.unwrap_or_default()
    }
}
