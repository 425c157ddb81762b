//! The questions whose answers are plain rows, with the command's columns.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::{
    ArrayRef, Float64Array, Int64Array, LargeStringArray, RecordBatch, TimestampMicrosecondArray,
};
use irwi::Snapshot;
use irwi::{Detail, Error, Findings, Kind, Labels, QueryOptions, Step, Timestamp, Warning, Zone};
use pyo3::prelude::*;

use crate::answer::Query;
use crate::arrow::Batches;

/// The rows, and the warnings.
pub type Found = irwi::Result<(Batches, Vec<String>)>;

struct Columns<'a, T> {
    rows: &'a [T],
    columns: Vec<(String, ArrayRef, bool)>,
}

impl<'a, T> Columns<'a, T> {
    fn of(rows: &'a [T]) -> Self {
        Self {
            rows,
            columns: Vec::new(),
        }
    }

    fn with(mut self, name: &str, column: ArrayRef) -> Self {
        self.columns.push((name.to_owned(), column, true));
        self
    }

    fn text<S: AsRef<str>>(self, name: &str, value: impl Fn(&'a T) -> S) -> Self {
        let column = LargeStringArray::from_iter_values(self.rows.iter().map(value));
        self.with(name, Arc::new(column))
    }

    fn count<N: Into<Option<u64>>>(self, name: &str, value: impl Fn(&T) -> N) -> Self {
        let column: Int64Array = self
            .rows
            .iter()
            .map(|row| value(row).into().map(u64::cast_signed))
            .collect();
        self.with(name, Arc::new(column))
    }

    fn number(self, name: &str, value: impl Fn(&T) -> f64) -> Self {
        let column = Float64Array::from_iter_values(self.rows.iter().map(value));
        self.with(name, Arc::new(column))
    }

    fn seconds(self, name: &str, value: impl Fn(&T) -> Duration) -> Self {
        self.number(name, |row| value(row).as_micros() as f64 / 1e6)
    }

    fn time<M: Into<Option<Timestamp>>>(self, name: &str, value: impl Fn(&T) -> M) -> Self {
        let micros = self
            .rows
            .iter()
            .map(|row| value(row).into().map(Timestamp::as_micros));
        let column = TimestampMicrosecondArray::from_iter(micros).with_timezone("UTC");
        self.with(name, Arc::new(column))
    }

    fn found(self, warnings: &[Warning]) -> Found {
        let batch = RecordBatch::try_from_iter_with_nullable(self.columns)
            .expect("each column has every row");
        Ok((
            Batches(vec![batch]),
            warnings.iter().map(ToString::to_string).collect(),
        ))
    }
}

impl Query {
    fn only_step(&self) -> irwi::Result<&Step> {
        match self.0.steps() {
            [step] if *self.0 == irwi::Query::new(step.clone()) => Ok(step),
            _ => Err(Error::InvalidQuery(
                "`where` takes one step and nothing else".into(),
            )),
        }
    }
}

pub fn matches(snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Found {
    let Findings { rows, warnings, .. } = snapshot.matches(&query.0, options)?;
    let mut columns = Columns::of(&rows).text("trajectory", |row| &row.trajectory);
    for (index, step) in (0..query.0.steps().len()).zip(1..) {
        columns = columns.time(&format!("start_{step}"), |row| row.stays[index].0);
        columns = columns.time(&format!("end_{step}"), |row| row.stays[index].1);
    }
    columns
        .seconds("elapsed", |row| row.elapsed)
        .seconds("between", |row| row.between)
        .found(&warnings)
}

pub fn explain(snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Found {
    // This first run also brings the pages in, so that the times are the planner's own.
    let warnings = snapshot.query_with(&query.0, options)?.warnings()?;
    let rows = snapshot.explain(&query.0, options, Detail::Levels)?.rows;
    Columns::of(&rows)
        .text("phase", |row| row.phase.to_string())
        .count("level", |row| row.level.map(u64::from))
        .count("step", |row| row.step.map(|step| step as u64))
        .count("candidates", |row| row.candidates)
        .time("since", |row| row.since)
        .time("until", |row| row.until)
        .count("ids", |row| row.ids)
        .number("seconds", |row| row.seconds)
        .found(&warnings)
}

pub fn nearest(
    snapshot: &Snapshot,
    point: [f64; 2],
    k: usize,
    filter: &Query,
    options: &QueryOptions,
) -> Found {
    let Findings { rows, warnings, .. } =
        snapshot.nearest(point, k, filter.only_step()?, options)?;
    let [x, y] = if snapshot.settings().kind == Kind::Planar {
        ["x", "y"]
    } else {
        ["lon", "lat"]
    };
    Columns::of(&rows)
        .text("trajectory", |row| &row.trajectory)
        .number("distance", |row| row.distance)
        .time("time", |row| row.time)
        .number(x, |row| row.x)
        .number(y, |row| row.y)
        .text("label", |row| &row.label)
        .found(&warnings)
}

pub fn meet(
    snapshot: &Snapshot,
    other: Option<&Snapshot>,
    distance: f64,
    filter: &Query,
    options: &QueryOptions,
) -> Found {
    let Findings { rows, warnings, .. } = match other {
        Some(other) => snapshot.meet_with(other, distance, filter.only_step()?, options),
        None => snapshot.meet(distance, filter.only_step()?, options),
    }?;
    Columns::of(&rows)
        .text("trajectory", |row| &row.trajectory)
        .text("other", |row| &row.other)
        .time("start", |row| row.start)
        .time("end", |row| row.end)
        .seconds("duration", |row| row.duration)
        .found(&warnings)
}

#[derive(FromPyObject)]
pub enum Zones {
    /// With the property that names them.
    File(PathBuf, Option<String>),
    /// Each name with a query whose one step has the region.
    Listed(Vec<(String, Py<Query>)>),
}

pub fn visits(snapshot: &Snapshot, zones: &Zones, filter: &Query, options: &QueryOptions) -> Found {
    let zone = |(name, query): &(String, Py<Query>)| {
        Some(Zone::new(name, query.get().0.steps()[0].region()?.clone()))
    };
    let zones = match zones {
        Zones::File(path, name) => Zone::all_in_file(path, name.as_deref())?,
        Zones::Listed(zones) => zones.iter().filter_map(zone).collect(),
    };
    let Findings { rows, warnings, .. } = snapshot.visits(&zones, filter.only_step()?, options)?;
    Columns::of(&rows)
        .text("trajectory", |row| &row.trajectory)
        .text("zone", |row| &zones[row.zone].name)
        .time("entry", |row| row.entry)
        .time("exit", |row| row.exit)
        .seconds("duration", |row| row.duration)
        .found(&warnings)
}

pub fn labels(snapshot: &Snapshot, labels: &Labels) -> Found {
    let Findings { rows, warnings, .. } = snapshot.labels(labels)?;
    Columns::of(&rows)
        .text("label", |row| &row.label)
        .count("units", |row| row.units)
        .count("trajectories", |row| row.trajectories)
        .seconds("duration", |row| row.duration)
        .found(&warnings)
}

pub fn transitions(snapshot: &Snapshot, labels: &Labels) -> Found {
    let Findings { rows, warnings, .. } = snapshot.transitions(labels)?;
    Columns::of(&rows)
        .text("from", |row| &row.from)
        .text("to", |row| &row.to)
        .count("count", |row| row.count)
        .count("trajectories", |row| row.trajectories)
        .found(&warnings)
}
