//! One version of a sharded database, which `irwi.spark` reads and forks all over a cluster.

use std::num::NonZeroU32;
use std::path::PathBuf;

use irwi::shards::ShardPin;
use pyo3::prelude::*;

use crate::database::Database;
use crate::errors::{OrRaise, in_python, wrong_call};
use crate::query::Query;
use crate::reports::{self, Fields};
use crate::snapshot::Snapshot;

pub fn malformed(error: serde_json::Error) -> PyErr {
    wrong_call(format!(
        "the driver and the executors must have the same release of irwi: {error}"
    ))
}

/// A path from the root, and the size of the file if that is a segment.
type File = (String, Option<u64>);

fn files_of(pin: &ShardPin) -> Option<Vec<File>> {
    let files = pin.files()?.into_iter();
    Some(files.map(|file| (file.key, file.bytes)).collect())
}

/// It travels to the executors as JSON.
#[pyclass(frozen, module = "irwi._native")]
pub struct ShardPlan(pub irwi::shards::ShardPlan);

#[pymethods]
impl ShardPlan {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map(Self).map_err(malformed)
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        let json = serde_json::to_string(&self.0.for_tasks());
        Ok((json.map_err(|error| wrong_call(error.to_string()))?,))
    }

    #[staticmethod]
    fn latest(py: Python<'_>, path: PathBuf) -> PyResult<Option<Self>> {
        let latest = py.detach(|| irwi::shards::ShardPlan::latest(&path));
        Ok(latest.or_raise()?.map(Self))
    }

    #[staticmethod]
    fn remote(address: &str, manifest: &[u8]) -> PyResult<Self> {
        let plan = irwi::shards::ShardPlan::remote(address, manifest);
        plan.map(Self).or_raise()
    }

    fn in_copy(&self, directory: PathBuf) -> Self {
        Self(self.0.in_copy(&directory))
    }

    #[getter]
    fn version(&self) -> u64 {
        self.0.version()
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

    #[getter]
    fn is_outdated(&self) -> bool {
        self.0.is_outdated()
    }

    #[getter]
    fn states_joins(&self) -> bool {
        self.0.states_joins()
    }

    #[getter]
    fn time_span(&self) -> Option<(i64, i64)> {
        self.0.time_span().map(Into::into)
    }

    fn settings<'py>(&self, py: Python<'py>) -> Fields<'py> {
        reports::settings(py, &self.0.settings())
    }

    fn shard_of(&self, id: &str) -> u32 {
        self.0.shard_of(id)
    }

    fn shards_for(&self, query: &Query) -> PyResult<Vec<u32>> {
        self.0.shards_for(&query.0).or_raise()
    }

    #[staticmethod]
    fn needs_all_labels(query: &Query) -> bool {
        irwi::shards::ShardPlan::needs_all_labels(&query.0)
    }

    fn labels(&self) -> Option<Vec<String>> {
        self.0.labels()
    }

    fn labels_in(&self, py: Python<'_>, shards: Vec<u32>) -> PyResult<Vec<String>> {
        let labels = py.detach(|| self.0.labels_in(&shards)).or_raise()?;
        Ok(labels.into_iter().collect())
    }

    fn with_labels(&self, labels: Vec<String>) -> Self {
        Self(self.0.with_labels(labels))
    }

    fn doubts(&self, query: &Query) -> PyResult<Vec<String>> {
        let warnings = self.0.doubts(&query.0).or_raise()?;
        Ok(warnings.iter().map(in_python).collect())
    }

    fn folder(&self, shard: u32) -> Option<String> {
        self.0.pin_of(shard).map(ShardPin::folder)
    }

    fn files(&self, shard: u32) -> Option<Vec<File>> {
        self.0.pin_of(shard).map_or(Some(Vec::new()), files_of)
    }

    fn check_copy(&self, py: Python<'_>, shard: u32, key: &str, copy: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.check_copy(shard, key, &copy))
            .or_raise()
    }

    fn is_kept_by(&self, later: &Self) -> bool {
        self.0.is_kept_by(&later.0)
    }

    #[pyo3(signature = (shards, guests=None))]
    fn open(
        &self,
        py: Python<'_>,
        shards: Vec<u32>,
        guests: Option<&Snapshot>,
    ) -> PyResult<Snapshot> {
        let opened = py.detach(|| match guests {
            Some(guests) => self.0.open_with_guests(&shards, &guests.0),
            None => self.0.open(&shards),
        });
        opened.map(Snapshot).or_raise()
    }

    fn create_for_guests(&self, py: Python<'_>, path: PathBuf) -> PyResult<Database> {
        let created = py.detach(|| self.0.create_for_guests(&path));
        created.map(Database).or_raise()
    }

    fn fork(&self, py: Python<'_>, shard: u32) -> PyResult<Database> {
        Ok(Database(py.detach(|| self.0.fork(shard)).or_raise()?))
    }

    /// The pin as JSON, and the files that it needs.
    fn pin(&self, py: Python<'_>, fork: &Database) -> PyResult<(String, Vec<File>)> {
        let pin = py.detach(|| self.0.pin(&fork.0)).or_raise()?;
        let json = serde_json::to_string(&pin).map_err(malformed)?;
        Ok((json, files_of(&pin).unwrap_or_default()))
    }

    fn manifest(&self) -> Vec<u8> {
        self.0.manifest()
    }

    #[getter]
    fn oldest_copy_name(&self) -> Option<String> {
        self.0.oldest_copy_name()
    }

    /// Those of these paths from the root that no version needs.
    fn garbage(&self, oldest: Option<&[u8]>, mut keys: Vec<String>) -> PyResult<Vec<String>> {
        let sweep = self.0.sweep(oldest).or_raise()?;
        keys.retain(|key| sweep.is_garbage(key));
        Ok(keys)
    }
}
