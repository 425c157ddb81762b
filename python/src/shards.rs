//! The parts of a sharded write and of a sharded query, which `irwi.spark` spreads over a cluster.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Mutex;

use irwi::formats::{ArrowFixes, WriteOptions};
use irwi::shards::shard_of;
use irwi::{Cancellation, FixBatch, Kind, Settings};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrow::Batches;
use crate::database::Database;
use crate::errors::{OrRaise, wrong_call};
use crate::input::Input;
use crate::interrupt::aside;
use crate::options::Keywords;
use crate::reports::{self, Fields, fields};
use crate::snapshot::Snapshot;

fn malformed(error: serde_json::Error) -> PyErr {
    wrong_call(format!(
        "the driver and the executors must have the same release of irwi: {error}"
    ))
}

/// Makes every choice on the first rows of a table, so that all its parts are read alike.
///
/// Returns the options that say so.
#[pyfunction]
pub fn choose_reading<'py>(
    sample: &Bound<'py, PyAny>,
    stored: Option<&ShardPlan>,
    options: &Bound<'py, PyDict>,
) -> Fields<'py> {
    let py = sample.py();
    let input = Input::new(sample)?;
    let (mut reading, wanted) = Keywords::read(options, |keywords| {
        Ok((keywords.reading()?, keywords.settings()?))
    })?;
    if let Some(plan) = stored {
        reading.max_speed = plan.0.settings().max_speed;
    }
    wanted.tell_reader(&mut reading);
    reading.stored_kind = stored.map(|plan| plan.0.settings().kind);
    let source = py.detach(|| input.open(reading)).or_raise()?;
    let crs = source.crs().map(str::to_owned);
    let chosen = py.detach(|| source.into_choices()).or_raise()?;
    let is_planar = chosen.kind == Some(Kind::Planar);
    fields!(py,
        crs: crs,
        planar: is_planar,
        geographic: !is_planar,
        id: chosen.id,
        time: chosen.time,
        date: chosen.date,
        x: chosen.x,
        y: chosen.y,
        geometry: chosen.geometry,
        label: chosen.label,
        decimal: chosen.decimal.map(|mark| mark.to_string()),
        date_order: chosen.date_order.map(|order| order.to_string()),
        time_unit: chosen.time_unit.map(|unit| unit.to_string()),
    )
}

type Routed<'py> = (Vec<(u32, Batches)>, Bound<'py, PyDict>);

/// Reads a part of a table, and returns its fixes for each shard, with the reader's report.
#[pyfunction]
pub fn route<'py>(
    part: &Bound<'py, PyAny>,
    plan: &ShardPlan,
    options: &Bound<'py, PyDict>,
) -> PyResult<Routed<'py>> {
    let py = part.py();
    let mut reading = Keywords::read(options, Keywords::reading)?;
    let input = Input::new(part)?;
    let settings = plan.0.settings();
    let shards = plan.0.shard_count();
    reading.is_part = true;
    reading.max_speed = settings.max_speed;
    let routed = py.detach(|| {
        let source = input.open(reading)?;
        let mut shares: BTreeMap<u32, FixBatch> = BTreeMap::new();
        let kind = source.kind();
        let report = source.read(|fixes| {
            let mut fixes = fixes.iter().peekable();
            while let Some(first) = fixes.next() {
                let shard = shard_of(settings.mover_of(first.trajectory), shards);
                let share = shares.entry(shard).or_default();
                share.push(first);
                while let Some(fix) = fixes.next_if(|fix| fix.trajectory == first.trajectory) {
                    share.push(fix);
                }
            }
            Ok(())
        })?;
        let parcels = shares
            .into_iter()
            .map(|(shard, share)| (shard, parcel(&share, kind)));
        Ok((parcels.collect(), report))
    });
    let (shares, report) = routed.or_raise()?;
    Ok((shares, reports::read(py, &report)?))
}

fn parcel(fixes: &FixBatch, kind: Kind) -> Batches {
    let mut writing = WriteOptions::default();
    writing.joined = true;
    writing.columns = fixes.columns().to_vec();
    let mut table = ArrowFixes::new(kind, None, &writing);
    for fix in fixes.iter() {
        table.push(fix);
    }
    Batches(vec![table.take()])
}

/// It travels to the executors as JSON.
#[pyclass(frozen, module = "irwi._native")]
pub struct ShardPlan(irwi::shards::ShardPlan);

