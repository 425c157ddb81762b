//! The driver's side of a sharded write.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use irwi::shards::{ShardPin, Verdict};
use irwi::{Cancellation, Rules, Settings, TransactionOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{OrRaise, wrong_call};
use crate::interrupt::aside;
use crate::options::{Keywords, duration};
use crate::shards::{ShardPlan, malformed};

/// What a write asks of the database, as `irwi._roots.Terms` has it.
#[derive(FromPyObject)]
pub struct Terms<'py> {
    shards: NonZeroU32,
    options: Bound<'py, PyDict>,
    new_rules: Option<Bound<'py, PyDict>>,
    keep_versions: Option<Bound<'py, PyAny>>,
}

struct ParsedTerms {
    shards: NonZeroU32,
    settings: Settings,
    options: TransactionOptions,
    required_rules: Rules,
    new_rules: Option<Rules>,
    keep_versions: Option<Duration>,
}

impl Terms<'_> {
    fn parsed(&self, stored: Option<&irwi::shards::ShardPlan>) -> PyResult<ParsedTerms> {
        let tree = stored.map(|plan| plan.tree_options().clone());
        let tree = tree.unwrap_or_default();
        let (kind, wanted, options) = Keywords::read(&self.options, |keywords| {
            let stored_kind = stored.map(|plan| plan.settings().kind);
            let kind = keywords.kind()?.or(stored_kind).unwrap_or_default();
            Ok((kind, keywords.settings()?, keywords.writing(&tree)?))
        })?;
        let new_rules = self.new_rules.as_ref();
        let new_rules = new_rules.map(|rules| Keywords::read(rules, Keywords::rules));
        Ok(ParsedTerms {
            shards: self.shards,
            settings: wanted.over(Settings::new(kind)),
            options,
            required_rules: wanted.rules.clone(),
            new_rules: new_rules.transpose()?,
            keep_versions: self.keep_versions.as_ref().map(duration).transpose()?,
        })
    }
}

impl ParsedTerms {
    fn impose(&self, revision: &mut irwi::shards::Revision) -> irwi::Result<()> {
        revision.require_rules(&self.required_rules)?;
        if let Some(rules) = &self.new_rules {
            revision.set(rules);
        }
        if let Some(keep) = self.keep_versions {
            revision.keep_versions(keep);
        }
        Ok(())
    }
}

fn parsed_pins(pins: &[String]) -> PyResult<Vec<ShardPin>> {
    let parse = |pin: &String| serde_json::from_str(pin).map_err(malformed);
    pins.iter().map(parse).collect()
}

/// A write to a root on a file system.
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
    fn new(py: Python<'_>, path: PathBuf, terms: Terms<'_>) -> PyResult<Self> {
        let stored = py.detach(|| irwi::shards::ShardPlan::latest(&path));
        let terms = terms.parsed(stored.or_raise()?.as_ref())?;
        let cancellation = Cancellation::new();
        let options = terms.options.clone().cancellation(cancellation.clone());
        let write = aside(py, &cancellation, || {
            let mut write =
                irwi::shards::ShardedWrite::begin(&path, terms.shards, &terms.settings, &options)?;
            terms.impose(write.revision())?;
            Ok(write)
        })?;
        Ok(Self {
            plan: Py::new(py, ShardPlan(write.plan().clone()))?,
            open: Mutex::new(Some(write)),
        })
    }

    fn commit(&self, py: Python<'_>, pins: Vec<String>, purge: bool) -> PyResult<u64> {
        let pins = parsed_pins(&pins)?;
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

/// The decisions of a write to a root in an object store, whose requests Python makes.
#[pyclass(frozen, module = "irwi._native")]
pub struct Revision(irwi::shards::Revision);

#[pymethods]
impl Revision {
    /// Without a `stored` version, `names` are those directly under the address.
    #[new]
    fn new(
        address: &str,
        stored: Option<&ShardPlan>,
        names: Vec<String>,
        terms: Terms<'_>,
    ) -> PyResult<Self> {
        let terms = terms.parsed(stored.map(|plan| &plan.0))?;
        let (settings, options) = (&terms.settings, &terms.options);
        let begun = match stored {
            Some(plan) => irwi::shards::Revision::of(plan.0.clone(), settings, options),
            None => irwi::shards::Revision::first_remote(
                address,
                &names,
                terms.shards,
                settings,
                options,
            ),
        };
        let mut revision = begun.or_raise()?;
        terms.impose(&mut revision).or_raise()?;
        Ok(Self(revision))
    }

    #[getter]
    fn plan(&self) -> ShardPlan {
        ShardPlan(self.0.plan().clone())
    }

    #[getter]
    fn copy_name(&self) -> String {
        self.0.copy_name()
    }

    fn has_made(&self, key: &str) -> bool {
        self.0.has_made(key)
    }

    fn left_behind(&self, pins: Vec<String>) -> PyResult<Vec<u32>> {
        Ok(self.0.left_behind(&parsed_pins(&pins)?))
    }

    fn next(&self, pins: Vec<String>, purge: bool) -> PyResult<ShardPlan> {
        let next = self.0.next(&parsed_pins(&pins)?, purge);
        next.map(ShardPlan).or_raise()
    }

    fn verdict(&self, latest: Option<&ShardPlan>) -> &'static str {
        match self.0.verdict(latest.map(|plan| &plan.0)) {
            Verdict::Open => "open",
            Verdict::Won => "won",
            Verdict::Lost => "lost",
            Verdict::Forgotten => "forgotten",
        }
    }
}
