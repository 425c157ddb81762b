//! A parsed query, and what it found.

use std::path::PathBuf;
use std::sync::Arc;

use irwi::formats::{OutputFile, episode_batches, write_answer};
use irwi::{Cancellation, QueryOptions, QueryParser};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrow::Batches;
use crate::errors::OrRaise;
use crate::fixes::write_options;
use crate::interrupt::abandonable;
use crate::options::zone;
use crate::snapshot::Snapshot;

#[pyclass(frozen, module = "irwi._native")]
pub struct Query(pub Arc<irwi::Query>);

#[pymethods]
impl Query {
    /// From text or JSON.
    #[new]
    #[pyo3(signature = (text, timezone, read_files=false))]
    fn new(text: &str, timezone: Option<&str>, read_files: bool) -> PyResult<Self> {
        let parser = QueryParser::new()
            .timezone(zone(timezone)?)
            .read_files(read_files);
        if text.trim_start().starts_with('{') {
            parser.parse_json(text)
        } else {
            parser.parse(text)
        }
        .map(|query| Self(query.into()))
        .or_raise()
    }

    #[getter]
    fn text(&self) -> String {
        self.0.to_string()
    }

    #[getter]
    fn json(&self) -> String {
        self.0.to_json()
    }
}

pub fn query_options(
    limit: Option<usize>,
    threads: usize,
    cancellation: Cancellation,
) -> QueryOptions {
    QueryOptions::new()
        .limit(limit.unwrap_or(usize::MAX))
        .threads(threads)
        .cancellation(cancellation)
}

#[pyclass(frozen, module = "irwi._native")]
pub struct Answer {
    answer: irwi::Answer,
    query: Arc<irwi::Query>,
    snapshot: irwi::Snapshot,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Answer {
    pub fn find(
        snapshot: irwi::Snapshot,
        query: &Query,
        options: &QueryOptions,
    ) -> irwi::Result<Self> {
        let answer = snapshot.query_with(&query.0, options)?;
        let warnings = answer.warnings()?.iter().map(ToString::to_string).collect();
        Ok(Self {
            answer,
            query: Arc::clone(&query.0),
            snapshot,
            warnings,
        })
    }

    fn crs(&self) -> Option<&str> {
        self.snapshot.settings().crs.as_deref()
    }
}

#[pymethods]
impl Answer {
    fn __len__(&self) -> usize {
        self.answer.trajectories().len()
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, self.answer.trajectories())
    }

    #[getter]
    fn units(&self) -> &[u64] {
        self.answer.units()
    }

    #[getter]
    fn episodes(&self) -> usize {
        self.answer.episode_count()
    }

    #[getter]
    fn snapshot(&self) -> Snapshot {
        Snapshot(self.snapshot.clone())
    }

    fn batches(this: Py<Self>, py: Python<'_>, geometry: bool) -> PyResult<Batches> {
        // Each episode's path is read from the disk, so many of them take long enough for someone to interrupt.
        const QUICK_EPISODES: usize = 1000;
        let is_quick = this.get().episodes() <= QUICK_EPISODES;
        let work = move || {
            episode_batches(
                &this.get().answer,
                this.get().crs(),
                &write_options(geometry, false),
            )
        };
        if is_quick {
            py.detach(work).or_raise()
        } else {
            abandonable(py, work)
        }
        .map(Batches)
    }

    fn write(
        this: Py<Self>,
        py: Python<'_>,
        path: PathBuf,
        format: &str,
        flags: (bool, bool),
    ) -> PyResult<()> {
        let format = format.parse().or_raise()?;
        let mut options = write_options(flags.0, flags.1);
        options.query = Some(this.get().query.to_string());
        let mut file = OutputFile::create(path, &[]).or_raise()?;
        // Work that is abandoned goes on, so it must not be what gives the file its name.
        let file = abandonable(py, move || {
            let this = this.get();
            write_answer(&mut file, &this.answer, format, this.crs(), &options)?;
            Ok(file)
        })?;
        py.detach(|| file.finish()).or_raise()
    }
}
