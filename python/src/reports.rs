//! The engine's reports as the fields of the classes in `irwi.reports`.

use irwi::Snapshot;
use irwi::formats::ReadReport;
use irwi::{Breaks, ColumnStats, CommitReport, Datum, MaxGap, Rect, Settings, Stats, Timestamp};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

macro_rules! fields {
    ($py:expr, $($name:ident: $value:expr),+ $(,)?) => {{
        let fields = pyo3::types::PyDict::new($py);
        $(fields.set_item(stringify!($name), $value)?;)+
        Ok(fields)
    }};
}
pub(crate) use fields;

pub type Fields<'py> = PyResult<Bound<'py, PyDict>>;

fn micros(span: Option<(Timestamp, Timestamp)>) -> Option<(i64, i64)> {
    span.map(|(first, last)| (first.as_micros(), last.as_micros()))
}

fn edges(extent: Option<Rect>) -> Option<(f64, f64, f64, f64)> {
    extent.map(|rect| (rect.x_min, rect.y_min, rect.x_max, rect.y_max))
}

pub fn read<'py>(py: Python<'py>, report: &ReadReport) -> Fields<'py> {
    let skipped = report
        .skipped()
        .map(|(reason, rows)| (reason.to_string(), rows))
        .into_py_dict(py)?;
    fields!(py, files: report.files(), rows: report.rows(), fixes: report.fixes(), skipped: skipped, text: crate::errors::in_python(report))
}

pub fn commit<'py>(py: Python<'py>, report: &CommitReport) -> Fields<'py> {
    fields!(py,
            version: report.version,
            new_trajectories: report.new_trajectories,
            grown_trajectories: report.grown_trajectories,
            removed_trajectories: report.removed_trajectories,
            added_fixes: report.added_fixes,
            repeated_fixes: report.repeated_fixes,
            differing_fixes: report.differing_fixes,
            removed_fixes: report.removed_fixes,
            expired_fixes: report.expired_fixes,
            updated_fixes: report.updated_fixes,
    silences: report.breaks.silences,
        jumps: report.breaks.jumps,
        stated_breaks: report.breaks.stated,
        )
}

pub fn settings<'py>(py: Python<'py>, settings: &Settings) -> Fields<'py> {
    let max_gap = match settings.max_gap {
        MaxGap::Auto => "auto".into_py_any(py)?,
        MaxGap::None => py.None(),
        MaxGap::Limit(gap) => gap.into_py_any(py)?,
    };
    fields!(py,
        kind: settings.kind.to_string(),
        crs: settings.crs.as_deref(),
        max_gap: max_gap,
        max_speed: settings.max_speed.metres_per_second(),
        split_gap: settings.split_gap,
        split_daily: settings.split_daily.as_ref().map(ToString::to_string),
    )
}

/// A time is its microseconds.
fn value(py: Python<'_>, datum: &Datum<'_>) -> PyResult<Py<PyAny>> {
    match datum {
        Datum::Boolean(truth) => truth.into_py_any(py),
        Datum::Integer(number) => number.into_py_any(py),
        Datum::Float(number) => number.into_py_any(py),
        Datum::Time(time) => time.as_micros().into_py_any(py),
        Datum::Text(text) => text.as_ref().into_py_any(py),
        _ => Ok(py.None()),
    }
}

fn column<'py>(py: Python<'py>, stats: &ColumnStats) -> Fields<'py> {
    fields!(py,
        name: stats.column.name(),
        type: stats.column.column_type().to_string(),
        nulls: stats.nulls,
        least: value(py, &stats.least)?,
        greatest: value(py, &stats.greatest)?,
        bytes: stats.bytes,
    )
}

pub fn stats<'py>(
    py: Python<'py>,
    snapshot: &Snapshot,
    stats: &Stats,
    breaks: Breaks,
    columns: &[ColumnStats],
) -> Fields<'py> {
    let columns = columns.iter().map(|stats| column(py, stats));
    fields!(py,
        columns: columns.collect::<PyResult<Vec<_>>>()?,
        trajectories: stats.trajectories,
        fixes: stats.fixes,
        units: stats.units,
        silences: breaks.silences,
        jumps: breaks.jumps,
        stated_breaks: breaks.stated,
        labels: stats.labels,
        segments: stats.segments,
        bytes: stats.bytes,
        shards: snapshot.shard_count().map(u32::from),
        version: snapshot.version(),
        time_span: micros(stats.time_span),
        extent: edges(stats.extent),
        tree: serde_json::json!(snapshot.tree_options()).to_string(),
    )
}
