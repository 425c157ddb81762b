//! The engine's errors as the exceptions of `irwi.errors`.

use std::fmt::Display;

use irwi::{Error, OptionName};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for irwi::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(raised)
    }
}

pub fn raised(error: Error) -> PyErr {
    Python::attach(|py| exception(py, &error).map_or_else(|failure| failure, PyErr::from_value))
}

pub fn wrong_call(message: impl Into<String>) -> PyErr {
    raised(Error::InvalidOption(message.into()))
}

/// A message of the engine, with its options as keyword arguments.
pub fn in_python(message: impl Display) -> String {
    OptionName::respell(
        &message.to_string(),
        |OptionName { name, value, .. }| match value {
            None => format!("{name}="),
            Some("true") => format!("{name}=True"),
            Some("false") => format!("{name}=False"),
            Some(number) if number.parse::<u64>().is_ok() => format!("{name}={number}"),
            Some(text) => format!("{name}={text:?}"),
        },
    )
}

fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error {
        Error::Io { path, source, .. } => {
            // With a number, this constructor picks a subclass such as `FileNotFoundError`.
            let Some(number) = source.raw_os_error() else {
                return Ok(
                    PyErr::from(std::io::Error::new(source.kind(), error.to_string()))
                        .into_value(py)
                        .into_bound(py)
                        .into_any(),
                );
            };
            let cause = source
                .to_string()
                .replace(&format!(" (os error {number})"), "");
            return py
                .get_type::<PyOSError>()
                .call1((number, cause, path.as_os_str()));
        }
        Error::Input { .. } | Error::InvalidFix { .. } | Error::LabelsDiffer { .. } => "InputError",
        Error::Syntax { .. } | Error::InvalidQuery(_) => "QueryError",
        Error::InvalidOption(_) => "UsageError",
        Error::SettingsDiffer { .. } => "SettingsError",
        Error::NotADatabase { .. } => "NotADatabaseError",
        Error::AlreadyExists { .. } => "ExistsError",
        Error::Locked { .. } => "LockedError",
        Error::Sharded { .. } | Error::Pinned { .. } => "ShardedError",
        Error::Superseded { .. } => "SupersededError",
        Error::FormatTooNew { .. } | Error::UnknownFeature { .. } => "FormatError",
        Error::Damaged { .. } => "DamagedError",
        Error::Limit(_) => "LimitError",
        _ => "Error",
    };
    let exception = py
        .import("irwi.errors")?
        .getattr(class)?
        .call1((in_python(error),))?;
    match error {
        Error::Input {
            path, line, column, ..
        } => {
            exception.setattr("path", path.as_os_str())?;
            exception.setattr("line", line)?;
            exception.setattr("column", column)?;
        }
        Error::Syntax { column, .. } => exception.setattr("column", column)?,
        _ => {}
    }
    Ok(exception)
}
