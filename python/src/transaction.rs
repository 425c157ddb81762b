//! A write that Python holds open between calls.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, TryLockError};

use irwi::formats::{read_attributes, read_intervals};
use irwi::{Cancellation, Datum, Fix, FixBatch, TimeZone, Timestamp};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{OrRaise, wrong_call};
use crate::input::Input;
use crate::interrupt::aside;
use crate::options::{Keywords, zone};
use crate::reports::{self, Fields};
use crate::selection::Selection;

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

fn first_absent<'a>(
    transaction: &mut irwi::Transaction,
    ids: impl IntoIterator<Item = &'a String>,
) -> irwi::Result<Option<String>> {
    for id in ids {
        if !transaction.contains(id)? {
            return Ok(Some(id.clone()));
        }
    }
    Ok(None)
}

/// A value of a column. A time comes as its text in a tuple.
#[derive(FromPyObject)]
enum Given {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    Time((String,)),
}

impl Given {
    fn datum(&self) -> irwi::Result<Datum<'_>> {
        Ok(match self {
            Self::Boolean(truth) => (*truth).into(),
            Self::Integer(number) => (*number).into(),
            Self::Float(number) => (*number).into(),
            Self::Text(text) => text.as_str().into(),
            Self::Time((text,)) => text.parse::<Timestamp>()?.into(),
        })
    }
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
        update: bool,
        options: &Bound<'py, PyDict>,
    ) -> Fields<'py> {
        let (mut reading, wanted) = Keywords::read(options, |keywords| {
            Ok((keywords.reading()?, keywords.settings()?))
        })?;
        if replace && update {
            return Err(wrong_call("a load cannot both replace and update"));
        }
        reading.scratch = Some(self.path.clone());
        reading.cancellation = Some(self.cancellation.clone());
        let report = self.with(|open| {
            reading = open.reading(reading);
            wanted.tell_reader(&mut reading);
            let input = Input::new(data)?;
            aside(data.py(), &self.cancellation, || {
                let source = input.open(reading)?;
                open.require(&wanted.over(source.settings()))?;
                open.require_rules(&wanted.rules)?;
                if replace {
                    open.load_replacing(source)
                } else if update {
                    open.load_updating(source)
                } else {
                    open.load(source)
                }
            })
        });
        reports::read(data.py(), &report?)
    }

    fn add(
        &self,
        id: &str,
        time: &str,
        position: (f64, f64),
        label: &str,
        joined: Option<bool>,
        values: &Bound<'_, PyDict>,
    ) -> PyResult<()> {
        let py = values.py();
        let fix = Fix::new(
            id,
            Timestamp::parse_in(time, &TimeZone::UTC).or_raise()?,
            position.0,
            position.1,
            label,
        )
        .with_joined(joined);
        if values.is_empty() {
            return self.with(|open| py.detach(|| open.add(fix)).or_raise());
        }
        let given: Vec<(String, Option<Given>)> = values.items().extract()?;
        let mut named = Vec::new();
        for (name, value) in &given {
            let datum = value.as_ref().map(Given::datum).transpose().or_raise()?;
            named.push((name.as_str(), datum.unwrap_or_default()));
        }
        let mut batch = FixBatch::new();
        batch.push_with(fix, named);
        self.with(|open| {
            py.detach(|| batch.iter().try_for_each(|fix| open.add(fix)))
                .or_raise()
        })
    }

    /// Returns the name of the column of ids, and whether the database has any of them. If not, it changes nothing
    /// unless `if_exists`.
    fn attach(
        &self,
        file: PathBuf,
        if_exists: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<(String, bool)> {
        let reading = Keywords::read(options, Keywords::reading)?;
        self.with(|open| {
            aside(options.py(), &self.cancellation, || {
                let (table, id_column) = read_attributes(&file, &open.reading(reading))?;
                let mut is_known = false;
                for (id, _) in table.iter() {
                    is_known = is_known || open.contains(id)?;
                }
                if is_known || if_exists {
                    open.attach(&table)?;
                }
                Ok((id_column, is_known))
            })
        })
    }

    /// The first of these ids that is neither a trajectory's nor a mover's.
    fn first_absent(&self, py: Python<'_>, ids: Vec<String>) -> PyResult<Option<String>> {
        self.with(|open| aside(py, &self.cancellation, || first_absent(open, &ids)))
    }

    fn delete(&self, py: Python<'_>, selection: Selection) -> PyResult<()> {
        let selection = selection.parsed()?;
        self.with(|open| aside(py, &self.cancellation, || open.delete_selection(&selection)))
    }

    /// Unless `if_exists`, it changes nothing if the database lacks an id, and returns that.
    fn label(
        &self,
        file: PathBuf,
        into: Option<&str>,
        if_exists: bool,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Option<String>> {
        let reading = Keywords::read(options, Keywords::reading)?;
        self.with(|open| {
            aside(options.py(), &self.cancellation, || {
                let intervals = read_intervals(&file, &reading)?;
                let ids = intervals
                    .iter()
                    .filter_map(|interval| interval.trajectory.as_ref());
                if !if_exists && let Some(absent) = first_absent(open, BTreeSet::from_iter(ids))? {
                    return Ok(Some(absent));
                }
                match into {
                    Some(column) => open.label_into(column, &intervals)?,
                    None => open.label(&intervals)?,
                }
                Ok(None)
            })
        })
    }

    fn set(&self, rules: &Bound<'_, PyDict>) -> PyResult<()> {
        let chosen = Keywords::read(rules, Keywords::rules)?;
        self.with(|open| aside(rules.py(), &self.cancellation, || open.set(&chosen)))
    }

    fn keep(&self, age: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let keep = age.map(crate::options::duration).transpose()?;
        self.with(|open| open.keep(keep).or_raise())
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
