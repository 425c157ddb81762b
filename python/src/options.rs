//! Keyword arguments as the engine's options. They are named as the command's flags are.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use irwi::formats::ReadOptions;
use irwi::{
    Kind, MaxGap, MaxSpeed, Rules, Settings, TimeZone, TransactionOptions, TreeOptions,
    parse_duration,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::{OrRaise, wrong_call};

/// Text such as `10min`, a `timedelta` or a number of seconds.
pub fn duration(value: &Bound<'_, PyAny>) -> PyResult<Duration> {
    if let Ok(text) = value.cast::<PyString>() {
        return parse_duration(&text.to_cow()?).or_raise();
    }
    if value.hasattr("total_seconds")? {
        return value
            .extract()
            .map_err(|_| wrong_call(format!("{value} is not a duration of zero or more")));
    }
    match value.extract::<f64>()? {
        seconds if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        seconds => Err(wrong_call(format!(
            "{seconds} is not a duration of zero or more"
        ))),
    }
}

pub fn zone(name: Option<&str>) -> PyResult<TimeZone> {
    name.map_or(Ok(TimeZone::UTC), str::parse).or_raise()
}

fn max_gap(value: &Bound<'_, PyAny>) -> PyResult<MaxGap> {
    match value.extract::<String>() {
        Ok(text) => text.parse().or_raise(),
        Err(_) => duration(value).map(MaxGap::Limit),
    }
}

fn max_speed(value: &Bound<'_, PyAny>) -> PyResult<MaxSpeed> {
    match value.extract::<String>() {
        Ok(text) => text.parse().or_raise(),
        Err(_) => MaxSpeed::from_metres_per_second(value.extract()?).or_raise(),
    }
}

fn split_gap(value: &Bound<'_, PyAny>) -> PyResult<Option<Duration>> {
    let is_off = value.extract::<String>().is_ok_and(|text| text == "none");
    (!is_off).then(|| duration(value)).transpose()
}

/// A duration as a query's JSON has it.
#[pyfunction]
pub fn seconds(value: &Bound<'_, PyAny>) -> PyResult<f64> {
    Ok(duration(value)?.as_secs_f64())
}

/// A distance as a query's JSON has it.
#[pyfunction]
pub fn metres(text: &str) -> PyResult<f64> {
    irwi::parse_distance(text).or_raise()
}

/// A column's name or number.
fn column(value: &Bound<'_, PyAny>) -> PyResult<String> {
    value
        .extract()
        .or_else(|_| Ok(value.extract::<usize>()?.to_string()))
}

/// One column or several.
fn columns(value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    match column(value) {
        Ok(one) => Ok(Vec::from_iter(Some(one).filter(|name| !name.is_empty()))),
        Err(_) => value.try_iter()?.map(|item| column(&item?)).collect(),
    }
}

/// Arguments that are taken one by one. `None` counts as absent.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// Lets `take` have what it knows, and refuses any other keyword.
    pub fn read<T>(
        given: &Bound<'py, PyDict>,
        take: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<T> {
        let keywords = Self(given.copy()?);
        let taken = take(&keywords)?;
        match keywords.0.iter().next() {
            Some((name, _)) => Err(PyTypeError::new_err(format!(
                "unexpected keyword argument {}",
                name.repr()?
            ))),
            None => Ok(taken),
        }
    }

    fn with<T>(
        &self,
        name: &str,
        convert: impl FnOnce(&Bound<'py, PyAny>) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        let py = self.0.py();
        let value = self.0.call_method1("pop", (name, py.None()))?;
        (!value.is_none())
            .then(|| convert(&value))
            .transpose()
            .map_err(|error| {
                PyErr::from_type(error.get_type(py), format!("{name}: {}", error.value(py)))
            })
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.with(name, |value| value.extract().map_err(Into::into))
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.take(name)?.unwrap_or(false))
    }

    fn parsed<T: FromStr<Err = irwi::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.with(name, |value| value.extract::<String>()?.parse().or_raise())
    }

    fn column(&self, name: &str) -> PyResult<Option<String>> {
        self.with(name, column)
    }

    pub fn kind(&self) -> PyResult<Option<Kind>> {
        match (self.flag("planar")?, self.flag("geographic")?) {
            (true, true) => Err(wrong_call("data cannot be both planar and geographic")),
            (planar, geographic) => Ok(planar
                .then_some(Kind::Planar)
                .or(geographic.then_some(Kind::Geographic))),
        }
    }

    pub fn reading(&self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        options.kind = self.kind()?;
        options.timezone = self.parsed("timezone")?;
        options.id = self.with("id", |value| {
            match value.extract::<Vec<Bound<'_, PyAny>>>() {
                Ok(several) => Ok(several
                    .iter()
                    .map(column)
                    .collect::<PyResult<Vec<_>>>()?
                    .join(",")),
                Err(_) => column(value),
            }
        })?;
        options.time = self.column("time")?;
        options.date = self.column("date")?;
        options.x = self.column("x")?;
        options.y = self.column("y")?;
        options.geometry = self.column("geometry")?;
        options.label = self.column("label")?;
        options.columns = self.with("columns", columns)?;
        options.drop_columns = self.with("drop_columns", columns)?.unwrap_or_default();
        // The reader refuses all but ASCII, in its own words.
        options.separator = self
            .take::<char>("separator")?
            .map(|mark| u8::try_from(mark).unwrap_or(u8::MAX));
        options.decimal = self.parsed("decimal")?;
        options.encoding = self.take("encoding")?;
        options.header_line = self.take("header_line")?;
        options.date_order = self.parsed("date_order")?;
        options.time_unit = self.parsed("time_unit")?;
        options.time_format = self.take("time_format")?;
        options.carry_labels = self.with("carry_labels", duration)?;
        options.keep_invalid = self.flag("keep_invalid")?;
        options.keep_formula_guard = self.flag("keep_formula_guard")?;
        options.per_user = self.flag("per_user")?;
        options.fixed_label = self.take("fixed_label")?;
        options.labels = self.take::<PathBuf>("labels")?;
        options.split_gap = self.with("split_gap", split_gap)?.flatten();
        options.split_daily = self.flag("split_daily")?;
        options.strict = self.flag("strict")?;
        options.skip_bad_rows = self.flag("skip_bad_rows")?;
        options.rejects = self.take::<PathBuf>("rejects")?;
        options.threads = self.take("threads")?.unwrap_or(0);
        Ok(options)
    }

    /// What a load asks of the database, apart from the kind.
    pub fn settings(&self) -> PyResult<Wanted> {
        Ok(Wanted {
            crs: self.take("crs")?,
            rules: self.rules()?,
        })
    }

    pub fn rules(&self) -> PyResult<Rules> {
        let mut rules = Rules::new();
        if let Some(gap) = self.with("max_gap", max_gap)? {
            rules = rules.max_gap(gap);
        }
        if let Some(speed) = self.with("max_speed", max_speed)? {
            rules = rules.max_speed(speed);
        }
        if let Some(gap) = self.with("split_gap", split_gap)? {
            rules = rules.split_gap(gap);
        }
        let zone: TimeZone = self.parsed("timezone")?.unwrap_or_default();
        if let Some(is_daily) = self.take::<bool>("split_daily")? {
            rules = rules.split_daily(is_daily.then_some(zone));
        }
        Ok(rules)
    }

    /// `stored` are the tree options that the keywords change.
    pub fn writing(&self, stored: &TreeOptions) -> PyResult<TransactionOptions> {
        let size = |value: &Bound<'py, PyAny>| match value.extract::<String>() {
            Ok(text) => irwi::cli::parse_size(&text).or_raise(),
            Err(_) => value.extract(),
        };
        let options = TransactionOptions::new().threads(self.take("threads")?.unwrap_or(0));
        let options = options.sync(self.take("sync")?.unwrap_or(true));
        let options =
            options.merge_in_background(self.take("merge_in_background")?.unwrap_or(false));
        let options = self
            .with("memory", size)?
            .into_iter()
            .fold(options, TransactionOptions::memory);
        let options = self
            .with("wait", duration)?
            .into_iter()
            .fold(options, TransactionOptions::wait);
        Ok(self
            .tree(stored)?
            .into_iter()
            .fold(options, TransactionOptions::tree))
    }

    fn tree(&self, stored: &TreeOptions) -> PyResult<Option<TreeOptions>> {
        let mut fields = serde_json::json!(stored);
        let mut tree = None;
        let names: Vec<String> = fields
            .as_object()
            .into_iter()
            .flat_map(|all| all.keys().cloned())
            .collect();
        for name in names {
            let set = |value: &Bound<'py, PyAny>| {
                let json: String = value
                    .py()
                    .import("json")?
                    .call_method1("dumps", (value,))?
                    .extract()?;
                let changed = serde_json::from_str(&json).and_then(|value| {
                    fields[&name] = value;
                    serde_json::from_value(fields.clone())
                });
                changed.map_err(|error| wrong_call(error.to_string()))
            };
            tree = self
                .with(if name == "lambda" { "lambda_" } else { &name }, set)?
                .or(tree);
        }
        Ok(tree)
    }
}

pub struct Wanted {
    crs: Option<String>,
    pub rules: Rules,
}

impl Wanted {
    /// `found` are the input's own settings.
    pub fn over(&self, mut found: Settings) -> Settings {
        found.crs = self.crs.clone().or(found.crs);
        found.with_rules(&self.rules)
    }

    /// Has the reader judge movement by the maximum speed that the load asks for.
    pub fn tell_reader(&self, reading: &mut ReadOptions) {
        let stored = Settings::default().with_max_speed(reading.max_speed);
        reading.max_speed = stored.with_rules(&self.rules).max_speed;
    }
}
