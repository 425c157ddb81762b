//! One version of a database of either layout.

use std::path::PathBuf;

use irwi::{ExportOptions, QueryOptions, parse_distance};
use pyo3::prelude::*;

use crate::answer::{Answer, Query, query_options};
use crate::arrow::Batches;
use crate::errors::OrRaise;
use crate::fixes::Fixes;
use crate::interrupt::{abandonable, inline};
use crate::operators::{self, Found, Zones};
use crate::reports::{self, Fields};
use crate::selection::{Export, Selection};

/// A limit and a number of threads.
type Run = (Option<usize>, usize);
type Rows = PyResult<(Batches, Vec<String>)>;

fn ask(
    py: Python<'_>,
    (limit, threads): Run,
    operator: impl FnOnce(&QueryOptions) -> Found + Send,
) -> Rows {
    inline(py, |cancellation| {
        operator(&query_options(limit, threads, cancellation))
    })
}

#[pyclass(frozen, module = "irwi._native")]
pub struct Snapshot(pub irwi::Snapshot);

#[pymethods]
impl Snapshot {
    fn query(
        &self,
        py: Python<'_>,
        query: &Query,
        limit: Option<usize>,
        threads: usize,
    ) -> PyResult<Answer> {
        inline(py, |cancellation| {
            Answer::find(
                self.0.clone(),
                query,
                &query_options(limit, threads, cancellation),
            )
        })
    }

    fn matches(&self, py: Python<'_>, query: &Query, run: Run) -> Rows {
        ask(py, run, |options| {
            operators::matches(&self.0, query, options)
        })
    }

    fn explain(&self, py: Python<'_>, query: &Query, run: Run) -> Rows {
        ask(py, run, |options| {
            operators::explain(&self.0, query, options)
        })
    }

    fn nearest(&self, py: Python<'_>, point: [f64; 2], k: usize, filter: &Query, run: Run) -> Rows {
        ask(py, run, |options| {
            operators::nearest(&self.0, point, k, filter, options)
        })
    }

    fn meet(
        &self,
        py: Python<'_>,
        other: Option<&Self>,
        distance: &str,
        filter: &Query,
        run: Run,
    ) -> Rows {
        let other = other.map(|other| &other.0);
        ask(py, run, |options| {
            operators::meet(&self.0, other, parse_distance(distance)?, filter, options)
        })
    }

    fn visits(&self, py: Python<'_>, zones: Zones, filter: &Query, run: Run) -> Rows {
        ask(py, run, |options| {
            operators::visits(&self.0, &zones, filter, options)
        })
    }

    fn labels(&self, py: Python<'_>, pattern: &str, transitions: bool) -> Rows {
        let (snapshot, labels) = (self.0.clone(), pattern.parse().or_raise()?);
        let count = if transitions {
            operators::transitions
        } else {
            operators::labels
        };
        abandonable(py, move || count(&snapshot, &labels))
    }

    #[getter]
    fn version(&self) -> u64 {
        self.0.version()
    }

    fn settings<'py>(&self, py: Python<'py>) -> Fields<'py> {
        reports::settings(py, self.0.settings())
    }

    fn stats<'py>(&self, py: Python<'py>) -> Fields<'py> {
        let stats = py.detach(|| self.0.stats()).or_raise()?;
        let breaks = py.detach(|| self.0.breaks()).or_raise()?;
        reports::stats(py, &self.0, &stats, breaks)
    }

    fn contains(&self, id: &str) -> PyResult<bool> {
        self.0.contains(id).or_raise()
    }

    fn ids(&self, py: Python<'_>) -> PyResult<Vec<&str>> {
        inline(py, |cancellation| {
            self.0
                .trajectories()
                .take_while(|_| !cancellation.is_cancelled())
                .collect()
        })
    }

    fn selects(&self, id: &str) -> PyResult<bool> {
        self.0.selects(id).or_raise()
    }

    fn export(&self, py: Python<'_>, selection: Selection) -> PyResult<Fixes> {
        let options = ExportOptions::new().select(selection.parsed()?);
        let snapshot = self.0.clone();
        let fixes = Fixes::new(self.0.settings().clone(), move || {
            Export::of(snapshot.clone(), &options)
        });
        if self.states_joins()? {
            return py.detach(|| fixes.with_joins()).or_raise();
        }
        Ok(fixes)
    }

    fn states_joins(&self) -> PyResult<bool> {
        self.0.states_joins().or_raise()
    }

    fn backup(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let snapshot = self.0.clone();
        abandonable(py, move || snapshot.backup(path))
    }
}