#[pymethods]
impl ShardPlan {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map(Self).map_err(malformed)
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&self.0).map_err(|error| wrong_call(error.to_string()))?,))
    }

    #[staticmethod]
    fn latest(py: Python<'_>, path: PathBuf) -> PyResult<Option<Self>> {
        Ok(py
            .detach(|| irwi::shards::ShardPlan::latest(&path))
            .or_raise()?
            .map(Self))
    }

    #[getter]
    fn shard_count(&self) -> NonZeroU32 {
        self.0.shard_count()
    }

    #[getter]
    fn shards(&self) -> Vec<u32> {
        self.0.shards().collect()
    }

    #[getter]
    fn tree(&self) -> String {
        serde_json::json!(self.0.tree_options()).to_string()
    }

    fn settings<'py>(&self, py: Python<'py>) -> Fields<'py> {
        reports::settings(py, &self.0.settings())
    }

    fn shard_of(&self, id: &str) -> u32 {
        shard_of(self.0.settings().mover_of(id), self.0.shard_count())
    }

    fn empty(&self) -> PyResult<Snapshot> {
        self.0.empty().map(Snapshot).or_raise()
    }

    fn open(&self, py: Python<'_>, shard: u32) -> PyResult<Snapshot> {
        let opened = py.detach(|| self.0.open(shard)).or_raise()?;
        opened
            .map(Snapshot)
            .ok_or_else(|| wrong_call(format!("shard {shard} is empty")))
    }

    fn open_among_others(&self, py: Python<'_>, shard: u32) -> PyResult<Snapshot> {
        py.detach(|| self.0.open_among_others(shard))
            .map(Snapshot)
            .or_raise()
    }

    fn fork(&self, py: Python<'_>, shard: u32) -> PyResult<Database> {
        Ok(Database(py.detach(|| self.0.fork(shard)).or_raise()?))
    }

    fn pin(&self, py: Python<'_>, fork: &Database) -> PyResult<String> {
        Ok(serde_json::json!(py.detach(|| self.0.pin(&fork.0)).or_raise()?).to_string())
    }
}

#[pyclass(frozen, module = "irwi._native")]
pub struct ShardedWrite {
    open: Mutex<Option<irwi::shards::ShardedWrite>>,
    #[pyo3(get)]
    plan: Py<ShardPlan>,
}

impl ShardedWrite {
    fn take(&self) -> Option<irwi::shards::ShardedWrite> {
        self.open.lock().ok()?.take()
    }
}

#[pymethods]
impl ShardedWrite {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        shards: NonZeroU32,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let stored = ShardPlan::latest(py, path.clone())?;
        let tree = stored
            .as_ref()
            .map(|plan| plan.0.tree_options().clone())
            .unwrap_or_default();
        let (kind, wanted, options) = Keywords::read(options, |keywords| {
            let kind = keywords
                .kind()?
                .or(stored.map(|plan| plan.0.settings().kind))
                .unwrap_or_default();
            Ok((kind, keywords.settings()?, keywords.writing(&tree)?))
        })?;
        let cancellation = Cancellation::new();
        let options = options.cancellation(cancellation.clone());
        let write = aside(py, &cancellation, || {
            let settings = wanted.over(Settings::new(kind));
            let write = irwi::shards::ShardedWrite::begin(&path, shards, &settings, &options)?;
            write.require_rules(&wanted.rules)?;
            Ok(write)
        })?;
        Ok(Self {
            plan: Py::new(py, ShardPlan(write.plan().clone()))?,
            open: Mutex::new(Some(write)),
        })
    }

    /// Has the commit change the rules, which the tasks must set in every shard.
    fn set(&self, rules: &Bound<'_, PyDict>) -> PyResult<()> {
        let chosen = Keywords::read(rules, Keywords::rules)?;
        let mut open = self.open.lock().ok();
        let write = open.as_mut().and_then(|open| open.as_mut());
        write
            .ok_or_else(|| wrong_call("the write has ended"))?
            .set(&chosen)
            .or_raise()
    }

    fn commit(&self, py: Python<'_>, pins: Vec<String>, purge: bool) -> PyResult<u64> {
        let pins: Vec<_> = pins
            .iter()
            .map(|pin| serde_json::from_str(pin).map_err(malformed))
            .collect::<PyResult<_>>()?;
        let write = self
            .take()
            .ok_or_else(|| wrong_call("the write has ended"))?;
        py.detach(|| write.commit(&pins, purge)).or_raise()
    }

    /// Undoes the write, unless it has been committed.
    fn close(&self, py: Python<'_>) {
        py.detach(|| drop(self.take()));
    }
}
