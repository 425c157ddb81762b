//! A write that Python holds open between calls.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, TryLockError};

use irwi::{Cancellation, Fix, TimeZone, Timestamp};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{OrRaise, wrong_call};
use crate::input::Input;
use crate::interrupt::aside;
use crate::options::Keywords;
use crate::reports::{self, Fields};

const ENDED: &str = "the transaction has ended; begin a new one";

#[pyclass(frozen, module = "irwi._native")]
pub struct Transaction {
    /// `None` once it has ended.
    open: Mutex<Option<irwi::Transaction>>,
    path: PathBuf,
    cancellation: Cancellation,
}

impl Transaction {
    pub fn new(transaction: irwi::Transaction, path: &Path, cancellation: Cancellation) -> Self {
        Self {
            open: Mutex::new(Some(transaction)),
            path: path.to_owned(),
            cancellation,
        }
    }

    /// Waiting here, with the GIL, could block the very thread that is waited for.
    fn slot(&self) -> PyResult<MutexGuard<'_, Option<irwi::Transaction>>> {
        match self.open.try_lock() {
            Ok(slot) => Ok(slot),
            Err(TryLockError::Poisoned(slot)) => Ok(slot.into_inner()),
            Err(TryLockError::WouldBlock) => {
                Err(wrong_call("another thread is using the transaction"))
            }
        }
    }

    fn with<T>(&self, work: impl FnOnce(&mut irwi::Transaction) -> PyResult<T>) -> PyResult<T> {
        work(self.slot()?.as_mut().ok_or_else(|| wrong_call(ENDED))?)
    }
}

pub fn zone(name: Option<&str>) -> PyResult<TimeZone> {
    name.map_or(Ok(TimeZone::UTC), str::parse).or_raise()
}

#[pymethods]
impl Transaction {
    #[getter]
    fn is_open(&self) -> PyResult<bool> {
        Ok(self.slot()?.is_some())
    }

    fn settings<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        self.with(|open| {
            open.settings()
                .map(|settings| reports::settings(py, settings))
                .transpose()
        })
    }

    fn load<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        replace: bool,
        options: &Bound<'py, PyDict>,
    ) -> Fields<'py> {
        let (mut reading, wanted) = Keywords::read(options, |keywords| {
            Ok((keywords.reading()?, keywords.settings()?))
        })?;
        (reading.scratch, reading.cancellation) =
            (Some(self.path.clone()), Some(self.cancellation.clone()));
        let report = self.with(|open| {
            reading = open.reading(reading);
            let input = Input::new(data)?;
            aside(data.py(), &self.cancellation, || {
                let source = input.open(reading)?;
                open.require(&wanted.over(source.settings()))?;
                if replace {
                    open.load_replacing(source)
                } else {
                    open.load(source)
                }
            })
        });
        reports::read(data.py(), &report?)
    }

    fn add(
        &self,
        py: Python<'_>,
        id: &str,
        time: &str,
        position: (f64, f64),
        label: &str,
    ) -> PyResult<()> {
        let fix = Fix::new(
            id,
            Timestamp::parse_in(time, &TimeZone::UTC).or_raise()?,
            position.0,
            position.1,
            label,
        );
        self.with(|open| py.detach(|| open.add(fix)).or_raise())
    }

    /// Returns the ids that the database lacks.
    fn delete(&self, py: Python<'_>, ids: Vec<String>) -> PyResult<Vec<String>> {
        self.with(|open| {
            let absent = |id: String| {
                open.delete(&id)
                    .map(|was_there| (!was_there).then_some(id))
                    .transpose()
            };
            aside(py, &self.cancellation, || {
                ids.into_iter().filter_map(absent).collect()
            })
        })
    }

    fn expire(&self, py: Python<'_>, before: &str, timezone: Option<&str>) -> PyResult<()> {
        let before = Timestamp::parse_in(before, &zone(timezone)?).or_raise()?;
        self.with(|open| aside(py, &self.cancellation, || open.expire(before)))
    }

    fn commit<'py>(&self, py: Python<'py>) -> Fields<'py> {
        let open = self.slot()?.take().ok_or_else(|| wrong_call(ENDED))?;
        reports::commit(py, &aside(py, &self.cancellation, || open.commit())?)
    }

    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        let open = self.slot()?.take();
        py.detach(|| drop(open));
        Ok(())
    }
}
