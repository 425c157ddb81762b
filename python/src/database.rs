//! A database of either layout.

use std::path::{Path, PathBuf};

use irwi::{Cancellation, CommitEvery, Error, TransactionOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::input::Input;
use crate::interrupt::aside;
use crate::options::{self, Keywords};
use crate::query::Query;
use crate::reports::{self, Fields};
use crate::rows::{Rows, Run};
use crate::snapshot::Snapshot;
use crate::transaction::Transaction;

#[pyclass(frozen, module = "irwi._native")]
pub struct Database(pub irwi::Database);

impl Database {
    fn for_writing(
        &self,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<(&irwi::Database, TransactionOptions)> {
        let database = &self.0;
        let stored = database.snapshot().or_raise()?;
        Ok((
            database,
            Keywords::read(options, |keywords| keywords.writing(stored.tree_options()))?,
        ))
    }
}

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, create: bool) -> PyResult<Self> {
        let opened = py.detach(|| match irwi::Database::open(&path) {
            Err(Error::NotADatabase { .. }) if create => irwi::Database::open_or_create(&path),
            opened => opened,
        });
        opened.map(Self).or_raise()
    }

    #[getter]
    fn path(&self) -> &Path {
        self.0.path()
    }

    fn snapshot(&self, py: Python<'_>) -> PyResult<Snapshot> {
        py.detach(|| self.0.snapshot()).map(Snapshot).or_raise()
    }

    /// The same as on a snapshot, with one call less.
    fn query(&self, py: Python<'_>, query: &Query, run: Run) -> PyResult<Rows> {
        Rows::of_episodes(py, query, run, || self.0.snapshot())
    }

    fn begin(&self, py: Python<'_>, options: &Bound<'_, PyDict>) -> PyResult<Transaction> {
        let (database, options) = self.for_writing(options)?;
        let cancellation = Cancellation::new();
        let begun = aside(py, &cancellation, || {
            database.begin_with(options.cancellation(cancellation.clone()))
        })?;
        Ok(Transaction::new(begun, database.path(), cancellation))
    }

    fn compact(&self, py: Python<'_>, options: &Bound<'_, PyDict>) -> PyResult<()> {
        let (database, options) = self.for_writing(options)?;
        let cancellation = Cancellation::new();
        aside(py, &cancellation, || {
            database.compact_with(options.cancellation(cancellation.clone()))
        })
    }

    fn check(&self, py: Python<'_>) -> PyResult<()> {
        let database = self.0.clone();
        crate::interrupt::abandonable(py, move || database.check())
    }

    fn follow<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        every: &Bound<'py, PyAny>,
        reading: &Bound<'py, PyDict>,
        writing: &Bound<'py, PyDict>,
        committed: Py<PyAny>,
    ) -> Fields<'py> {
        let py = data.py();
        let (database, writing) = self.for_writing(writing)?;
        let every: CommitEvery = match every.hasattr("total_seconds")? {
            true => format!("{}s", options::duration(every)?.as_secs_f64()).parse(),
            false => every.to_string().parse(),
        }
        .or_raise()?;
        let (mut reading, wanted) = Keywords::read(reading, |keywords| {
            Ok((keywords.reading()?, keywords.settings()?))
        })?;
        let stored = database.snapshot().or_raise()?;
        let cancellation = Cancellation::new();
        reading = reading.adding_to(&stored);
        (reading.live, reading.cancellation) = (true, Some(cancellation.clone()));
        drop(stored);
        let input = Input::new(data)?;
        let mut failure = None;
        let read = aside(py, &cancellation, || {
            database
                .begin_with(writing.clone())?
                .require_rules(&wanted.rules)?;
            wanted.tell_reader(&mut reading);
            let source = input.open(reading)?;
            let settings = wanted.over(source.settings());
            database.follow(source, &settings, every, &writing, |commit| {
                if let Err(error) =
                    Python::attach(|py| committed.call1(py, (reports::commit(py, commit)?,)))
                {
                    failure.get_or_insert(error);
                    cancellation.cancel();
                }
            })
        });
        reports::read(py, &failure.map_or(read, Err)?)
    }
}
