//! Fixes on their way out: exported, generated or previewed.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use irwi::formats::{ArrowFixes, FixWriter, OutputFile, WriteOptions};
use irwi::generate::{Dataset, Generator};
use irwi::{Cancellation, Column, Error, FixBatch, Settings};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::arrow::{self, Batches};
use crate::errors::OrRaise;
use crate::input::Input;
use crate::interrupt::{aside, inline};
use crate::options::Keywords;
use crate::reports::{self, Fields};

const ROWS_A_BATCH: usize = 1 << 16;

type Stream = Box<dyn Iterator<Item = irwi::Result<FixBatch>> + Send>;

/// Fixes that are read anew each time they are asked for.
#[pyclass(frozen, module = "irwi._native")]
pub struct Fixes {
    settings: Settings,
    /// Whether tables have the column `joined`.
    states_joins: bool,
    columns: Vec<Column>,
    stream: Arc<dyn Fn() -> Stream + Send + Sync>,
}

pub fn write_options(geometry: bool, formula_guard: bool) -> WriteOptions {
    let mut options = WriteOptions::default();
    (options.geometry, options.formula_guard) = (geometry, formula_guard);
    options
}

impl Fixes {
    pub fn new<I: Iterator<Item = irwi::Result<FixBatch>> + Send + 'static>(
        settings: Settings,
        columns: Vec<Column>,
        stream: impl Fn() -> I + Send + Sync + 'static,
    ) -> Self {
        Self {
            settings,
            states_joins: false,
            columns,
            stream: Arc::new(move || Box::new(stream())),
        }
    }

    /// Looks for a fix that states its join, so that tables keep what it says.
    pub fn with_joins(mut self) -> irwi::Result<Self> {
        for fixes in (self.stream)() {
            if fixes?.iter().any(|fix| fix.joined.is_some()) {
                self.states_joins = true;
                break;
            }
        }
        Ok(self)
    }

    fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.joined = self.states_joins;
        options.columns.clone_from(&self.columns);
        options
    }

    fn gatherer(&self) -> ArrowFixes {
        let Settings { kind, crs, .. } = &self.settings;
        ArrowFixes::new(*kind, crs.as_deref(), &self.options())
    }

    /// At least one batch.
    fn batches(&self) -> impl Iterator<Item = irwi::Result<RecordBatch>> + Send + use<> {
        let mut gathered = self.gatherer();
        let mut stream = Some((self.stream)());
        std::iter::from_fn(move || {
            while gathered.len() < ROWS_A_BATCH {
                match stream.as_mut()?.next() {
                    Some(Ok(fixes)) => {
                        for fix in fixes.iter() {
                            gathered.push(fix);
                        }
                    }
                    last => {
                        stream = None;
                        return Some(last.transpose().map(|_| gathered.take()));
                    }
                }
            }
            Some(Ok(gathered.take()))
        })
    }
}

#[pymethods]
impl Fixes {
    fn settings<'py>(&self, py: Python<'py>) -> Fields<'py> {
        reports::settings(py, &self.settings)
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        arrow::export(py, self.gatherer().schema(), self.batches())
    }

    fn collect(&self, py: Python<'_>) -> PyResult<Batches> {
        inline(py, |cancellation| {
            let heeded = |batch| {
                if cancellation.is_cancelled() {
                    Err(Error::Cancelled)
                } else {
                    batch
                }
            };
            self.batches()
                .map(heeded)
                .collect::<Result<_, _>>()
                .map(Batches)
        })
    }

    fn head(&self, rows: usize) -> PyResult<Batches> {
        let mut gathered = self.gatherer();
        let mut stream = (self.stream)();
        while gathered.len() < rows
            && let Some(fixes) = stream.next()
        {
            for fix in fixes.or_raise()?.iter().take(rows - gathered.len()) {
                gathered.push(fix);
            }
        }
        Ok(Batches(vec![gathered.take()]))
    }

    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: &str,
        formula_guard: bool,
    ) -> PyResult<()> {
        let format = format.parse().or_raise()?;
        let mut options = self.options();
        options.formula_guard = formula_guard;
        let Settings { kind, crs, .. } = &self.settings;
        let mut file = OutputFile::create(path, &[]).or_raise()?;
        let mut writer = FixWriter::new(&mut file, format, *kind, crs.as_deref(), &options)?;
        let written = inline(py, |cancellation| {
            for fixes in (self.stream)() {
                if cancellation.is_cancelled() {
                    return Err(Error::Cancelled);
                }
                if let Err(error) = writer.write_batch(&fixes?) {
                    return Ok(Err(error));
                }
            }
            Ok(writer.finish())
        });
        written??;
        py.detach(|| file.finish()).or_raise()
    }
}

/// Refuses an output that lies in a database, or that would replace an input.
#[pyfunction]
pub fn check_output(output: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    irwi::formats::check_output(&output, &inputs).or_raise()
}

/// Reads an input to its end as a load would, and keeps its first fixes.
#[pyfunction]
pub fn preview<'py>(
    data: &Bound<'py, PyAny>,
    rows: usize,
    options: &Bound<'py, PyDict>,
) -> PyResult<(Fixes, Bound<'py, PyDict>)> {
    let (mut reading, wanted) = Keywords::read(options, |keywords| {
        Ok((keywords.reading()?, keywords.settings()?))
    })?;
    let input = Input::new(data)?;
    let cancellation = Cancellation::new();
    let mut first = FixBatch::new();
    reading.cancellation = Some(cancellation.clone());
    wanted.tell_reader(&mut reading);
    let (settings, report) = aside(data.py(), &cancellation, || {
        let source = input.open(reading)?;
        let settings = wanted.over(source.settings());
        let report = source.read(|fixes| {
            for fix in fixes.iter().take(rows - first.len()) {
                first.push(fix);
            }
            Ok(())
        });
        Ok((settings, report?))
    })?;
    Ok((
        Fixes::new(settings, first.columns().to_vec(), move || {
            std::iter::once(Ok(first.clone()))
        })
        .with_joins()
        .or_raise()?,
        reports::read(data.py(), &report)?,
    ))
}

#[pyfunction]
pub fn generate(kind: &str, units: Option<u64>, seed: u64, labels: NonZeroU32) -> PyResult<Fixes> {
    let dataset: Dataset = kind.parse().or_raise()?;
    let generator = units.into_iter().fold(
        Generator::new(dataset).with_seed(seed).with_labels(labels),
        Generator::with_units,
    );
    Ok(Fixes::new(
        Settings::new(dataset.kind()),
        generator.columns(),
        move || generator.batches().map(Ok),
    ))
}
