//! The result of any question, streamed from its snapshot for each use.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use irwi::formats::{ArrowRows, OutputFile, Table};
use irwi::{Cancellation, QueryOptions, TimeZone};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow::{Batches, export};
use crate::errors::{OrRaise, in_python, wrong_call};
use crate::fixes::write_options;
use crate::interrupt::{inline, on_signal};
use crate::options::zone;
use crate::query::Query;
use crate::snapshot::Snapshot;

/// A limit, a number of threads, a bound on memory, and what is to be made of the rows.
#[derive(FromPyObject)]
pub struct Run(Option<usize>, usize, Option<Size>, Option<Shaping>);

#[derive(FromPyObject)]
enum Size {
    Bytes(usize),
    Text(String),
}

/// The keys to group by, the period to cut at, the time zone of both, and the stored columns to add.
#[derive(FromPyObject)]
struct Shaping(Vec<String>, Option<String>, Option<String>, Vec<String>);

impl Run {
    pub fn options(&self, cancellation: Cancellation) -> irwi::Result<QueryOptions> {
        let Self(limit, threads, memory, _) = self;
        let options = QueryOptions::new()
            .limit(limit.unwrap_or(usize::MAX))
            .threads(*threads)
            .cancellation(cancellation);
        let size = match memory {
            None => return Ok(options),
            Some(Size::Bytes(bytes)) => &bytes.to_string(),
            Some(Size::Text(text)) => text,
        };
        Ok(options.memory(irwi::cli::parse_size(size)?))
    }

    fn timezone(&self) -> PyResult<TimeZone> {
        zone(
            self.3
                .as_ref()
                .and_then(|Shaping(_, _, name, _)| name.as_deref()),
        )
    }

    fn shaped(&self, mut table: Table, zone: &TimeZone) -> irwi::Result<Table> {
        let Self(.., Some(Shaping(keys, period, _, selected))) = self else {
            return Ok(table);
        };
        if let Some(period) = period {
            table = table.cut(period.parse()?, zone)?;
        }
        if !selected.is_empty() {
            table = table.select(selected)?;
        }
        if !keys.is_empty() {
            table = table.by(keys, zone)?;
        }
        Ok(table)
    }
}

#[pyclass(frozen, module = "irwi._native")]
pub struct Rows {
    table: Table,
    snapshot: irwi::Snapshot,
    /// What a map shows beside the rows.
    query: Option<Arc<irwi::Query>>,
    /// The zone in which a map shows times.
    zone: TimeZone,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Rows {
    /// Searches for the first batch, so that errors and warnings come at the call.
    pub fn ask(
        py: Python<'_>,
        snapshot: &irwi::Snapshot,
        run: Run,
        table: impl FnOnce(&irwi::Snapshot, &QueryOptions) -> irwi::Result<Table> + Send,
    ) -> PyResult<Self> {
        Self::ask_version(py, || Ok(snapshot.clone()), run, table)
    }

    pub fn of_episodes(
        py: Python<'_>,
        query: &Query,
        run: Run,
        snapshot: impl FnOnce() -> irwi::Result<irwi::Snapshot> + Send,
    ) -> PyResult<Self> {
        let rows = Self::ask_version(py, snapshot, run, |snapshot, options| {
            Ok(Table::episodes(snapshot, Arc::clone(&query.0), options))
        })?;
        Ok(rows.showing(query))
    }

    pub fn showing(mut self, query: &Query) -> Self {
        self.query = Some(Arc::clone(&query.0));
        self
    }

    fn ask_version(
        py: Python<'_>,
        snapshot: impl FnOnce() -> irwi::Result<irwi::Snapshot> + Send,
        run: Run,
        table: impl FnOnce(&irwi::Snapshot, &QueryOptions) -> irwi::Result<Table> + Send,
    ) -> PyResult<Self> {
        let zone = run.timezone()?;
        inline(py, |cancellation| {
            let snapshot = snapshot()?;
            let table = run.shaped(table(&snapshot, &run.options(cancellation)?)?, &zone)?;
            Ok(Self {
                warnings: table.warnings()?.iter().map(in_python).collect(),
                table,
                snapshot,
                query: None,
                zone,
            })
        })
    }

    /// An interrupt ends one pass, and leaves the result fit for the next.
    fn for_a_pass(&self) -> Table {
        self.table.clone().cancellation(on_signal())
    }

    fn pass<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Table) -> irwi::Result<T> + Send,
    ) -> PyResult<T> {
        inline(py, |_| work(self.for_a_pass()))
    }
}

#[pymethods]
impl Rows {
    #[getter]
    fn snapshot(&self) -> Snapshot {
        Snapshot(self.snapshot.clone())
    }

    #[getter]
    fn has_geometry(&self) -> bool {
        self.table.has_geometry()
    }

    /// For each row, what a grouping by these keys takes of it.
    fn group_members(&self, keys: Vec<String>, timezone: Option<&str>) -> PyResult<Self> {
        let members = self.table.clone().group_members(&keys, &zone(timezone)?);
        Ok(Self {
            table: members.or_raise()?,
            snapshot: self.snapshot.clone(),
            query: None,
            warnings: Vec::new(),
            zone: self.zone.clone(),
        })
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.pass(py, |table| table.count())
    }

    /// The rows, and the units of each step.
    fn totals(&self, py: Python<'_>) -> PyResult<(u64, Vec<u64>)> {
        let totals = self.pass(py, |table| table.totals())?;
        Ok((totals.rows, totals.units))
    }

    fn ids(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.pass(py, |table| {
            let mut ids = Vec::new();
            table.each_trajectory(|id| {
                ids.push(id.to_owned());
                Ok(())
            })?;
            Ok(ids)
        })
    }

    /// Another library pulls the batches, on any thread.
    fn stream<'py>(&self, py: Python<'py>, geometry: bool) -> PyResult<Bound<'py, PyCapsule>> {
        let rows = self.for_a_pass().arrow(&write_options(geometry, false));
        export(py, rows.schema(), rows)
    }

    fn batches(&self, geometry: bool) -> RowBatches {
        RowBatches(Mutex::new(
            self.for_a_pass().arrow(&write_options(geometry, false)),
        ))
    }

    fn collect(&self, py: Python<'_>, geometry: bool) -> PyResult<Batches> {
        self.pass(py, |table| {
            table.arrow(&write_options(geometry, false)).into_batches()
        })
        .map(Batches)
    }

    fn head(&self, py: Python<'_>, rows: usize) -> PyResult<Batches> {
        let batch = self.pass(py, |table| {
            table.arrow(&write_options(false, false)).next_rows(rows)
        })?;
        Ok(Batches(vec![batch]))
    }

    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: &str,
        geometry: bool,
        formula_guard: bool,
    ) -> PyResult<()> {
        let format = format.parse().or_raise()?;
        let mut options = write_options(geometry, formula_guard);
        options.query = self.query.as_ref().map(ToString::to_string);
        options.timezone = self.zone.clone();
        self.pass(py, |table| {
            let mut file = OutputFile::create(path, &[])?;
            table.write(&mut file, format, &options)?;
            file.finish()
        })
    }
}

/// One pass over a result.
#[pyclass(frozen, module = "irwi._native")]
pub struct RowBatches(Mutex<ArrowRows>);

#[pymethods]
impl RowBatches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Batches>> {
        let mut guard = self
            .0
            .try_lock()
            .map_err(|_| wrong_call("these batches are already being read"))?;
        let rows = &mut *guard;
        let batch = inline(py, |_| rows.next().transpose())?;
        Ok(batch.map(|batch| Batches(vec![batch])))
    }
}
