//! A standing query.

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use irwi::WatchOptions;
use irwi::formats::Table;
use pyo3::prelude::*;

use crate::database::Database;
use crate::errors::{in_python, wrong_call};
use crate::interrupt::inline;
use crate::query::Query;
use crate::rows::{Rows, Run};

#[pyclass(frozen, module = "irwi._native")]
pub struct Watch {
    /// `None` once it is closed.
    open: Mutex<Option<irwi::Watch>>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Watch {
    fn with<T>(&self, work: impl FnOnce(&mut Option<irwi::Watch>) -> PyResult<T>) -> PyResult<T> {
        let open = self.open.try_lock();
        work(&mut *open.map_err(|_| wrong_call("another thread is using this watch"))?)
    }
}

#[pymethods]
impl Watch {
    #[new]
    fn new(
        py: Python<'_>,
        database: &Database,
        query: &Query,
        is_from_now: bool,
        state: Option<PathBuf>,
        run: Run,
    ) -> PyResult<Self> {
        inline(py, |cancellation| {
            let mut options = WatchOptions::new().search(run.options(cancellation)?);
            if is_from_now {
                options = options.from_now();
            }
            if let Some(path) = state {
                options = options.state(path);
            }
            let watch = database.0.watch(&query.0, &options)?;
            Ok(Self {
                warnings: watch.warnings()?.iter().map(in_python).collect(),
                open: Mutex::new(Some(watch)),
            })
        })
    }

    /// Without `seconds`, it waits for as long as it takes.
    fn wait(&self, py: Python<'_>, seconds: Option<f64>, run: Run) -> PyResult<Rows> {
        let patience = seconds.map_or(Ok(Duration::MAX), Duration::try_from_secs_f64);
        let patience = patience.map_err(|_| wrong_call("a timeout cannot be negative"))?;
        self.with(|open| {
            let watch = open
                .as_mut()
                .ok_or_else(|| wrong_call("the watch is closed"))?;
            let events = inline(py, |cancellation| {
                watch.set_cancellation(cancellation);
                watch.wait(patience)
            })?;
            let table = Table::events(watch, events);
            Rows::ask(py, watch.snapshot(), run, |_, _| Ok(table))
        })
    }

    fn close(&self, py: Python<'_>, is_received: bool) -> PyResult<()> {
        self.with(|open| match open.take() {
            Some(mut watch) if is_received => inline(py, move |_| watch.confirm()),
            _ => Ok(()),
        })
    }
}
